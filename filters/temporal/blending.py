"""Arithmetic on references: buffers that show roughly what the frame should."""

import itertools

import numpy as np

from ..kernels.jit import helper, kernel
from ..kernels.simd.buffers import Buffer, Rows5, Workspace, mirror, mirror_ends
from ..kernels.simd.fixed_point import in_range
from ..kernels.simd.lanes import LANES, Vector
from ..kernels.simd.line_buffers import buffered_row, buffered_rows5, in_halo, new_line_buffers
from ..kernels.simd.operations import Q15_ONE, Row, convert, load, q15_multiply, row, store, where
from ..kernels.threads.bands import Bands
from ..ops.pyramid import cell_sums, coarse_rows, halve, upsample_bilinear, upsample_nearest

_LARGEST = 320  # 20 levels: an impulse counts no more than a mismatch, and 100 samples fit int16
_FLOOR = 40.0
_AREA_HALVINGS = 5


@kernel
def add_difference(
    base: Buffer, plus: Buffer, minus: Buffer, out: Buffer, top: int, bottom: int
) -> None:
    for y in range(top, bottom):
        for x in range(0, out.shape[1], LANES):
            change = load(row(plus, y), x) - load(row(minus, y), x)
            store(row(out, y), x, in_range(load(row(base, y), x) + change))
        mirror_ends(row(out, y), out.shape[1])


@kernel
def add_detail(
    coarse: Buffer, other: Buffer, other_coarse: Buffer, out: Buffer, top: int, bottom: int
) -> None:
    """`coarse` enlarged, with the detail that `other` holds beyond its own halved copy."""
    for y in range(top, bottom):
        below, other_below = coarse_rows(coarse, y), coarse_rows(other_coarse, y)
        for x in range(0, out.shape[1], LANES):
            detail = load(row(other, y), x) - upsample_bilinear(other_below, x)
            store(row(out, y), x, in_range(upsample_bilinear(below, x) + detail))
        mirror_ends(row(out, y), out.shape[1])


def match_brightness(reference: Buffer, now: Buffer, work: Workspace, bands: Bands) -> Buffer:
    """The reference, made as bright as `now` from area to area. Small things do not count."""
    gaps = [work.take(now.shape)]
    bands.run(_capped_gap, len(now), now, reference, gaps[0])
    for _ in range(_AREA_HALVINGS):
        gaps.append(halve(gaps[-1], work, bands))
    for fine, coarse in reversed(list(itertools.pairwise(gaps))):
        bands.run(_enlarge, len(fine), coarse, fine)
    bands.run(_add_gap, len(now), reference, gaps[0])
    return gaps[0]


@kernel
def _capped_gap(now: Buffer, reference: Buffer, out: Buffer, top: int, bottom: int) -> None:
    """Raised by the cap, since a negative sample would be a hole."""
    for y in range(top, bottom):
        for x in range(0, out.shape[1], LANES):
            gap = load(row(now, y), x) - load(row(reference, y), x)
            store(row(out, y), x, min(max(gap + _LARGEST, 0), 2 * _LARGEST))
        mirror_ends(row(out, y), out.shape[1])


@kernel
def _enlarge(coarse: Buffer, out: Buffer, top: int, bottom: int) -> None:
    for y in range(top, bottom):
        for x in range(0, out.shape[1], LANES):
            store(row(out, y), x, upsample_bilinear(coarse_rows(coarse, y), x))
        mirror_ends(row(out, y), out.shape[1])


@kernel
def _add_gap(reference: Buffer, gaps: Buffer, top: int, bottom: int) -> None:
    for y in range(top, bottom):
        for x in range(0, gaps.shape[1], LANES):
            lifted = load(row(reference, y), x) + load(row(gaps, y), x) - _LARGEST
            store(row(gaps, y), x, in_range(lifted))
        mirror_ends(row(gaps, y), gaps.shape[1])


@helper
def _mismatch_cells(
    now: Buffer, reference: Buffer, cell_row: int, scratch: Buffer, out: Row
) -> None:
    for half in range(2):
        y = mirror(2 * cell_row + half, len(now))
        for x in range(0, now.shape[1] + 1, LANES):
            value = load(row(now, y), x)
            apart = min(abs(value - load(row(reference, y), x)), _LARGEST)
            store(buffered_row(scratch, 0, half), x, where(value < 0, 0, apart))
    width = (now.shape[1] + 1) // 2
    for x in range(0, width, LANES):
        store(out, x, cell_sums(buffered_row(scratch, 0, 0), buffered_row(scratch, 0, 1), x))
    mirror_ends(out, width)


@helper
def _pooled(rows: Rows5, x: int) -> Vector:
    sums = load(rows[0], x) * 0
    for cells in rows:
        for offset in range(-2, 3):
            sums += load(cells, x + offset)
    return convert(sums, np.float32)


@kernel
def merge_references(
    now: Buffer, one: Buffer, other: Buffer, out: Buffer, top: int, bottom: int
) -> None:
    """Mix two references by how well each fits `now` nearby. The band counts pairs of rows."""
    height, width = (len(now) + 1) // 2, (now.shape[1] + 1) // 2
    scratch, cells = new_line_buffers(1, now.shape[1]), new_line_buffers(3, width)
    for front in range(top - 2, bottom + 2):
        if in_halo(front, top, bottom, 2, height):
            _mismatch_cells(now, one, front, scratch, buffered_row(cells, 0, front))
            _mismatch_cells(now, other, front, scratch, buffered_row(cells, 1, front))
        if front - 2 < top:
            continue
        shares = buffered_row(cells, 2, 0)
        for x in range(0, width, LANES):
            a = _pooled(buffered_rows5(cells, 0, front - 2, height), x) + _FLOOR
            b = _pooled(buffered_rows5(cells, 1, front - 2, height), x) + _FLOOR
            a, b = a * a * a * a, b * b * b * b
            store(shares, x, convert(a / (a + b) * Q15_ONE, np.int16))
        for y in range(2 * (front - 2), min(2 * (front - 1), len(now))):
            for x in range(0, now.shape[1], LANES):
                first = load(row(one, y), x)
                step = q15_multiply(load(row(other, y), x) - first, upsample_nearest(shares, x))
                store(row(out, y), x, first + step)
            mirror_ends(row(out, y), now.shape[1])
