"""Which direction to predict a sample: along one of four lines, or from the reference."""

from typing import NamedTuple

import numpy as np

from ...kernels.jit import helper, subroutine
from ...kernels.simd.buffers import Buffer, Rows3, mirror, mirror_ends, mirrored_row, rows3
from ...kernels.simd.lanes import LANES, Vector
from ...kernels.simd.line_buffers import buffered_row, buffered_rows3
from ...kernels.simd.operations import Q15_ONE, convert, load, q15_multiply, row, store
from ...ops.pyramid import pair_sums

DIRECTIONS = 5
HORIZONTAL, VERTICAL, DIAGONAL, ANTIDIAGONAL, REFERENCE = range(DIRECTIONS)

_LARGEST = 1600  # 100 levels: nine cells of such errors still fit int16
_SLOPE = round(0.23 * Q15_ONE)  # a line should be even as well as straight
_FLOOR = 100.0  # of a pooled error, so that all directions share a flat area
_OWN_CELL = 3.0  # its weight beyond that of the eight around it


class DirectionPriors(NamedTuple):
    """How much a direction counts before its errors are seen; a vertical line counts 1."""

    horizontal: float
    diagonal: float
    reference: float


@helper
def _line_error(a: Vector, b: Vector, twice: Vector) -> Vector:
    return min(abs(a + b - twice) + q15_multiply(abs(a - b), _SLOPE), _LARGEST)


@helper
def _reference_error(estimate: Buffer, reference: Buffer, cell_row: int, x: int) -> Vector:
    """From both rows, or a horizontal line that the reference lacks could be missed and erased."""
    upper = load(row(estimate, 2 * cell_row), x) - load(row(reference, 2 * cell_row), x)
    lower = load(mirrored_row(estimate, 2 * cell_row + 1), x) - load(
        mirrored_row(reference, 2 * cell_row + 1), x
    )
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
def _weight(rows: Rows3, x: int) -> Vector:
    """One over the cube of a direction's error in the 3x3 cells around."""
    own = load(rows[1], x)
    sums = own * 0
    for cells in rows:
        sums += load(cells, x - 1) + load(cells, x) + load(cells, x + 1)
    pooled = convert(sums, np.float32)
    error = pooled + convert(own, np.float32) * _OWN_CELL + _FLOOR
    return 1 / (error * error * error)


@subroutine
def measure_errors(estimate: Buffer, reference: Buffer, parity: int, y: int, cells: Buffer) -> None:
    """Each direction's error in row `y` of the 2x2 cells, by their samples' row of one `parity`.

    `cells` has a line buffer for each direction.
    """
    rows = rows3(estimate, mirror(2 * y + parity, len(estimate)))
    for x in range(0, cells.shape[1], LANES):
        left = _errors(rows, _reference_error(estimate, reference, y, 2 * x), 2 * x)
        next_x = 2 * x + LANES
        right = _errors(rows, _reference_error(estimate, reference, y, next_x), next_x)
        for direction in range(DIRECTIONS):
            sums = pair_sums(left[direction], right[direction])
            store(buffered_row(cells, direction, y), x, sums)
    for direction in range(DIRECTIONS):
        mirror_ends(buffered_row(cells, direction, y), cells.shape[1])


@subroutine
def weigh_directions(
    cells: Buffer, priors: DirectionPriors, y: int, height: int, shares: Buffer
) -> None:
    """Each direction's share of the prediction in row `y` of the cells, as a row of `shares`."""
    for x in range(0, cells.shape[1], LANES):
        weights = (
            _weight(buffered_rows3(cells, HORIZONTAL, y, height), x) * priors.horizontal,
            _weight(buffered_rows3(cells, VERTICAL, y, height), x),
            _weight(buffered_rows3(cells, DIAGONAL, y, height), x) * priors.diagonal,
            _weight(buffered_rows3(cells, ANTIDIAGONAL, y, height), x) * priors.diagonal,
            _weight(buffered_rows3(cells, REFERENCE, y, height), x) * priors.reference,
        )
        each = Q15_ONE / (weights[0] + weights[1] + weights[2] + weights[3] + weights[4])
        for direction, weight in enumerate(weights):
            store(row(shares, direction), x, convert(weight * each, np.int16))
