"""Halve a buffer, and read a halved one at full size."""

import numpy as np
from numpy.typing import NDArray

from ..kernels.jit import helper, kernel
from ..kernels.simd.buffers import (
    Buffer,
    Workspace,
    half_shape,
    lanes_inside,
    mirror_ends,
    mirrored_row,
)
from ..kernels.simd.fixed_point import HOLE
from ..kernels.simd.lanes import LANES, Vector
from ..kernels.simd.operations import (
    Q15_ONE,
    Row,
    broadcast,
    evens,
    interleave,
    load,
    load_half,
    movemask,
    nearest_halves,
    next_halves,
    odds,
    q15_multiply,
    row,
    store,
    where,
)
from ..kernels.threads.bands import Bands


def halve(buffer: Buffer, work: Workspace, bands: Bands) -> Buffer:
    """The mean of each 2x2 cell of a buffer with no holes."""
    out = work.take(half_shape(buffer.shape))
    bands.run(_halve, len(out), buffer, out)
    return out


def downsample(values: Buffer, holes: Buffer, work: Workspace, bands: Bands) -> tuple[Buffer, bool]:
    """`values` at half size, seen only where `holes` has none; and whether any hole is left."""
    out = work.take(half_shape(values.shape))
    open_rows = np.empty(len(out), np.bool_)
    bands.run(_downsample, len(out), values, holes, out, open_rows)
    return out, b"\1" in open_rows.tobytes()


@helper
def pair_sums(left: Vector, right: Vector) -> Vector:
    """The sums of neighbouring lanes, over two vectors."""
    return evens(left, right) + odds(left, right)


@helper
def cell_sums(upper: Row, lower: Row, x: int) -> Vector:
    """The sums of the 2x2 cells of two full-size rows, from cell `x` on."""
    left = load(upper, 2 * x) + load(lower, 2 * x)
    return pair_sums(left, load(upper, 2 * x + LANES) + load(lower, 2 * x + LANES))


@kernel
def _halve(buffer: Buffer, out: Buffer, top: int, bottom: int) -> None:
    for y in range(top, bottom):
        upper, lower = row(buffer, 2 * y), mirrored_row(buffer, 2 * y + 1)
        for x in range(0, out.shape[1], LANES):
            store(row(out, y), x, q15_multiply(cell_sums(upper, lower, x), Q15_ONE // 4))
        mirror_ends(row(out, y), out.shape[1])


@helper
def _known_in_column(
    values: tuple[Row, Row], holes: tuple[Row, Row], x: int
) -> tuple[Vector, Vector]:
    """The sum of the known samples of two rows, and minus the number of holes."""
    upper, lower = load(holes[0], x) >> 15, load(holes[1], x) >> 15
    return (load(values[0], x) & ~upper) + (load(values[1], x) & ~lower), upper + lower


@kernel
def _downsample(
    values: Buffer, holes: Buffer, out: Buffer, open_rows: NDArray[np.bool_], top: int, bottom: int
) -> None:
    """`open_rows` marks the rows with a hole left."""
    width = out.shape[1]
    for y in range(top, bottom):
        pair = row(values, 2 * y), mirrored_row(values, 2 * y + 1)
        gaps = row(holes, 2 * y), mirrored_row(holes, 2 * y + 1)
        line, open_lanes = row(out, y), 0
        for x in range(0, width, LANES):
            left, left_holes = _known_in_column(pair, gaps, 2 * x)
            right, right_holes = _known_in_column(pair, gaps, 2 * x + LANES)
            count = pair_sums(left_holes, right_holes) + 4
            share = where(count == 1, Q15_ONE, broadcast(count, Q15_ONE // 2))
            share = where(count == 3, Q15_ONE // 3, where(count == 4, Q15_ONE // 4, share))
            store(line, x, where(count == 0, HOLE, q15_multiply(pair_sums(left, right), share)))
            open_lanes |= movemask(count == 0) & lanes_inside(x, width)
        mirror_ends(line, width)
        open_rows[y] = open_lanes != 0


@helper
def coarse_rows(coarse: Buffer, y: int) -> tuple[Row, Row]:
    """The nearest and the next nearest row of a halved buffer to full-size row `y`."""
    return row(coarse, y // 2), mirrored_row(coarse, y // 2 + 2 * (y & 1) - 1)


@helper
def upsample_bilinear(rows: tuple[Row, Row], x: int) -> Vector:
    """The full-size samples from `x` on, by bilinear interpolation of `coarse_rows`."""
    line = load(rows[0], (x >> 1) - 1)
    line += q15_multiply(load(rows[1], (x >> 1) - 1) - line, Q15_ONE // 4)
    nearest = nearest_halves(line, line)
    return nearest + q15_multiply(next_halves(line, line) - nearest, Q15_ONE // 4)


@helper
def upsample_nearest(line: Row, x: int) -> Vector:
    """The full-size samples from `x` on, each sample of a halved row serving twice."""
    own = load_half(line, x >> 1)
    return interleave(own, own)
