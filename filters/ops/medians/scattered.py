"""Clean medians for a few scattered samples: gather one by one, then sort a batch at once."""

import numpy as np
from numpy.typing import NDArray

from ...kernels.jit import helper, kernel
from ...kernels.simd.operations import load_masked, lowest_bit, movemask, row
from ...planes import Mask, Plane
from ..positions import Positions, signed
from .tiled import TILE, count_in_tile

MAX_RADIUS = 7  # gathering costs the window's area; wider ones are left to the tiles
USUAL_WIDTH = 7  # the next window after the 5x5 network
BATCH = 256  # windows side by side, so that each step of the sort fills several vectors
_MOST_IN_A_TILE = 200  # beyond this, the tile's own way is less work


@kernel
def find_stragglers(pending: Mask) -> tuple[Positions, bool]:
    """The samples in tiles that have few, and whether any tile has more."""
    (height, width), found, crowded = pending.shape, 0, False
    positions = np.empty((height // TILE + 1) * (width // TILE + 1) * _MOST_IN_A_TILE, np.int64)
    lefts = np.empty(width // TILE + 1, np.int64)  # of such tiles, in one row of them
    for top in range(0, height, TILE):
        rows, tiles = min(TILE, height - top), 0
        for left in range(0, width, TILE):
            count = count_in_tile(pending, top, left, rows)
            crowded |= count > _MOST_IN_A_TILE
            lefts[tiles] = left
            tiles += 0 < count <= _MOST_IN_A_TILE
        for y in range(top, top + rows):
            for tile in range(tiles):
                flags = movemask(load_masked(row(pending, y), lefts[tile], width) != 0)
                while flags:
                    positions[found] = y * width + lefts[tile] + lowest_bit(flags)
                    found, flags = found + 1, flags & flags - 1
    return positions[:found], crowded


@helper
def _gather_box(
    plane: Plane, mask: Mask, top: int, left: int, height: int, width: int, column: Plane
) -> int:
    """Copy a box's clean samples to every BATCH-th place of `column`, and count them."""
    place = np.uint64(0)  # unsigned indices spare the test for negative ones
    for dy in range(height):
        for dx in range(width):
            y, x = np.uint64(top) + np.uint64(dy), np.uint64(left) + np.uint64(dx)
            column[place] = plane[y, x]
            place += np.uint64(BATCH * (mask[y, x] == 0))
    column[place] = np.iinfo(plane.dtype).max
    return signed(place) // BATCH


@helper
def _gather(plane: Plane, mask: Mask, y: int, x: int, radius: int, column: Plane) -> int:
    top, left = max(y - radius, 0), max(x - radius, 0)
    height = min(y + radius + 1, plane.shape[0]) - top
    width = min(x + radius + 1, plane.shape[1]) - left
    if height == USUAL_WIDTH and width == USUAL_WIDTH:  # constant bounds unroll the loops
        return _gather_box(plane, mask, top, left, USUAL_WIDTH, USUAL_WIDTH, column)
    return _gather_box(plane, mask, top, left, height, width, column)


@helper
def _sort_lower_half(table: Plane, depth: int) -> None:
    for rank in range(depth // 2 + 1):
        for other in range(rank + 1, depth):
            for slot in range(BATCH):
                a, b = table[np.uint64(rank), slot], table[np.uint64(other), slot]
                table[np.uint64(rank), slot], table[np.uint64(other), slot] = min(a, b), max(a, b)


@kernel
def settle_stragglers(
    plane: Plane,
    mask: Mask,
    needs: NDArray[np.int64],
    first_radius: int,
    positions: Positions,
    out: Plane,
    pending: Mask,
    start: int,
    stop: int,
) -> None:
    """Repair those of `positions[start:stop]` that it can, and clear them in `pending`."""
    width, top_value = plane.shape[1], np.iinfo(plane.dtype).max
    table = np.full(((2 * MAX_RADIUS + 1) ** 2 + 1, BATCH), top_value, plane.dtype)
    places, counts = table.reshape(-1), np.empty(BATCH, np.int64)
    repaired, waiting = out.reshape(-1), pending.reshape(-1)
    for offset in range(start, stop, BATCH):
        batch, depth = positions[offset : min(offset + BATCH, stop)], 0
        for slot in range(batch.size):
            counts[slot] = 0
            y, x = divmod(batch[slot], width)
            for radius in range(first_radius, min(len(needs), MAX_RADIUS + 1)):
                count = _gather(plane, mask, y, x, radius, places[slot:])
                depth = max(depth, count)
                if count >= needs[radius]:
                    counts[slot] = count
                    break
                # Amid a highlight, which is for the tiles.
                if not count and 2 * radius + 1 >= USUAL_WIDTH:
                    break
        _sort_lower_half(table, depth)
        for slot in range(batch.size):
            clean = counts[slot]
            if clean:
                lower, upper = table[(clean - 1) // 2, slot], table[clean // 2, slot]
                repaired[batch[slot]] = (signed(lower) + signed(upper) + 1) // 2
                waiting[batch[slot]] = 0
        table[:depth] = top_value
