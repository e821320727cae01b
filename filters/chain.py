"""Run a preset's passes on the successive frames of one plane."""

import copy
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import DTypeLike

from .errors import DesaltError
from .kernels.compare import blend, flagged_share
from .kernels.levels import full_range
from .kernels.sheets import Workspace
from .memory import Memory
from .planes import FLAGGED, Mask, Plane, normalised
from .presets import Pass, Preset
from .profile import NoiseProfile
from .stages import Context
from .survey.surveyor import Surveyor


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
    def __init__(self, preset: Preset, windowed: bool, work: Workspace) -> None:
        """`windowed` is for data that may use any part of its range."""
        self.memory = Memory(work)
        self._passes = copy.deepcopy(preset.passes)
        self._surveyor = Surveyor(work) if any(map(_needs_profile, self._passes)) else None
        self.windowed = windowed

    @property
    def measures(self) -> bool:
        return self._surveyor is not None

    def run(self, plane: Plane, context: Context, stage_ms: dict[str, float]) -> Outcome:
        """Clean a frame. The caller sets `memory.previous` to what it makes of the result."""
        outcome, mapping = Outcome(plane), full_range(context.peak)
        if self._surveyor:
            with timed(stage_ms, "profile"):
                outcome.profile, mapping = self._surveyor.measure(
                    plane, context.peak, self.windowed and plane.itemsize > 1, context.luma
                )
        self.memory.begin_frame(plane, mapping, context.bands)
        context = Context(
            context.peak,
            context.bands,
            context.strength,
            outcome.profile,
            context.luma,
            0.0,
            self.memory,
        )
        for number, step in enumerate(self._passes, 1):
            if context.strength and not (
                step.when and outcome.profile.traits.isdisjoint(step.when)
            ):
                self._run_pass(number, step, outcome, context, stage_ms)
        return outcome

    def _run_pass(
        self,
        number: int,
        step: Pass,
        outcome: Outcome,
        context: Context,
        stage_ms: dict[str, float],
    ) -> None:
        plane, self.memory.repaired = outcome.plane, None
        scope = self.memory.work.scope
        with timed(stage_ms, f"{number} detect {type(step.detector).__name__}"), scope():
            mask = _checked(step.detector, step.detector.detect(plane, context), plane, np.uint8)
            context.density = flagged_share(mask)
        window = step.window.size(context.density)
        if not outcome.masks:
            outcome.window = window
            if not self._surveyor:
                outcome.profile = NoiseProfile(density=context.density)
        outcome.masks.append(mask)
        if not context.density:
            return
        with timed(stage_ms, f"{number} restore {type(step.restorer).__name__}"), scope():
            restored = step.restorer.restore(plane, mask, window, context)
            outcome.plane = _checked(step.restorer, restored, plane, plane.dtype)
            if step.blend:
                context.bands.run(blend, len(plane), plane, outcome.plane, mask, outcome.plane)


def _needs_profile(step: Pass) -> bool:
    stages = step.detector, step.restorer
    return bool(step.when) or any(getattr(stage, "needs_profile", False) for stage in stages)


def _checked(stage: object, result: object, plane: Plane, dtype: DTypeLike) -> Plane:
    """Kernels do not check bounds, so what a stage from outside returns is checked here."""
    if isinstance(result, np.ndarray) and result.shape == plane.shape:
        if result.dtype == dtype:
            return normalised(result)
        if result.dtype == np.bool_ and dtype == np.uint8:
            return normalised(result * np.uint8(FLAGGED))
    got = (
        f"{result.dtype} {result.shape}"
        if isinstance(result, np.ndarray)
        else type(result).__name__
    )
    raise DesaltError(f"{type(stage).__name__} returned {got}, not {np.dtype(dtype)} {plane.shape}")
