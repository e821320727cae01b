"""Interpolate flagged samples, and borrow from the guide the detail that interpolation misses."""

from dataclasses import dataclass

from ..kernels.borrow import seed_with_guide, weigh_guide
from ..kernels.levels import lift_unflagged
from ..kernels.pyramid import halve
from ..kernels.relax import chebyshev_steps, relax, seed
from ..kernels.sheets import Sheet
from ..planes import Mask, Plane
from ..stages import Context

_ALONE = 5  # times as many sweeps with no guide, which then has no head start to give
_MOST_SWEEPS = 40
_COARSE_SWEEPS = 2
_WORTH_SWEEPING = 0.1  # the share of holes below which a coarse level is good enough as seeded


@dataclass
class Spline:
    """A thin-plate spline through the unflagged samples, found by more sweeps the wider the window.

    Attributes:
        guided: Borrow detail from other frames and colour channels.
    """

    guided: bool = True

    def restore(self, plane: Plane, mask: Mask, window: int, context: Context) -> Plane:
        if context.density == 1:
            return plane.copy()
        return context.memory.lowered(self.surface(plane, mask, window, context), plane, mask)

    def surface(self, plane: Plane, mask: Mask, window: int, context: Context) -> Sheet:
        work, run, rows = context.memory.work, context.bands.run, len(plane)
        known, start = work.sheet("known", plane.shape), work.sheet("start", plane.shape)
        run(lift_unflagged, rows, plane, mask, context.memory.mapping, known)
        own = known, _halved_and_filled("own", known, known, context.density, context)
        guide = context.memory.guide(*own) if self.guided else None
        if guide is None:
            run(seed, rows, known, known, own[1], start)
            return _relaxed("own", start, known, None, window * _ALONE, context.density, context)
        lent = guide, _halved_and_filled("lent", guide, known, context.density, context)
        shares, wanted = work.half_sheet("shares", plane.shape), work.sheet("wanted", plane.shape)
        # With few samples left, their disagreement is mostly chance.
        caution = 2 - 1.4 * context.density
        run(weigh_guide, len(shares), own, lent, caution, shares)
        run(seed_with_guide, rows, own, lent, shares, start, wanted)
        return _relaxed("own", start, known, wanted, (window + 3) // 2, context.density, context)


def _halved_and_filled(
    name: str, values: Sheet, holes: Sheet, density: float, context: Context
) -> Sheet:
    """`values` at half size, seen only between `holes`, and filled from still smaller copies."""
    work, run = context.memory.work, context.bands.run
    half = work.half_sheet(name, values.shape)
    if not any(run(halve, len(half), values, holes, half)) or half.size == 1:
        return half
    density **= 4
    below = _halved_and_filled(name, half, half, density, context)
    start = work.sheet(f"{name} start", half.shape)
    run(seed, len(half), half, half, below, start)
    if density < _WORTH_SWEEPING:
        return start
    return _relaxed(name, start, half, None, _COARSE_SWEEPS, density, context)


def _relaxed(
    name: str,
    start: Sheet,
    holes: Sheet,
    wanted: Sheet | None,
    sweeps: int,
    density: float,
    context: Context,
) -> Sheet:
    work = context.memory.work
    if wanted is None:
        wanted = work.sheet("zero", (2, start.shape[1]))
    sweeps = min(sweeps, _MOST_SWEEPS)
    # The wider the gaps, the softer the slowest error; more sweeps can afford to chase it.
    softest = max(0.02, round((1 - density) ** 1.2 * min(1.1, 8 / sweeps), 2))
    out = work.sheet(f"{name} relaxed", start.shape)
    context.bands.run(
        relax, len(start), start, holes, wanted, chebyshev_steps(sweeps, softest), out
    )
    return out
