"""The array API."""

import os
import time
from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
from numpy.typing import DTypeLike, NDArray

from .chain import Chain
from .kernels.bands import Bands
from .planes import Layout, Mask, Plane, normalised, split_channels
from .presets import DEFAULT_PRESET, Preset, load_preset
from .result import Result
from .stages import Context


class Denoiser:
    """Cleans the frames of one stream, in order. `strength` may be changed between frames."""

    def __init__(
        self,
        preset: str | os.PathLike[str] | Preset = DEFAULT_PRESET,
        *,
        threads: int | None = None,
        strength: float = 1.0,
        polarity: Literal["both", "bright", "dark"] = "both",
        protect: NDArray[Any] | None = None,
        defects: NDArray[Any] | None = None,
        keep_points: bool = False,
        bayer: str | None = None,
    ) -> None:
        self.preset = load_preset(preset)
        self.strength = strength
        self._bands = Bands(threads)
        self.reset()

    def reset(self) -> None:
        """Forget all earlier frames."""
        self._chains: dict[int, Chain] = {}

    def warm_up(self, dtype: DTypeLike = np.uint8) -> None:
        """Compile or load every kernel now, so that no frame waits for one."""
        self(np.random.default_rng(0).integers(0, 256, (64, 64)).astype(dtype))
        self.reset()

    def __call__(self, frame: NDArray[Any]) -> NDArray[Any]:
        planes, layout = split_channels(np.asarray(frame))
        return np.stack(self.process(planes, layout).planes, axis=-1).reshape(frame.shape)

    def process(
        self,
        planes: Sequence[Plane],
        layout: Layout | None = None,
        ahead: Sequence[Sequence[Plane]] = (),
    ) -> Result:
        """Clean one frame. `ahead` holds the planes of up to `preset.lookahead` later frames."""
        start, layout = time.perf_counter(), layout or Layout()
        stage_ms: dict[str, float] = {}
        inputs = [normalised(plane) for plane in planes]
        outcomes = []
        for index, plane in enumerate(inputs[: len(inputs) - layout.alpha]):
            chain = self._chains.setdefault(index, Chain(self.preset))
            peak = 2 ** (layout.bits or 8 * plane.itemsize) - 1
            outcomes.append(chain.run(plane, Context(peak, self._bands, self.strength), stage_ms))
        cleaned = (*(outcome.plane for outcome in outcomes), *inputs[len(outcomes) :])
        changed = sum(np.count_nonzero(a != b) for a, b in zip(inputs, cleaned, strict=True))

        def make_masks() -> tuple[Mask, ...]:
            masks = [np.zeros(plane.shape, np.uint8) for plane in inputs]
            for union, outcome in zip(masks, outcomes, strict=False):
                for mask in outcome.masks:
                    np.maximum(union, mask, out=union)
            return tuple(masks)

        return Result(
            cleaned,
            tuple(outcome.profile for outcome in outcomes),
            max(outcomes, key=lambda outcome: outcome.profile.density).window,
            float(changed / sum(plane.size for plane in inputs)),
            (time.perf_counter() - start) * 1000,
            stage_ms,
            make_masks,
        )


def denoise(
    image: NDArray[Any], preset: str | os.PathLike[str] | Preset = DEFAULT_PRESET, **options: Any
) -> NDArray[Any]:
    """Clean one (H, W) or (H, W, C) image."""
    return Denoiser(preset, **options)(image)
