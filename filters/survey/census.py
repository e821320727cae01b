"""Count the samples that stand out from calm surroundings."""

import numpy as np
from numpy.typing import NDArray

from ..kernels.jit import helper, kernel
from ..kernels.lanes import LANES, Vector
from ..kernels.levels import LEVEL, WHITE, Mapping, lift_row
from ..kernels.order import joined, sorted_ring, span3
from ..kernels.sheets import Sheet, inside, mirror
from ..kernels.simd import Row, bits, count_bits, like, load, lowest_bit, row, store, total, where
from ..planes import Plane

Counts = NDArray[np.float64]
"""For each test below: the places that pass it; the hits among them; and those at a level."""

TESTS = 8
# What must be calm around a place: the middle four of its neighbours; all eight; all eight, twice
# as calm; two rings; the rows beside it; the columns. The last two are shares of their own.
LOOSE, STRICT, STILL, WIDE, ROW_END, COLUMN_END, EXTREME, HIDDEN = range(TESTS)
PLACES, HITS, AT_LEVEL = range(3)

SPREAD_STEP = LEVEL // 2
_WINDOW = 5
_TILE_ROWS = 8
_EXTREME = 32 * LEVEL
_MEAN_TO_SIGMA = 1.15  # for Gaussian noise, from the mean distance to the median of eight others


