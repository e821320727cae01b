"""Thin-plate spline inpainting, with the detail that it misses taken from the reference."""

from dataclasses import dataclass

from ...footprint import Footprint
from ...kernels.simd.buffers import Buffer
from ...kernels.simd.fixed_point import unflagged_to_buffer
from ...ops.pyramid import downsample
from ...planes import Mask, Plane
from ...stages import Context
from .detail_transfer import initial_guess_with_reference, weigh_reference
from .solver import chebyshev_iterate, chebyshev_steps, initial_guess

_ALONE = 5  # times as many sweeps where a reference is wanted but missing, as in a still
_FEWEST_SWEEPS, _MOST_SWEEPS = 3, 60
_CAUTION, _CAUTION_LOST = 2, 1.4  # with few samples left, disagreement is mostly chance
# The least eigenvalue that the sweeps aim to damp: its limits, and how it falls with density.
_SOFTEST_AIM, _STIFFEST_AIM, _SOFTENING, _AIM_SWEEPS = 0.02, 1.1, 1.2, 8


@dataclass
class Spline:
    """A thin-plate spline through the unflagged samples, found by more sweeps the wider the window.

    Attributes:
        guided: Borrow detail from other frames and colour channels.
        guided_chroma: Do so in chroma too, which has little detail to borrow.
    """

    guided: bool = True
    guided_chroma: bool = False
    needs = frozenset({"range", "reference"})

    def footprint(self, window: int) -> Footprint:
        return Footprint(4 * window + 1, planes=1)

    def restore(self, plane: Plane, mask: Mask, window: int, context: Context) -> Plane:
        if context.density == 1:
            return plane.copy()
        guided = self.guided and (self.guided_chroma or context.role != "chroma")
        if context.hurried:  # finding the reference takes most of the time
            guided, window = False, 2 * window if guided else window
        filled, _ = fit_spline(plane, mask, window, context, guided)
        return context.buffers.to_plane(filled, plane, mask)


def fit_spline(
    plane: Plane, mask: Mask, window: int, context: Context, guided: bool = True
) -> tuple[Buffer, Buffer]:
    """The filled buffer, and the one with holes that it was made from."""
    buffers, run, rows = context.buffers, context.bands.run, len(plane)
    known = buffers.take(plane.shape)
    run(unflagged_to_buffer, rows, plane, mask, buffers.sample_range, known)
    own = known, _downsampled_and_filled(known, known, context)
    reference = context.frames.reference_buffer(*own, context.density) if guided else None
    start, out = buffers.take(plane.shape), buffers.take(plane.shape)
    if reference is None:
        run(initial_guess, rows, known, known, own[1], start)
        _solve(start, known, None, window * (_ALONE if guided else 1), context, out)
        return out, known
    borrowed = reference, _downsampled_and_filled(reference, known, context)
    shares, right_side = buffers.take(own[1].shape), buffers.take(plane.shape)
    caution = _CAUTION - _CAUTION_LOST * context.density
    run(weigh_reference, len(shares), own, borrowed, caution, shares)
    run(initial_guess_with_reference, rows, own, borrowed, shares, start, right_side)
    _solve(start, known, right_side, max(_FEWEST_SWEEPS, (window + 1) // 2), context, out)
    return out, known


def _downsampled_and_filled(values: Buffer, holes: Buffer, context: Context) -> Buffer:
    """`values` at half size, seen only between `holes`, and filled from still smaller copies."""
    work, run = context.buffers.work, context.bands.run
    half, holed = downsample(values, holes, work, context.bands)
    if holed and half.size > 1:
        with work.scope():
            run(
                initial_guess,
                len(half),
                half,
                half,
                _downsampled_and_filled(half, half, context),
                half,
            )
    return half


def _solve(
    start: Buffer,
    holes: Buffer,
    right_side: Buffer | None,
    sweeps: int,
    context: Context,
    out: Buffer,
) -> None:
    if right_side is None:
        right_side = context.buffers.work.keep("zero", (2, start.shape[1]))
    sweeps = min(sweeps, _MOST_SWEEPS)
    # The wider the gaps, the softer the slowest error; more sweeps can afford to chase it.
    softest = (1 - context.density) ** _SOFTENING * min(_STIFFEST_AIM, _AIM_SWEEPS / sweeps)
    softest = max(_SOFTEST_AIM, round(softest, 2))
    context.bands.run(
        chebyshev_iterate,
        len(start),
        start,
        holes,
        right_side,
        chebyshev_steps(sweeps, softest),
        out,
    )
