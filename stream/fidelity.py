"""PSNR over the frames of a stream into which noise was injected."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..filters.planes import Plane
from .color import nominal_levels
from .frame import Cleaned


@dataclass
class Fidelity:
    """Pools the squared error of every sample, alpha aside, as FFmpeg's `psnr` filter does."""

    samples: int = 0
    noisy_error: float = 0.0
    cleaned_error: float = 0.0

    def add(self, cleaned: Cleaned) -> None:
        frame = cleaned.frame
        if frame.truth is None:
            raise ValueError("PSNR needs a frame with injected noise")
        truth = frame.truth[: len(frame.truth) - frame.layout.alpha]
        _, peak = nominal_levels(truth, frame.layout, full_range=True)
        self.samples += sum(plane.size for plane in truth)
        self.noisy_error += _squared_error(truth, frame.planes) / peak**2
        self.cleaned_error += _squared_error(truth, cleaned.result.planes) / peak**2

    @property
    def noisy_psnr(self) -> float:
        return self._psnr(self.noisy_error)

    @property
    def cleaned_psnr(self) -> float:
        return self._psnr(self.cleaned_error)

    def _psnr(self, error: float) -> float:
        return 10 * math.log10(self.samples / error) if error else math.inf


def _squared_error(truth: Sequence[Plane], planes: Sequence[Plane]) -> float:
    errors = (np.subtract(a, b, dtype=np.float32) for a, b in zip(truth, planes, strict=False))
    return sum(float(np.square(error).sum(dtype=np.float64)) for error in errors)
