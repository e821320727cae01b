"""Interpolate flagged samples, and borrow from the guide the detail that interpolation misses."""

from dataclasses import dataclass

from ..kernels.borrow import seed_with_guide, weigh_guide
from ..kernels.levels import lift_unflagged
from ..kernels.pyramid import halved
from ..kernels.relax import chebyshev_steps, relax, seed
from ..kernels.sheets import Sheet
from ..planes import Mask, Plane
from ..stages import Context

_ALONE = 5  # times as many sweeps where a guide is wanted but missing, as in a still
_FEWEST_SWEEPS, _MOST_SWEEPS = 3, 60


@dataclass
class Spline:
    """A thin-plate spline through the unflagged samples, found by more sweeps the wider the window.

    Attributes:
        guided: Borrow detail from other frames and colour channels.
        guided_chroma: Do so in chroma too, which has little detail to borrow.
    """

    guided: bool = True
    guided_chroma: bool = False

    def restore(self, plane: Plane, mask: Mask, window: int, context: Context) -> Plane:
        if context.density == 1:
            return plane.copy()
        guided = self.guided and (self.guided_chroma or context.luma is None)
        filled, _ = fit_spline(plane, mask, window, context, guided)
        return context.memory.lowered(filled, plane, mask)


def fit_spline(
    plane: Plane, mask: Mask, window: int, context: Context, guided: bool = True
) -> tuple[Sheet, Sheet]:
    """The filled sheet, and the one with holes that it was made from."""
    memory, run, rows = context.memory, context.bands.run, len(plane)
    known = memory.work.take(plane.shape)
    run(lift_unflagged, rows, plane, mask, memory.mapping, known)
    own = known, _halved_and_filled(known, known, context)
    guide = memory.guide(*own, context.density) if guided else None
    start, out = memory.work.take(plane.shape), memory.work.take(plane.shape)
    if guide is None:
        run(seed, rows, known, known, own[1], start)
        _relax(start, known, None, window * (_ALONE if guided else 1), context, out)
        return out, known
    lent = guide, _halved_and_filled(guide, known, context)
    shares, wanted = memory.work.take(own[1].shape), memory.work.take(plane.shape)
    caution = 2 - 1.4 * context.density  # with few samples left, disagreement is mostly chance
    run(weigh_guide, len(shares), own, lent, caution, shares)
    run(seed_with_guide, rows, own, lent, shares, start, wanted)
    _relax(start, known, wanted, max(_FEWEST_SWEEPS, (window + 1) // 2), context, out)
    return out, known


def _halved_and_filled(values: Sheet, holes: Sheet, context: Context) -> Sheet:
    """`values` at half size, seen only between `holes`, and filled from still smaller copies."""
    work, run = context.memory.work, context.bands.run
    half, holed = halved(values, holes, work, context.bands)
    if holed and half.size > 1:
        with work.scope():
            run(seed, len(half), half, half, _halved_and_filled(half, half, context), half)
    return half


def _relax(
    start: Sheet,
    holes: Sheet,
    wanted: Sheet | None,
    sweeps: int,
    context: Context,
    out: Sheet,
) -> None:
    if wanted is None:
        wanted = context.memory.work.keep("zero", (2, start.shape[1]))
    sweeps = min(sweeps, _MOST_SWEEPS)
    # The wider the gaps, the softer the slowest error; more sweeps can afford to chase it.
    softest = max(0.02, round((1 - context.density) ** 1.2 * min(1.1, 8 / sweeps), 2))
    context.bands.run(
        relax, len(start), start, holes, wanted, chebyshev_steps(sweeps, softest), out
    )
