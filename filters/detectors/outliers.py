"""Impulses of any value, touching or smeared, told from detail by direction and by time."""

import math
from dataclasses import dataclass

import numpy as np

from .. import tuning
from ..errors import InputError
from ..kernels.directions import WAYS, Trust, weigh_ways
from ..kernels.first_guess import clamp_to_neighbours, give_back
from ..kernels.levels import LEVEL, WHITE
from ..kernels.reweigh import Model, reweigh
from ..kernels.sheets import Sheet, half_shape
from ..kernels.simd import ONE
from ..planes import Mask, Plane
from ..stages import Context

_NO_MASK = np.empty((0, 0), np.uint8)
_LEAST_DENSITY, _MOST_DENSITY = 0.002, 0.7  # the odds are held to this range
_GENTLE_BELOW = 0.12  # the density up to which three touching impulses are rare
_CROWDED = 0.3  # from here on, a guess takes a round longer to settle, unless smoothed
_MOST_ROUNDS = 20
_FAINT_CROWDING = 17


@dataclass
class Outliers:
    """Flags samples by their chance of being an impulse; `prediction` takes its estimate.

    Attributes:
        rounds: How often the estimate is refined. A frame with no guide gets twice as many.
    """

    rounds: int = 2
    needs_profile = True

    def __post_init__(self) -> None:
        if not 1 <= self.rounds <= _MOST_ROUNDS:
            raise InputError(f"rounds must be 1 to {_MOST_ROUNDS}, not {self.rounds}")

    def detect(self, plane: Plane, context: Context) -> Mask:
        memory, run, (rows, columns) = context.memory, context.bands.run, half_shape(plane.shape)
        fit = tuning.OUTLIERS.get(tuning.situation(context), tuning.OUTLIERS["random"])
        density = min(max(context.profile.varied_density, _LEAST_DENSITY), _MOST_DENSITY)
        if faint := context.profile.faint:
            # Crowded into a few levels, they are as likely there as far more of any value.
            density = min(max(density, faint * _FAINT_CROWDING), _CROWDED)
            fit = fit._replace(line_tolerance=fit.line_tolerance / _FAINT_CROWDING)
        noisy, spare = memory.lifted(plane), memory.work.take(plane.shape)
        with memory.work.scope():
            source = noisy
            # One median leaves clumps. A still needs no second, as it gets more rounds.
            if density > _CROWDED and memory.previous is not None:
                source = memory.work.take(plane.shape)
                run(clamp_to_neighbours, len(plane), noisy, False, source)
            run(clamp_to_neighbours, len(plane), source, density < _GENTLE_BELOW, spare)
            guide = memory.guide(noisy, memory.halved(spare))
        estimate = _first_estimate(noisy, spare, guide, fit, context)

        shares, mask = memory.work.take((rows * WAYS, columns)), np.empty(plane.shape, np.uint8)
        lent = noisy if guide is None else guide  # with no guide, it is given no weight
        extra = density > _CROWDED and not context.profile.needs_smoothing
        rounds = (self.rounds + extra) * (2 if guide is None else 1)
        for number in range(rounds):
            trust, model = _settings(fit, number, guide is not None, density, context.strength)
            run(weigh_ways, rows, estimate, lent, trust, number % 2, shares)
            wanted = mask if number == rounds - 1 else _NO_MASK
            run(reweigh, len(plane), noisy, estimate, lent, shares, model, spare, wanted)
            estimate, spare = spare, estimate
        memory.repaired = memory.lowered(estimate, plane, mask)
        return mask


def _first_estimate(
    noisy: Sheet, clamped: Sheet, guide: Sheet | None, fit: tuning.OutlierFit, context: Context
) -> Sheet:
    out, tolerance = context.memory.work.take(noisy.shape), round(fit.line_tolerance * LEVEL)
    # Impulses near one value line up by chance, so then every sample of a line must agree.
    lenient, beside, earlier = not context.profile.near_extremes, noisy, context.memory.earlier
    if "dashes" in context.profile.traits:
        beside = clamped if earlier is None else context.memory.lifted(earlier)
    lent = clamped if guide is None else guide
    context.bands.run(give_back, len(out), noisy, clamped, lent, tolerance, lenient, beside, out)
    return out


def _settings(
    fit: tuning.OutlierFit, number: int, guided: bool, density: float, strength: float
) -> tuple[Trust, Model]:
    guide = fit.guide if number else fit.first_guide
    # The first estimate is smoother than the picture, and so understates the scale.
    gain = (1 if number else fit.first_scale) / strength**0.5
    parts = (
        fit.beside,
        fit.above,
        fit.corners,
        fit.far,
        fit.slope,
        fit.change * guided,
    )
    beside, above, diagonal, far, slope, change = (
        round(min(part * gain, 0.45) * ONE) for part in parts
    )
    odds = fit.odds * strength * density / (1 - density) / WHITE
    return (
        Trust(fit.across, fit.diagonal, guide * guided),
        Model(
            beside,
            above,
            diagonal,
            far,
            slope,
            change,
            math.ceil(4 * fit.floor),
            odds / 4,
            fit.midtones,
        ),
    )
