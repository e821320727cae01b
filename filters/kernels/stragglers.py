"""Clean medians for a few scattered samples: gather one by one, then sort a batch at once."""

import numpy as np
from numpy.typing import NDArray

from ..planes import Mask, Plane
from .jit import helper, kernel
from .positions import Positions

MAX_RADIUS = 7  # gathering costs the window's area; wider ones are left to the tiles
BATCH = 256  # windows side by side, so that each step of the sort fills several vectors


@helper
def _gather(plane: Plane, mask: Mask, y: int, x: int, radius: int, table: Plane, slot: int) -> int:
    """Copy the window's clean samples down a column of the table, and count them."""
    height, width = plane.shape
    # Unsigned indices spare the test for negative ones.
    left, right = np.uint64(max(x - radius, 0)), np.uint64(min(x + radius + 1, width))
    count, column = np.uint64(0), np.uint64(slot)
    for v in range(np.uint64(max(y - radius, 0)), np.uint64(min(y + radius + 1, height))):
        for u in range(left, right):
            table[count, column] = plane[v, u]
            count += np.uint64(mask[v, u] == 0)
    table[count, column] = np.iinfo(plane.dtype).max
    return np.int64(count)  # type: ignore[return-value]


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
) -> int:
    """Repair `positions[start:stop]`, clear them in `pending`, and return how many it could."""
    width, top_value = np.uint32(plane.shape[1]), np.iinfo(plane.dtype).max
    table = np.full(((2 * MAX_RADIUS + 1) ** 2 + 1, BATCH), top_value, plane.dtype)
    counts = np.empty(BATCH, np.int64)
    repaired, waiting, settled = out.reshape(-1), pending.reshape(-1), 0
    for offset in range(start, stop, BATCH):
        batch, depth = positions[offset : min(offset + BATCH, stop)], 0
        for slot in range(batch.size):
            y, x = batch[slot] // width, batch[slot] % width
            counts[slot] = 0
            for radius in range(first_radius, min(len(needs), MAX_RADIUS + 1)):
                count = _gather(plane, mask, y, x, radius, table, slot)
                depth = max(depth, count)
                if count >= needs[radius]:
                    counts[slot] = count
                    break
        _sort_lower_half(table, depth)
        for slot in range(batch.size):
            clean = counts[slot]
            if clean:
                lower, upper = table[(clean - 1) // 2, slot], table[clean // 2, slot]
                repaired[batch[slot]] = (np.int64(lower) + np.int64(upper) + 1) // 2
                waiting[batch[slot]] = 0
                settled += 1
        table[:depth] = top_value
    return settled
