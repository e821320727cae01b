"""The figures for one method on one damaged clip, and their means over clips."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields
from statistics import fmean

import numpy as np

from ...filters import metrics
from ...filters.planes import Plane
from .clips import Clip, Frames
from .damage import Damaged
from .methods import Restored

EXACT_DB = 100.0  # what an exact copy counts as, in a mean with copies that are not


@dataclass(frozen=True)
class Score:
    """A figure is None where the method has no detector, or there was nothing to detect.

    Attributes:
        rmse: In 8-bit levels, at any depth.
        misses: The share of impulses that were not flagged.
        false_hits: The share of the other samples that were.
        density_error: How far the estimated share of impulses is from the true one.
        ms: For one frame.
    """

    psnr: float
    ssim: float
    rmse: float
    ief: float
    misses: float | None = None
    false_hits: float | None = None
    density_error: float | None = None
    ms: float | None = None


def score(clip: Clip, damaged: Damaged, restored: Restored) -> Score:
    clean, output, peak = _planes(clip.frames), _planes(restored.frames), clip.levels.span
    error = metrics.mse(clean, output)
    return Score(
        metrics.psnr_from_mse(error, peak),
        metrics.ssim(clean, output, peak),
        math.sqrt(error) * 255 / peak,
        metrics.ief_from_mse(metrics.mse(clean, _planes(damaged.frames)), error),
        *_detector_figures(damaged, restored),
        ms=restored.seconds * 1000 / len(clip.frames) or None,
    )


def mean_score(scores: Sequence[Score]) -> Score:
    means = {}
    for name in (field.name for field in fields(Score)):
        values = [value for one in scores if (value := getattr(one, name)) is not None]
        if name == "psnr" and min(values) < math.inf:
            values = [EXACT_DB if value == math.inf else value for value in values]
        if values:
            means[name] = fmean(values)
    return Score(**means)


def _detector_figures(
    damaged: Damaged, restored: Restored
) -> tuple[float | None, float | None, float | None]:
    if not restored.results:
        return None, None, None
    impulses = _planes(damaged.impulses)
    found = metrics.detection(_planes([result.masks for result in restored.results]), impulses)
    estimates = [profile.density for result in restored.results for profile in result.profiles]
    errors = [
        abs(estimate - np.count_nonzero(truth) / truth.size)
        for estimate, truth in zip(estimates, impulses, strict=True)
    ]
    return (
        found.misses / found.impulses if found.impulses else None,
        found.false_hits / found.clean if found.clean else None,
        fmean(errors, [truth.size for truth in impulses]),
    )


def _planes(frames: Frames) -> list[Plane]:
    return [plane for planes in frames for plane in planes]
