"""One lattice of one plane through time: the user's controls around a preset's passes."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .chain import Chain, Outcome, timed
from .controls import Controls, Map, Part, fit_map
from .kernels.mend import flagged_places, mend_at
from .planes import FLAGGED, Layout, Plane, normalised
from .presets import Preset
from .samples import SampleScale
from .stages import Context


class Channel:
    """Cleans the samples `planes[index][part]` of each frame."""

    def __init__(
        self,
        preset: Preset,
        controls: Controls,
        layout: Layout,
        index: int,
        shape: tuple[int, ...],
        part: Part,
    ) -> None:
        self.index, self.part = index, part
        self.chain = Chain(preset)
        self._polarity = controls.polarity
        self._protect = fit_map(controls.protect, shape, part)
        self._defects = fit_map(controls.defects, shape, part)
        self._scale = SampleScale(layout.bits)

    def clean(
        self,
        planes: Sequence[Plane],
        ahead: Sequence[Sequence[Plane]],
        context: Context,
        stage_ms: dict[str, float],
    ) -> Outcome:
        original = self._own(planes)
        later = [self._scale.to_integers(self._own(frame)) for frame in ahead]
        given = plane = self._scale.to_integers(original)
        context = replace(context, peak=self._scale.peak, ahead=tuple(later))

        defects = self._known_defects(original)
        if defects is not None:
            with timed(stage_ms, "defects"):
                places = flagged_places(defects)
                plane = mend_at(plane.copy(), places, context.scale)
        outcome = self.chain.run(plane, context, stage_ms)
        cleaned = self._one_way(plane, outcome.plane)
        if defects is not None:
            outcome.masks.append(defects.view(np.uint8) * np.uint8(FLAGGED))
            if cleaned is not plane:  # their neighbours were noisy the first time
                with timed(stage_ms, "defects"):
                    cleaned = mend_at(cleaned.copy(), places, context.scale)

        outcome.plane = self._scale.from_integers(original, given, cleaned)
        if self._protect is not None and outcome.plane is not original:
            outcome.plane = np.where(self._protect, original, outcome.plane)
            outcome.masks = [mask * ~self._protect for mask in outcome.masks]
        return outcome

    def _own(self, planes: Sequence[Plane]) -> Plane:
        plane = planes[self.index]
        return normalised(plane if plane[self.part].shape == plane.shape else plane[self.part])

    def _known_defects(self, plane: Plane) -> Map | None:
        if plane.dtype.kind != "f":
            return self._defects
        broken: Map = ~np.isfinite(plane)
        return broken if self._defects is None else broken | self._defects

    def _one_way(self, before: Plane, after: Plane) -> Plane:
        """Removing only bright noise can only darken a sample, and the reverse."""
        if self._polarity == "both" or after is before:
            return after
        limited: Plane = (np.minimum if self._polarity == "bright" else np.maximum)(before, after)
        return limited
