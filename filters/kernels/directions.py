"""Which way to predict a sample: along one of four lines, or from the guide."""

from typing import NamedTuple

import numpy as np

from .jit import helper, kernel
from .lanes import LANES, Vector
from .pyramid import pair_sums
from .rings import due, line, lines3, new_rings
from .sheets import Rows3, Sheet, mirror, mirror_ends, near, rows3
from .simd import ONE, convert, load, row, scaled, store

WAYS = 5
ACROSS, DOWN, FALLING, RISING, GUIDE = range(WAYS)

_LARGEST = 1600  # 100 levels: nine cells of such errors still fit int16
_SLOPE = round(0.23 * ONE)  # a line should be level as well as straight
_FLOOR = 100.0  # of a pooled error, so that all ways share a flat area
_OWN_CELL = 3.0  # its weight beyond that of the eight around it


class Trust(NamedTuple):
    """How much a way counts before its errors are seen; a vertical line counts 1."""

    across: float
    diagonal: float
    guide: float


@helper
def _line_error(a: Vector, b: Vector, twice: Vector) -> Vector:
    return min(abs(a + b - twice) + scaled(abs(a - b), _SLOPE), _LARGEST)


@helper
def _guide_error(estimate: Sheet, guide: Sheet, cell_row: int, x: int) -> Vector:
    """From both rows, or a level line that the guide lacks could be overlooked, and then erased."""
    upper = load(row(estimate, 2 * cell_row), x) - load(row(guide, 2 * cell_row), x)
    lower = load(near(estimate, 2 * cell_row + 1), x) - load(near(guide, 2 * cell_row + 1), x)
    return abs(upper) + abs(lower)


@helper
def _errors(rows: Rows3, apart: Vector, x: int) -> tuple[Vector, Vector, Vector, Vector, Vector]:
    up, own, down = rows
    twice = load(own, x) << 1
    return (
        _line_error(load(own, x - 1), load(own, x + 1), twice),
        _line_error(load(up, x), load(down, x), twice),
        _line_error(load(up, x - 1), load(down, x + 1), twice),
        _line_error(load(up, x + 1), load(down, x - 1), twice),
        min(apart, _LARGEST),
    )


@helper
def _merit(rows: Rows3, x: int) -> Vector:
    """One over the cube of a way's error in the 3x3 cells around."""
    own = load(rows[1], x)
    sums = own * 0
    for cells in rows:
        sums += load(cells, x - 1) + load(cells, x) + load(cells, x + 1)
    pooled = convert(sums, np.float32)
    error = pooled + convert(own, np.float32) * _OWN_CELL + _FLOOR
    return 1 / (error * error * error)


@kernel
def weigh_ways(
    estimate: Sheet, guide: Sheet, trust: Trust, parity: int, out: Sheet, top: int, bottom: int
) -> None:
    """For each 2x2 cell, each way's share of the prediction, in row `cell row * 5 + way`.

    Only the rows of one `parity` are looked at.
    """
    height, width = len(out) // WAYS, out.shape[1]
    cells = new_rings(WAYS, width)
    for front in range(top - 1, bottom + 1):
        if due(front, top, bottom, 1, height):
            rows = rows3(estimate, mirror(2 * front + parity, len(estimate)))
            for x in range(0, width, LANES):
                left = _errors(rows, _guide_error(estimate, guide, front, 2 * x), 2 * x)
                right = _errors(
                    rows, _guide_error(estimate, guide, front, 2 * x + LANES), 2 * x + LANES
                )
                for way in range(WAYS):
                    store(line(cells, way, front), x, pair_sums(left[way], right[way]))
            for way in range(WAYS):
                mirror_ends(line(cells, way, front), width)
        y = front - 1
        if y < top:
            continue
        for x in range(0, width, LANES):
            merits = (
                _merit(lines3(cells, ACROSS, y, height), x) * trust.across,
                _merit(lines3(cells, DOWN, y, height), x),
                _merit(lines3(cells, FALLING, y, height), x) * trust.diagonal,
                _merit(lines3(cells, RISING, y, height), x) * trust.diagonal,
                _merit(lines3(cells, GUIDE, y, height), x) * trust.guide,
            )
            each = ONE / (merits[0] + merits[1] + merits[2] + merits[3] + merits[4])
            for way, merit in enumerate(merits):
                store(row(out, y * WAYS + way), x, convert(merit * each, np.int16))
