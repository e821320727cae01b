"""Impulses of any value, touching or smeared, told from detail by direction and by time."""

from dataclasses import dataclass

import numpy as np

from .. import tuning
from ..errors import InputError
from ..kernels.directions import WAYS, Trust, weigh_ways
from ..kernels.first_guess import clamp_to_neighbours, give_back
from ..kernels.levels import LEVEL, WHITE
from ..kernels.reweigh import Model, reweigh
from ..kernels.simd import ONE
from ..planes import Mask, Plane
from ..stages import Context

_NO_MASK = np.empty((0, 0), np.uint8)
_DENSITIES = (0.002, 0.7)  # the odds are held to this range
_GENTLE_BELOW = 0.12  # the density up to which three touching impulses are rare
_CROWDED = 0.3  # from here on, a guess takes a round longer to settle
_MOST_ROUNDS = 20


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
        work, run, rows, profile = (
            context.memory.work,
            context.bands.run,
            len(plane),
            context.profile,
        )
        fit = tuning.OUTLIERS.get(tuning.situation(context), tuning.OUTLIERS["random"])
        density = float(np.clip(profile.varied_density, *_DENSITIES))

        noisy = context.memory.lifted("noisy", plane)
        estimate, spare = work.sheet("estimate", plane.shape), work.sheet("spare", plane.shape)
        run(clamp_to_neighbours, rows, noisy, density < _GENTLE_BELOW, spare)
        guide = context.memory.guide(noisy, context.memory.halved("clamped", spare))
        tolerance = round(fit.line_tolerance * LEVEL)
        # Impulses near one value line up by chance, and so must all agree to pass for a line.
        lines = not profile.near_extremes, "dashes" not in profile.traits
        run(
            give_back,
            rows,
            noisy,
            spare,
            spare if guide is None else guide,
            tolerance,
            *lines,
            estimate,
        )

        cell_rows = (rows + 1) // 2
        shares = work.sheet("ways", (cell_rows * WAYS, (plane.shape[1] + 1) // 2))
        mask = np.empty(plane.shape, np.uint8)
        rounds = (self.rounds + (density > _CROWDED)) * (2 if guide is None else 1)
        for number in range(rounds):
            trust, model = _settings(fit, number, guide is not None, density, context.strength)
            lent = noisy if guide is None else guide
            run(weigh_ways, cell_rows, estimate, lent, trust, number % 2, shares)
            wanted = mask if number == rounds - 1 else _NO_MASK
            run(reweigh, rows, noisy, estimate, lent, shares, model, spare, wanted)
            estimate, spare = spare, estimate
        context.memory.repaired = context.memory.lowered(estimate, plane, mask)
        return mask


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
        Model(beside, above, diagonal, far, slope, change, fit.floor, odds, fit.midtones),
    )
