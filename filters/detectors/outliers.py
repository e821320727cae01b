"""Impulses of any value, touching or smeared, told from detail by direction and by time."""

from dataclasses import dataclass, replace

import numpy as np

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


@dataclass(frozen=True)
class _Tuning:
    """The fields of `Trust` and `Model`, fitted by benchmarks/fit.py."""

    across: float = 1.0
    diagonal: float = 0.47
    guide: float = 1.2
    first_guide: float = 2.4
    beside: float = 0.18
    above: float = 0.105
    corners: float = 0.11
    far: float = 0.055
    slope: float = 0.017
    change: float = 0.008
    floor: float = 2.7
    odds: float = 1.5
    first_scale: float = 1.07
    midtones: float = 1.0
    line_tolerance: float = 20.0


TUNINGS = {
    "random": _Tuning(),
    "smeared": _Tuning(
        guide=0.3,
        beside=0.07,
        above=0.07,
        corners=0.07,
        far=0.035,
        slope=0.011,
        change=0.005,
        odds=1.0,
        first_scale=1.7,
        midtones=0.07,
        line_tolerance=12.0,
    ),
    "dashes": _Tuning(
        across=0.1,
        guide=1.9,
        beside=0.07,
        above=0.1,
        corners=0.07,
        far=0.035,
        slope=0.011,
        change=0.005,
        odds=2.4,
        midtones=0.5,
        line_tolerance=12.0,
    ),
}


@dataclass
class Outliers:
    """Flags each sample by its chance of being an impulse, and leaves its estimate for `prediction`.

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
        tuning = TUNINGS[
            "dashes"
            if "dashes" in profile.traits
            else "smeared"
            if "smeared" in profile.traits
            else "random"
        ]
        if not profile.near_extremes:
            tuning = replace(tuning, midtones=1.0)
        density = float(np.clip(profile.varied_density, *_DENSITIES))

        noisy = context.memory.lifted("noisy", plane)
        estimate, spare = work.sheet("estimate", plane.shape), work.sheet("spare", plane.shape)
        run(clamp_to_neighbours, rows, noisy, density < _GENTLE_BELOW, spare)
        guide = context.memory.guide(noisy, context.memory.halved("clamped", spare))
        tolerance = round(tuning.line_tolerance * LEVEL)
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
            trust, model = _settings(tuning, number, guide is not None, density, context.strength)
            lent = noisy if guide is None else guide
            run(weigh_ways, cell_rows, estimate, lent, trust, shares)
            wanted = mask if number == rounds - 1 else _NO_MASK
            run(reweigh, rows, noisy, estimate, lent, shares, model, spare, wanted)
            estimate, spare = spare, estimate
        context.memory.estimate = estimate
        return mask


def _settings(
    tuning: _Tuning, number: int, guided: bool, density: float, strength: float
) -> tuple[Trust, Model]:
    guide = tuning.guide if number else tuning.first_guide
    # The first estimate is smoother than the picture, and so understates the scale.
    gain = (1 if number else tuning.first_scale) / strength**0.5
    parts = (
        tuning.beside,
        tuning.above,
        tuning.corners,
        tuning.far,
        tuning.slope,
        tuning.change * guided,
    )
    beside, above, diagonal, far, slope, change = (
        round(min(part * gain, 0.45) * ONE) for part in parts
    )
    odds = tuning.odds * strength * density / (1 - density) / WHITE
    return (
        Trust(tuning.across, tuning.diagonal, guide * guided),
        Model(beside, above, diagonal, far, slope, change, tuning.floor, odds, tuning.midtones),
    )
