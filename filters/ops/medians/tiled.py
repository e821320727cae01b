"""Clean medians where clean samples are rare and windows wide.

Each clean sample lies in many windows, so the work is turned around. A summed-area table gives
every window's radius and count. Then, tile by tile, the clean samples within reach are visited
in rising order, and every window that holds one counts down toward its median.
"""

import numpy as np
from numpy.typing import NDArray

from ...kernels.jit import helper, kernel
from ...kernels.simd.buffers import lanes_inside
from ...kernels.simd.lanes import LANES
from ...kernels.simd.operations import (
    average,
    broadcast,
    convert,
    count_bits,
    horizontal_max,
    load,
    load_masked,
    lowest_bit,
    movemask,
    row,
    running_sum,
    store,
    store_masked,
    where,
)
from ...kernels.threads.bands import Bands
from ...planes import Mask, Plane
from ..positions import signed

TILE = LANES  # larger tiles sort each clean sample less often, but test it against more windows
DIGITS = 256  # the radix of the sort

Sums = NDArray[np.uint16]
Entries = NDArray[np.uint64]
"""Clean samples, as 16-bit fields: value, row of the cover, column from the cover's left."""

State = NDArray[np.int16]
"""These vectors for each row of a tile."""
_RADIUS, _COUNTDOWN, _LAST, _LOWER, _UPPER, _ROW_SIZE = range(0, 6 * TILE, TILE)

Cover = NDArray[np.int64]
"""For each row in reach of a tile's windows: their columns, and the tile's rows that have them.

It starts `reach` rows above the tile. Beside a highlight it holds far less than their box would.
"""
_LEFT, _RIGHT, _FIRST_ROW, _END_ROW = range(4)
_COLUMNS = np.arange(TILE, dtype=np.int16)


def settle_tiles(
    plane: Plane,
    mask: Mask,
    needs: NDArray[np.int64],
    first_radius: int,
    out: Plane,
    pending: Mask,
    bands: Bands,
) -> None:
    """Repair the `pending` samples in `out`, and clear those that could be."""
    sums = np.empty((len(mask) + 1, mask.shape[1] + 2 * len(needs) + LANES), np.uint16)
    _sum_clean(mask, len(needs), sums)
    bands.run(_count_down, len(mask), plane, mask, sums, needs, first_radius, pending, out)


@helper
def count_in_tile(mask: Mask, top: int, left: int, rows: int) -> int:
    count = 0
    for y in range(top, top + rows):
        count += count_bits(movemask(load_masked(row(mask, y), left, mask.shape[1]) != 0))
    return count


@kernel
def _sum_clean(mask: Mask, margin: int, sums: Sums) -> None:
    """`sums[y, margin + x]` counts above and left of (y, x). It may wrap: differences fit."""
    width, start = mask.shape[1], margin + 1
    sums[0] = 0
    for y in range(len(mask)):
        above, line, total = row(sums, y), row(sums, y + 1), 0
        for x in range(0, width, LANES):
            clean = convert(load_masked(row(mask, y), x, width), np.uint16) == 0
            in_row = running_sum(where(clean, 1, broadcast(load(above, x), 0))) + total
            store(line, start + x, load(above, start + x) + in_row)
            total += count_bits(movemask(clean))
        sums[y + 1, :start] = 0
        sums[y + 1, start + width :] = line[start + width - 1]


@helper
def _choose_windows(
    sums: Sums,
    needs: NDArray[np.int64],
    first_radius: int,
    pending: Mask,
    y: int,
    x: int,
    state: State,
) -> int:
    """Start `state`, a row of the tile's, and return its greatest radius.

    A window's countdown is last above 0 at its lower middle sample, and last above `_LAST` at
    the upper one.
    """
    (height, width), own = pending.shape, row(state, 0)
    waiting = convert(load_masked(row(pending, y), x, width), np.uint16)
    chosen = found = broadcast(waiting, 0)
    for radius in range(first_radius, len(needs)):
        if not movemask(waiting != 0):
            break
        above, below = row(sums, max(y - radius, 0)), row(sums, min(y + radius + 1, height))
        left, right = x + len(needs) - radius, x + len(needs) + radius + 1
        count = load(above, left) + load(below, right) - load(above, right) - load(below, left)
        settles = (waiting != 0) & (count >= needs[radius])
        chosen, found = where(settles, radius, chosen), where(settles, count, found)
        waiting = where(settles, 0, waiting)
    store_masked(row(pending, y), x, width, convert(waiting, np.uint8))
    store(own, _RADIUS, convert(chosen, np.int16))
    store(own, _COUNTDOWN, convert((found >> 1) + (found & 1), np.int16))
    store(own, _LAST, convert(found & 1, np.int16) - 1)
    return signed(horizontal_max(load(own, _RADIUS)))


