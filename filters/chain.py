"""Run a preset's passes on the successive frames of one plane."""

import copy
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

import numpy as np

from .kernels.compare import blend
from .planes import Mask, Plane
from .presets import Preset
from .profile import NoiseProfile
from .stages import Context


@dataclass
class Outcome:
    plane: Plane
    profile: NoiseProfile = field(default_factory=NoiseProfile)
    masks: list[Mask] = field(default_factory=list)
    window: int = 0


@contextmanager
def timed(stage_ms: dict[str, float], stage: str) -> Iterator[None]:
    start = time.perf_counter()
    yield
    stage_ms[stage] = stage_ms.get(stage, 0) + (time.perf_counter() - start) * 1000


class Chain:
    def __init__(self, preset: Preset) -> None:
        self._passes = copy.deepcopy(preset.passes)

    def run(self, plane: Plane, context: Context, stage_ms: dict[str, float]) -> Outcome:
        outcome = Outcome(plane)
        for number, step in enumerate(self._passes, 1):
            with timed(stage_ms, f"{number} detect {type(step.detector).__name__}"):
                mask = step.detector.detect(plane, context)
                context.density = np.count_nonzero(mask) / mask.size
            window = step.window.size(context.density)
            if not outcome.masks:
                outcome.window, outcome.profile = window, NoiseProfile(density=context.density)
            outcome.masks.append(mask)
            if context.density:
                with timed(stage_ms, f"{number} restore {type(step.restorer).__name__}"):
                    restored = step.restorer.restore(plane, mask, window, context)
                    if step.blend:
                        context.bands.run(blend, len(plane), plane, restored, mask, restored)
                outcome.plane = plane = restored
        return outcome