@kernel
def gather(plane: Plane, step: int, mapping: Mapping, out: Sheet) -> None:
    """Every `step`th row with the two above and the two below it."""
    for number in range(len(out)):
        y = mirror(number // _WINDOW * step + step // 2 + number % _WINDOW - 2, len(plane))
        lift_row(row(plane, y), plane.shape[1], mapping, row(out, number))


def gathered_shape(plane: Plane, step: int) -> tuple[int, int]:
    return len(range(step // 2, len(plane), step)) * _WINDOW, plane.shape[1]


@helper
def _window(rows: Sheet, number: int) -> tuple[Row, Row, Row, Row, Row]:
    y = number * _WINDOW
    return row(rows, y), row(rows, y + 1), row(rows, y + 2), row(rows, y + 3), row(rows, y + 4)


@kernel
def tile_sigmas(rows: Sheet) -> NDArray[np.float64]:
    """The fine noise in each tile of 32 by 8 samples, with outliers trimmed round by round."""
    count = len(rows) // _WINDOW
    tall = min(count, _TILE_ROWS)
    sigmas = np.zeros((count // tall, rows.shape[1] // LANES))
    misses = np.empty((_TILE_ROWS, LANES), np.int16)
    for j in range(sigmas.shape[0]):
        for i in range(sigmas.shape[1]):
            for k in range(tall):
                _, up, own, down, _ = _window(rows, j * tall + k)
                lower, upper = sorted_ring(up, own, down, i * LANES)
                store(row(misses, k), 0, abs(load(own, i * LANES) - ((lower[3] + upper[0]) >> 1)))
            mean = 2.0 * LEVEL
            for _ in range(4):
                sums, kept, limit = (
                    like(load(row(misses, 0), 0), 0),
                    0,
                    min(3.5 * mean + LEVEL, WHITE),
                )
                for k in range(tall):
                    miss = load(row(misses, k), 0)
                    sums += where(miss <= int(limit), miss, 0)
                    kept += count_bits(bits(miss <= int(limit)))
                mean = total(sums) / max(kept, 1)
            sigmas[j, i] = mean * _MEAN_TO_SIGMA
    return sigmas.ravel()


@helper
def _beyond(value: Vector, span: tuple[Vector, Vector]) -> Vector:
    return max(value - span[1], span[0] - value)


@helper
def _column(rows: tuple[Row, Row, Row, Row, Row], x: int) -> tuple[Vector, Vector]:
    a, b, c = load(rows[1], x), load(rows[2], x), load(rows[3], x)
    return min(min(a, b), c), max(max(a, b), c)


@helper
def _run_ends(
    before: Vector, value: Vector, after: Vector, span: tuple[Vector, Vector], gap: int
) -> int:
    """Where a run starts that stands out from the lines on both sides of it."""
    return int(
        bits(
            (min(_beyond(value, span), _beyond(after, span)) > gap) & (_beyond(before, span) <= gap)
        )
    )


@helper
def _tally(counts: Counts, test: int, places: int, hits: int, at_level: int) -> None:
    counts[test, PLACES] += count_bits(places)
    counts[test, HITS] += count_bits(places & hits & ~at_level)
    counts[test, AT_LEVEL] += count_bits(places & hits & at_level)


@kernel
def count_outliers(
    rows: Sheet,
    calm: int,
    gap: int,
    levels: tuple[int, int],
    counts: Counts,
    spreads: Counts,
    lone: NDArray[np.int64],
) -> None:
    """Fill `counts`; `spreads`, histograms of how far neighbours differ beside impulses and
    beside dashes; and `lone`, one bit for each sample that stands out from all 24 neighbours.
    """
    spread = np.empty((2, LANES), np.int16)
    for number in range(len(rows) // _WINDOW):
        window = first, up, own, down, last = _window(rows, number)
        for x in range(0, rows.shape[1], LANES):
            value, real = load(own, x), inside(x, rows.shape[1])
            lower, upper = sorted_ring(up, own, down, x)
            centre, inner, whole = (
                (lower[3] + upper[0]) >> 1,
                upper[1] - lower[2],
                upper[3] - lower[0],
            )
            hits = bits(abs(value - centre) > gap)
            at_level = bits((value == levels[0]) | (value == levels[1]))
            far_rows = joined(span3(first, x), span3(last, x))
            far_columns = joined(_column(window, x - 2), _column(window, x + 2))
            wide = joined(joined(far_rows, far_columns), (lower[0], upper[3]))
            loose, alone = bits(inner <= calm >> 1) & real, bits(wide[1] - wide[0] <= calm) & real
            _tally(counts, LOOSE, loose, hits, at_level)
            _tally(counts, STRICT, bits(whole <= calm) & real, hits, at_level)
            _tally(counts, STILL, bits(whole <= calm >> 1) & real, hits, at_level)
            _tally(counts, WIDE, alone, hits, at_level)
            lone[number, x // LANES] = alone & hits
            isolated = bits(_beyond(value, (lower[0], upper[3])) > gap) & loose
            _tally(
                counts, EXTREME, isolated & ~at_level, bits(min(value, WHITE - value) < _EXTREME), 0
            )
            # An impulse that lands near the picture's own value goes unseen.
            if x + LANES <= rows.shape[1]:
                hidden = where(inner <= calm >> 1, min(centre, gap) + min(WHITE - centre, gap), 0)
                counts[HIDDEN, PLACES] += count_bits(loose)
                counts[HIDDEN, HITS] += total(hidden) / WHITE

            across = joined(span3(up, x), span3(down, x))
            around = joined(across, far_rows)
            sides = joined(joined(_column(window, x - 1), _column(window, x + 1)), far_columns)
            level_places = bits(around[1] - around[0] <= 2 * calm) & real
            dashes = _run_ends(load(own, x - 1), value, load(own, x + 1), around, 2 * gap)
            _tally(counts, ROW_END, level_places, dashes, at_level)
            upright = _run_ends(load(up, x), value, load(down, x), sides, 2 * gap)
            _tally(
                counts, COLUMN_END, bits(sides[1] - sides[0] <= 2 * calm) & real, upright, at_level
            )

            store(row(spread, 0), 0, inner)
            store(row(spread, 1), 0, (across[1] - across[0]) >> 1)
            single = bits(_beyond(value, (lower[1], upper[2])) > gap) & real
            for which, found in enumerate((single & ~at_level, dashes & level_places)):
                while found:
                    spreads[
                        which,
                        min(spread[which, lowest_bit(found)] // SPREAD_STEP, spreads.shape[1] - 1),
                    ] += 1
                    found &= found - 1
