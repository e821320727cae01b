"""Count the samples that stand out from calm surroundings."""

import numpy as np
from numpy.typing import NDArray

from ..kernels.jit import helper, kernel
from ..kernels.lanes import LANES, Vector
from ..kernels.levels import LEVEL, WHITE
from ..kernels.order import Span, joined, sorted_ring, span3
from ..kernels.sheets import Rows5, Sheet, inside
from ..kernels.simd import bits, count_bits, load, total, where
from .rows import window_at, window_count

Counts = NDArray[np.float64]
"""For each test: the places that pass it, the hits among them, and those at a fixed level."""

PLACES, HITS, AT_LEVEL = range(3)
TESTS = 12
(
    LOOSE,  # the middle four of the eight neighbours are calm
    STRICT,  # all eight are
    WIDE,  # and the twelve next nearest too
    FAINT,  # the strict test at a quarter of the scale, less what the full scale finds
    ROW_END,  # the rows above and below are; a hit starts a horizontal run
    COLUMN_END,  # the same, turned
    EXTREME,  # a place is an impulse; a hit lies near black or white
    HIDDEN,  # hits sum the chance that a random impulse would have gone unseen
    RINGING,  # hits sum the twist around impulses
    QUIET,  # and around other samples
    DASH_RINGING,  # the same two, from the rows beside dashes
    DASH_QUIET,
) = range(TESTS)

_EXTREME = 32 * LEVEL


@helper
def _beyond(value: Vector, span: Span) -> Vector:
    return max(value - span[1], span[0] - value)


@helper
def _width(span: Span) -> Vector:
    return span[1] - span[0]


@helper
def _column(rows: Rows5, x: int) -> Span:
    a, b, c = load(rows[1], x), load(rows[2], x), load(rows[3], x)
    return min(min(a, b), c), max(max(a, b), c)


@helper
def _starts_run(before: Vector, value: Vector, after: Vector, span: Span, gap: int) -> Vector:
    out = min(_beyond(value, span), _beyond(after, span))
    return (out > gap) & (_beyond(before, span) <= gap)


@helper
def _tally(counts: Counts, test: int, places: int, hits: int, at_level: int) -> None:
    counts[test, PLACES] += count_bits(places)
    counts[test, HITS] += count_bits(places & hits & ~at_level)
    counts[test, AT_LEVEL] += count_bits(places & hits & at_level)


@helper
def _add_up(counts: Counts, test: int, places: Vector, amounts: Vector) -> None:
    if bits(places):
        counts[test, PLACES] += count_bits(bits(places))
        counts[test, HITS] += total(where(places, amounts, 0))


@kernel
def count_outliers(
    rows: Sheet, calm: int, levels: tuple[int, int], counts: Counts, lone: NDArray[np.int64]
) -> None:
    """Fill `counts`, and `lone` with a bit for each hit of the wide test.

    Twist is a sample's four nearest neighbours less its four diagonal ones. Smooth pictures have
    almost none; a codec's ringing around an impulse has a lot.
    """
    gap, width = calm * 3 // 2, rows.shape[1]
    for number in range(window_count(rows)):
        window = window_at(rows, number)
        first, up, own, down, last = window
        for x in range(0, width, LANES):
            value, real = load(own, x), inside(x, width)
            lower, upper = sorted_ring(up, own, down, x)
            centre, ring = (lower[3] + upper[0]) >> 1, (lower[0], upper[3])
            hit, loose = abs(value - centre) > gap, upper[1] - lower[2] <= calm >> 1
            fixed = (value == levels[0]) | (value == levels[1])
            hits, at_level = bits(hit), bits(fixed)
            far_rows = joined(span3(first, x), span3(last, x))
            far_columns = joined(_column(window, x - 2), _column(window, x + 2))
            wide = _width(joined(joined(far_rows, far_columns), ring))
            _tally(counts, LOOSE, bits(loose) & real, hits, at_level)
            _tally(counts, STRICT, bits(_width(ring) <= calm) & real, hits, at_level)
            _tally(counts, WIDE, bits(wide <= calm) & real, hits, at_level)
            faint = bits(abs(value - centre) > gap >> 2) & ~hits
            _tally(counts, FAINT, bits(_width(ring) <= calm >> 2) & real, faint, 0)
            lone[number, x // LANES] = bits(wide <= calm) & real & hits
            isolated = _beyond(value, ring) > gap
            extreme = bits(min(value, WHITE - value) < _EXTREME)
            _tally(counts, EXTREME, bits(isolated & loose & ~fixed) & real, extreme, 0)

            other_rows = joined(joined(span3(up, x), span3(down, x)), far_rows)
            sides = joined(joined(_column(window, x - 1), _column(window, x + 1)), far_columns)
            left, right, above, below = (
                load(own, x - 1),
                load(own, x + 1),
                load(up, x),
                load(down, x),
            )
            level_calm = _width(other_rows) <= 2 * calm
            dash = _starts_run(left, value, right, other_rows, 2 * gap)
            upright = bits(_starts_run(above, value, below, sides, 2 * gap))
            _tally(counts, ROW_END, bits(level_calm) & real, bits(dash), at_level)
            _tally(counts, COLUMN_END, bits(_width(sides) <= 2 * calm) & real, upright, at_level)

            if x + LANES > width:
                continue
            _add_up(counts, HIDDEN, loose, min(centre, gap) + min(WHITE - centre, gap))
            corners = load(up, x - 1) + load(up, x + 1) + load(down, x - 1) + load(down, x + 1)
            twist = min(abs(left + right + above + below - corners), calm)
            _add_up(
                counts, RINGING, (wide <= 2 * calm) & (_beyond(value, ring) > gap + wide), twist
            )
            _add_up(counts, QUIET, (wide <= 2 * calm) & ~hit, twist)
            twist = min(abs(((above + below) << 1) - corners), calm)
            _add_up(counts, DASH_RINGING, level_calm & dash, twist)
            _add_up(counts, DASH_QUIET, level_calm & ~hit, twist)
