"""One pass over a plane, in its own sample type, that flags what stands out from its neighbours."""

import numpy as np
from numpy.typing import NDArray

from ..planes import FLAGGED, Mask, Plane
from .jit import helper, kernel
from .lanes import LANES, Vector
from .order import Four, sorted_ring
from .sheets import Rows3, mirror, rows3
from .simd import (
    add_capped,
    bits,
    convert,
    count_bits,
    like,
    load,
    lowest_bit,
    row,
    store_some,
    subtract_capped,
    where,
)

_CALM, _GAP = 12, 24  # 8-bit levels: as in the full survey
_FLOORS = (6, 12, 28)  # levels beyond the first, second and third neighbour from either end


@helper
def _beyond(value: Vector, low: Vector, high: Vector) -> Vector:
    return subtract_capped(value, high) | subtract_capped(low, value)


@kernel
def sample_outliers(
    plane: Plane, step: int, level: int, values: NDArray[np.int64]
) -> tuple[int, int]:
    """In every `step`th row, count the samples with calm neighbours, and those that stand out.

    The first of these are listed in `values`.
    """
    places = found = 0
    for y in range(step // 2, len(plane), step):
        up, own, down = rows3(plane, y)
        for x in range(1, plane.shape[1] - LANES, LANES):
            lower, upper = sorted_ring(up, own, down, x)
            calm = bits(upper[3] - lower[0] <= _CALM * level)
            hits = calm & bits(_beyond(load(own, x), lower[0], upper[3]) > _GAP * level)
            while hits and found < len(values):
                values[found] = own[x + lowest_bit(hits)]
                found, hits = found + 1, hits & hits - 1
            places, found = places + count_bits(calm), found + count_bits(hits)
    return places, found


@helper
def _stands_out(value: Vector, lower: Four, upper: Four, level: int) -> Vector:
    """The more neighbours a sample is like, the further it must lie from the rest."""
    spread = upper[2] - lower[1]
    first = _beyond(value, lower[0], upper[3]) > add_capped(spread >> 1, _FLOORS[0] * level)
    second = _beyond(value, lower[1], upper[2]) > add_capped(
        upper[1] - lower[2], _FLOORS[1] * level * 2
    )
    third = _beyond(value, lower[2], upper[1]) > add_capped(
        upper[1] - lower[2], _FLOORS[2] * level * 2
    )
    return first | second | third


@helper
def _at_levels(rows: Rows3, x: int, levels: tuple[int, int]) -> Vector:
    """At a level, unless so are the two samples beside it and one above or below, or the reverse."""
    value = load(rows[1], x)
    left, right = load(rows[1], x - 1) == value, load(rows[1], x + 1) == value
    up, down = load(rows[0], x) == value, load(rows[2], x) == value
    upper = up & (load(rows[0], x - 1) == value) & (load(rows[0], x + 1) == value)
    lower = down & (load(rows[2], x - 1) == value) & (load(rows[2], x + 1) == value)
    return ((value == levels[0]) | (value == levels[1])) & ~(left & right & (upper | lower))


@kernel
def flag_ranks(
    plane: Plane,
    level: int,
    fixed: bool,
    levels: tuple[int, int],
    mask: Mask,
    top: int,
    bottom: int,
) -> None:
    """Flag the samples at `levels` if the noise is `fixed`, and otherwise those that stand out."""
    width = plane.shape[1]
    ends = np.zeros((3, LANES + 2), plane.dtype)
    for y in range(top, bottom):
        whole, flags = rows3(plane, y), row(mask, y)
        for start in range(0, width, LANES):
            rows, x = whole, start
            if start == 0 or start + LANES >= width:
                for j in range(3):
                    for i in range(LANES + 2):
                        ends[j, i] = whole[j][mirror(start + i - 1, width)]
                rows, x = rows3(ends, 1), 1
            if fixed:
                flagged = _at_levels(rows, x, levels)
            else:
                lower, upper = sorted_ring(rows[0], rows[1], rows[2], x)
                flagged = _stands_out(load(rows[1], x), lower, upper, level)
            store_some(
                flags, start, width, where(flagged, like(convert(flagged, np.uint8), FLAGGED), 0)
            )
