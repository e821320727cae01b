"""Find and repair impulses in one sweep of 3x3 windows, in the plane's own sample type."""

import numpy as np
from numpy.typing import NDArray

from ...kernels.jit import helper, kernel
from ...kernels.simd.buffers import Rows3, mirror, rows3
from ...kernels.simd.lanes import LANES, WIDE, Vector
from ...kernels.simd.operations import (
    Row,
    average,
    broadcast,
    convert,
    count_bits,
    load,
    load_masked,
    load_wide,
    lowest_bit,
    movemask,
    prefetch,
    row,
    saturating_add,
    saturating_subtract,
    store,
    store_masked,
    where,
)
from ...kernels.simd.sorting import ordered, sorted4, sorted_neighbours
from ...planes import FLAGGED, Mask, Plane

Pairs = tuple[tuple[Vector, Vector], ...]

_FLAT, _GAP = 12, 24  # 8-bit levels, as in the full survey
_OFF_CENTRE, _OFF_LINES = 7, 9  # the least distance from the cross's median, and from every line


@helper
def _beyond(value: Vector, low: Vector, high: Vector) -> Vector:
    return saturating_subtract(value, high) | saturating_subtract(low, value)


@kernel
def sample_outliers(
    plane: Plane, step: int, level: int, values: NDArray[np.int64]
) -> tuple[int, int, int]:
    """In every `step`th row, count the samples with flat neighbours, and those that stand out.

    A few from each row are listed in `values`; the third result is how many.
    """
    places = found = listed = 0
    last = len(plane) - 1
    for y in range(step // 2, len(plane), step):
        up, own, down = rows3(plane, y)
        room, coming = (y + 1) * len(values) // len(plane), rows3(plane, min(y + step, last))
        for x in range(1, plane.shape[1] - LANES, LANES):
            for line in coming:  # the processor cannot foresee the jump to them
                prefetch(line, x)
            lower, upper = sorted_neighbours(up, own, down, x)
            flat = movemask(upper[3] - lower[0] <= _FLAT * level)
            hits = flat & movemask(_beyond(load(own, x), lower[0], upper[3]) > _GAP * level)
            places, found = places + count_bits(flat), found + count_bits(hits)
            if hits and listed < room:
                values[listed] = own[x + lowest_bit(hits)]
                listed += 1
    return places, found, listed


@helper
def _lines(rows: Rows3, x: int) -> Pairs:
    """The two ends of the level, the vertical and both diagonal lines through each sample."""
    up, own, down = rows
    return (
        (load_wide(own, x - 1), load_wide(own, x + 1)),
        (load_wide(up, x), load_wide(down, x)),
        (load_wide(up, x - 1), load_wide(down, x + 1)),
        (load_wide(up, x + 1), load_wide(down, x - 1)),
    )


@helper
def _off_line(value: Vector, ends: tuple[Vector, Vector]) -> Vector:
    low, high = ordered(ends[0], ends[1])
    return max(saturating_subtract(high, value), saturating_subtract(value, low))


@helper
def _any_value(value: Vector, lines: Pairs, level: int) -> tuple[Vector, Vector]:
    """An impulse is far from the median, and continues none of the four lines."""
    a, b = sorted4(*lines[0], *lines[1]), sorted4(*lines[2], *lines[3])
    lower = sorted4(min(a[0], b[3]), min(a[1], b[2]), min(a[2], b[1]), min(a[3], b[0]))
    upper = sorted4(max(a[0], b[3]), max(a[1], b[2]), max(a[2], b[1]), max(a[3], b[0]))
    spread, centre = upper[1] - lower[2], average(a[1], a[2])
    allowance = average(spread, spread >> 1)
    off_lines = min(_off_line(value, lines[0]), _off_line(value, lines[1]))
    off_lines = min(off_lines, min(_off_line(value, lines[2]), _off_line(value, lines[3])))
    flagged = off_lines > saturating_add(allowance, _OFF_LINES * level)
    flagged &= _beyond(value, centre, centre) > saturating_add(allowance, _OFF_CENTRE * level)
    return flagged, average(centre, average(lower[3], upper[0]))


@helper
def _clean_mean(ends: tuple[Vector, Vector], low: int, high: int) -> tuple[Vector, Vector]:
    """Whether either end of a line is clean, and the mean of those that are."""
    a, b = ends
    a_clean, b_clean = (a != low) & (a != high), (b != low) & (b != high)
    return a_clean | b_clean, average(where(a_clean, a, b), where(b_clean, b, a))


@helper
def _fixed_value(value: Vector, lines: Pairs, low: int, high: int) -> tuple[Vector, Vector]:
    """An impulse is at a level, and not part of a solid area of it, such as a bar."""
    (has_horizontal, level), (has_vertical, vertical) = (
        _clean_mean(lines[0], low, high),
        _clean_mean(lines[1], low, high),
    )
    (has_diagonal, diagonal), (has_antidiagonal, antidiagonal) = (
        _clean_mean(lines[2], low, high),
        _clean_mean(lines[3], low, high),
    )
    cross = average(where(has_horizontal, level, vertical), where(has_vertical, vertical, level))
    corner = where(has_diagonal, diagonal, where(has_antidiagonal, antidiagonal, lines[0][0]))
    above = (lines[1][0] == value) & (lines[2][0] == value) & (lines[3][0] == value)
    below = (lines[1][1] == value) & (lines[2][1] == value) & (lines[3][1] == value)
    solid = (lines[0][0] == value) & (lines[0][1] == value) & (above | below)
    return ((value == low) | (value == high)) & ~solid, where(
        has_horizontal | has_vertical, cross, corner
    )


@helper
def _write(
    value: Vector, found: tuple[Vector, Vector], x: int, width: int, targets: tuple[Row, Row]
) -> None:
    flagged, repair = found
    flags = where(flagged, broadcast(convert(flagged, np.uint8), FLAGGED), 0)
    result = where(flagged, repair, value)
    store_masked(targets[0], x, width, flags)
    store_masked(targets[1], x, width, result)


@helper
def _count_flags(flags: Row, width: int) -> int:
    """From memory: without AVX-512, counting the truth values themselves doubles the time."""
    count = 0
    for x in range(0, width, LANES):
        count += count_bits(movemask(load_masked(flags, x, width) != 0))
    return count


@helper
def _copy_padded(plane: Plane, y: int, padded: Plane) -> None:
    width, source, line = plane.shape[1], row(plane, mirror(y, len(plane))), row(padded, y & 3)
    for x in range(0, width - WIDE + 1, WIDE):
        store(line, WIDE + x, load_wide(source, x))
    for x in range(width - width % WIDE, width):
        line[WIDE + x] = source[x]
    line[WIDE - 1], line[WIDE + width] = source[mirror(-1, width)], source[mirror(width, width)]


@kernel
def sweep(
    plane: Plane,
    level: int,
    fixed: bool,
    levels: tuple[int, int],
    mask: Mask,
    out: Plane,
    counts: NDArray[np.int64],
    top: int,
    bottom: int,
) -> None:
    """Flag and repair the samples at `levels` if the noise is `fixed`, or else any outliers.

    `counts` gets the number flagged in each row.
    """
    width = plane.shape[1]
    padded = np.zeros((4, (width // WIDE + 3) * WIDE), plane.dtype)
    for y in range(top - 2, bottom):
        _copy_padded(plane, y + 1, padded)
        rows = row(padded, y - 1 & 3), row(padded, y & 3), row(padded, y + 1 & 3)
        # A loop for each: without AVX-512, truth values are very slow to carry past a branch.
        columns, targets = range(0, width if y >= top else 0, WIDE), (row(mask, y), row(out, y))
        coming = row(plane, min(y + 2, len(plane) - 1))  # fetched while this row is worked on
        if fixed:
            for x in columns:
                prefetch(coming, x)
                value, lines = load_wide(rows[1], WIDE + x), _lines(rows, WIDE + x)
                found = _fixed_value(value, lines, levels[0], levels[1])
                _write(value, found, x, width, targets)
        else:
            for x in columns:
                prefetch(coming, x)
                value, lines = load_wide(rows[1], WIDE + x), _lines(rows, WIDE + x)
                _write(value, _any_value(value, lines, level), x, width, targets)
        if y >= top:
            counts[y] = _count_flags(targets[0], width)
