"""Clean medians where clean samples are rare and windows wide.

Each clean sample lies in many windows, so the work is turned around. A summed-area table gives
every window's radius and count. Then, tile by tile, the clean samples within reach are visited
in rising order, and every window that holds one counts down toward its median.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...kernels.jit import helper, kernel
from ...kernels.simd.lanes import LANES
from ...kernels.simd.operations import (
    average,
    broadcast,
    convert,
    load,
    load_masked,
    movemask,
    row,
    store,
    store_masked,
    where,
)
from ...kernels.threads.bands import Bands
from ...planes import Mask, Plane
from ..positions import signed

TILE = LANES  # larger tiles sort each clean sample less often, but test it against more windows
DIGITS = 256  # the radix of the sort

Words = NDArray[np.uint16]
State = NDArray[np.int16]


class Cover(NamedTuple):
    """The box around a tile's windows, from the tile's corner, and their greatest radius."""

    top: int
    left: int
    bottom: int
    right: int
    reach: int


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
    radii, counts = np.zeros(mask.shape, np.uint16), np.zeros(mask.shape, np.uint16)
    sums = np.zeros((len(mask) + 1, mask.shape[1] + 2 * len(needs) + LANES), np.uint16)
    _sum_clean(mask, len(needs), sums)
    bands.run(_choose_windows, len(mask), sums, needs, first_radius, pending, radii, counts)
    bands.run(_count_down, len(mask), plane, mask, radii, counts, out)


@kernel
def _sum_clean(mask: Mask, margin: int, sums: Words) -> None:
    """`sums[y, margin + x]` counts above and left of (y, x). It may wrap: differences fit."""
    for y in range(len(mask)):
        flags, above, line = mask[y], sums[y, margin + 1 :], sums[y + 1, margin + 1 :]
        total = 0
        for x in range(flags.size):
            total += flags[x] == 0
            line[x] = above[x] + total
        line[flags.size :] = line[flags.size - 1]


@kernel
def _choose_windows(
    sums: Words,
    needs: NDArray[np.int64],
    first_radius: int,
    pending: Mask,
    radii: Words,
    counts: Words,
    top: int,
    bottom: int,
) -> None:
    height, width = pending.shape
    for y in range(top, bottom):
        for x in range(0, width, LANES):
            waiting = convert(load_masked(row(pending, y), x, width), np.uint16)
            if not movemask(waiting != 0):
                continue
            chosen = found = broadcast(waiting, 0)
            for radius in range(first_radius, len(needs)):
                above, below = row(sums, max(y - radius, 0)), row(sums, min(y + radius + 1, height))
                left, right = x + len(needs) - radius, x + len(needs) + radius + 1
                count = load(above, left) + load(below, right)
                count -= load(above, right) + load(below, left)
                settles = (waiting != 0) & (count >= needs[radius])
                chosen, found = where(settles, radius, chosen), where(settles, count, found)
                waiting = where(settles, 0, waiting)
                if not movemask(waiting != 0):
                    break
            store_masked(row(radii, y), x, width, chosen)
            store_masked(row(counts, y), x, width, found)
            store_masked(row(pending, y), x, width, convert(waiting, np.uint8))


@helper
def _list_clean(
    plane: Plane, mask: Mask, top: int, left: int, cover: Cover, found: NDArray[np.uint64]
) -> int:
    """List the clean samples in a tile's cover as 16-bit fields: value, row, column."""
    count, start = np.uint64(0), max(left + cover.left, 0)
    for y in range(max(top + cover.top, 0), min(top + cover.bottom, len(plane))):
        line, flags = plane[y, start : left + cover.right], mask[y, start:]
        corner = (y - top + cover.reach) << 16 | (start - left + cover.reach)
        for x in range(line.size):
            found[count] = signed(line[x]) << 32 | (corner + x)
            count += np.uint64(flags[x] == 0)
    return signed(count)


@kernel
def _sort_by_byte(source: NDArray[np.uint64], shift: int, target: NDArray[np.uint64]) -> None:
    starts = np.zeros(DIGITS + 1, np.int32)
    for entry in source:
        starts[(signed(entry) >> shift & DIGITS - 1) + 1] += 1
    for digit in range(DIGITS):
        starts[digit + 1] += starts[digit]
    for entry in source:
        digit = signed(entry) >> shift & DIGITS - 1
        target[starts[digit]] = entry
        starts[digit] += 1


# A tile's state has these vectors for each of its rows.
_RADIUS, _COUNTDOWN, _LAST, _LOWER, _UPPER, _ROW_SIZE = range(0, 6 * TILE, TILE)
_COLUMNS = np.arange(TILE, dtype=np.int16)


@helper
def _start_tile(radii: Words, counts: Words, top: int, left: int, rows: int, state: State) -> None:
    """A window's countdown is last above 0 at its lower middle sample, and last above `_LAST` at
    the upper one.
    """
    for y in range(rows):
        own, count = row(state, y), load_masked(row(counts, top + y), left, counts.shape[1])
        radius = load_masked(row(radii, top + y), left, radii.shape[1])
        store(own, _RADIUS, convert(radius, np.int16))
        store(own, _COUNTDOWN, convert((count >> 1) + (count & 1), np.int16))
        store(own, _LAST, convert(count & 1, np.int16) - 1)


@helper
def _cover(state: State, rows: int) -> Cover:
    top, left, bottom, right, reach = TILE, TILE, 0, 0, 0
    columns = load(row(_COLUMNS, 0), 0)
    for y in range(rows):
        radius = load(row(state, y), _RADIUS)
        while movemask(radius > reach):
            reach += 1
        while movemask((radius > 0) & (y - radius < top)):
            top -= 1
        while movemask((radius > 0) & (columns - radius < left)):
            left -= 1
        while movemask((radius > 0) & (y + radius >= bottom)):
            bottom += 1
        while movemask((radius > 0) & (columns + radius >= right)):
            right += 1
    return Cover(top, left, bottom, right, reach)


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
    plane: Plane, mask: Mask, radii: Words, counts: Words, out: Plane, top: int, bottom: int
) -> None:
    state = np.empty((TILE, _ROW_SIZE), np.int16)
    found = spare = np.empty(0, np.uint64)
    for y in range(top, bottom, TILE):
        for x in range(0, plane.shape[1], TILE):
            height = min(TILE, bottom - y)
            _start_tile(radii, counts, y, x, height, state)
            cover = _cover(state, height)
            reach = cover.reach
            if reach == 0:
                continue
            room = (TILE + 2 * reach) ** 2 + 1
            if found.size < room:
                found, spare = np.empty(room, np.uint64), np.empty(room, np.uint64)
            total = _list_clean(plane, mask, y, x, cover, found)
            for byte in range(plane.itemsize):
                _sort_by_byte(found[:total], 32 + 8 * byte, spare)
                found, spare = spare, found
            for index in range(total):
                entry = signed(found[index])
                v, u = (entry >> 16 & 0xFFFF) - reach, (entry & 0xFFFF) - reach
                _visit(
                    state, v, u, entry >> 32, range(max(v - reach, 0), min(v + reach + 1, height))
                )
            _finish_tile(state, y, x, height, out)