@helper
def _find_cover(state: State, rows: int, reach: int, cover: Cover) -> None:
    columns = load(row(_COLUMNS, 0), 0)
    for v in range(rows + 2 * reach):
        span = row(cover, v)
        span[_LEFT], span[_RIGHT], span[_FIRST_ROW], span[_END_ROW] = TILE, 0, TILE, 0
    for y in range(rows):
        radii = load(row(state, y), _RADIUS)
        radius = horizontal_max(radii)
        if radius:
            left = -horizontal_max(where(radii > 0, radii - columns, -TILE))
            right = horizontal_max(where(radii > 0, columns + radii, 0)) + 1
            for v in range(reach + y - radius, reach + y + radius + 1):
                span = row(cover, v)
                span[_LEFT], span[_RIGHT] = min(span[_LEFT], left), max(span[_RIGHT], right)
                span[_FIRST_ROW], span[_END_ROW] = min(span[_FIRST_ROW], y), y + 1


@helper
def _list_clean(
    plane: Plane, mask: Mask, top: int, left: int, reach: int, cover: Cover, found: Entries
) -> int:
    """`top` and `left` are the tile's."""
    count, (height, width) = 0, plane.shape
    for v in range(max(reach - top, 0), min(len(cover), height + reach - top)):
        line, flags = row(plane, top - reach + v), row(mask, top - reach + v)
        end = min(left + cover[v, _RIGHT], width)
        for start in range(max(left + cover[v, _LEFT], 0), end, LANES):
            clean = movemask(load_masked(flags, start, width) == 0) & lanes_inside(start, end)
            while clean:
                x = start + lowest_bit(clean)
                found[np.uint64(count)] = signed(line[x]) << 32 | v << 16 | x - left + reach
                count, clean = count + 1, clean & clean - 1
    return count


@kernel
def _sort_by_byte(source: Entries, shift: int, target: Entries) -> None:
    starts = np.zeros(DIGITS + 1, np.int32)
    for entry in source:
        starts[(signed(entry) >> shift & DIGITS - 1) + 1] += 1
    for digit in range(DIGITS):
        starts[digit + 1] += starts[digit]
    for entry in source:
        digit = signed(entry) >> shift & DIGITS - 1
        target[starts[digit]] = entry
        starts[digit] += 1


@helper
def _visit(state: State, y: int, x: int, value: int, rows: range) -> None:
    """Offer one clean sample, at (y, x) from the tile's corner, to the windows of these rows."""
    across = abs(load(row(_COLUMNS, 0), 0) - x)
    for j in rows:
        own = row(state, j)
        countdown, inside = load(own, _COUNTDOWN), max(across, abs(j - y)) <= load(own, _RADIUS)
        store(own, _LOWER, where(countdown > 0, value, load(own, _LOWER)))
        store(own, _UPPER, where(countdown > load(own, _LAST), value, load(own, _UPPER)))
        store(own, _COUNTDOWN, where(inside, countdown - 1, countdown))


@helper
def _finish_tile(state: State, top: int, left: int, rows: int, out: Plane) -> None:
    for y in range(rows):
        own, line, width = row(state, y), row(out, top + y), out.shape[1]
        middle = convert(load(own, _LOWER), np.uint16), convert(load(own, _UPPER), np.uint16)
        median, kept = convert(average(*middle), out.dtype), load_masked(line, left, width)
        store_masked(line, left, width, where(load(own, _RADIUS) > 0, median, kept))


@kernel
def _count_down(
    plane: Plane,
    mask: Mask,
    sums: Sums,
    needs: NDArray[np.int64],
    first_radius: int,
    pending: Mask,
    out: Plane,
    top: int,
    bottom: int,
) -> None:
    state, widest = np.empty((TILE, _ROW_SIZE), np.int16), TILE + 2 * len(needs)
    cover = np.empty((widest, _END_ROW + 1), np.int64)
    found, spare = np.empty(widest**2, np.uint64), np.empty(widest**2, np.uint64)
    for y in range(top, bottom, TILE):
        for x in range(0, plane.shape[1], TILE):
            rows, reach = min(TILE, bottom - y), 0
            for j in range(rows if count_in_tile(pending, y, x, rows) else 0):
                radius = _choose_windows(sums, needs, first_radius, pending, y + j, x, state[j])
                reach = max(reach, radius)
            if reach == 0:
                continue
            _find_cover(state, rows, reach, cover)
            total = _list_clean(plane, mask, y, x, reach, cover[: rows + 2 * reach], found)
            for byte in range(plane.itemsize):
                _sort_by_byte(found[:total], 32 + 8 * byte, spare)
                found, spare = spare, found
            for index in range(total):
                entry = signed(found[index])
                v, u = entry >> 16 & 0xFFFF, entry & 0xFFFF
                in_reach = range(cover[v, _FIRST_ROW], cover[v, _END_ROW])
                _visit(state, v - reach, u - reach, entry >> 32, in_reach)
            _finish_tile(state, y, x, rows, out)
