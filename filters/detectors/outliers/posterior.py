"""One round of telling impulses from detail: predict each sample, and weigh it against that.

A clean sample strays from its prediction by a heavy-tailed amount, whose scale is how far its
neighbours stray from theirs. An impulse may be anything. Bayes' rule gives the chance that a
sample is clean, and the new estimate moves from the prediction toward it by that chance.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...kernels.jit import helper, kernel
from ...kernels.simd.buffers import Buffer, Rows3, Rows5, mirror_ends, rows5
from ...kernels.simd.fixed_point import LEVEL, WHITE, in_range
from ...kernels.simd.lanes import LANES, Vector
from ...kernels.simd.line_buffers import (
    buffered_row,
    buffered_rows3,
    buffered_rows5,
    in_halo,
    new_line_buffers,
)
from ...kernels.simd.operations import (
    Q15_ONE,
    Row,
    convert,
    load,
    q15_multiply,
    row,
    store,
    store_masked,
    where,
)
from ...ops.pyramid import upsample_nearest
from ...planes import Mask
from ...regions import TILE_COLUMNS, TILE_ROWS
from .directions import (
    ANTIDIAGONAL,
    DIAGONAL,
    DIRECTIONS,
    HORIZONTAL,
    REFERENCE,
    VERTICAL,
    DirectionPriors,
    measure_errors,
    weigh_directions,
)

_CURVE = round(0.15 * Q15_ONE)  # how much of the bend two samples out carries on to the centre
_LARGEST = 1000  # of a residual, so that eight of them, times four, fit int16
_EXTREME = 50 * LEVEL  # how near black or white a smeared salt-and-pepper impulse stays
_NEAR = 4 * 40 * LEVEL  # the residual, in quarters, at which `near_gain` has faded
_SURE = 0.97  # a sample at least this likely to be clean is left alone
_PREDICTED, _RESIDUAL = range(2)


class Model(NamedTuple):
    """What the scale is made of, in 32768ths of each sum; and how likely impulses are.

    Attributes:
        beside, above, corners, far: The residuals of those neighbours.
        slope: The prediction's gradient.
        change: The gap between the prediction and the reference.
        floor: The least scale, in quarters of a buffer unit.
        odds: The odds of an impulse of one particular value, in the same quarters.
        midtones: The share of those odds that is left away from black and white.
        near_gain: How many times more they are for the smallest residuals.
    """

    beside: int
    above: int
    corners: int
    far: int
    slope: int
    change: int
    floor: int
    odds: float
    midtones: float
    near_gain: float = 0.0


@helper
def _curved(a: Vector, b: Vector, outer: Vector) -> Vector:
    return a + b + q15_multiply(a + b - outer, _CURVE)


@helper
def _predict(rows: Rows5, reference: Row, shares: Buffer, x: int) -> Vector:
    first, up, own, down, last = rows
    across = _curved(load(own, x - 1), load(own, x + 1), load(own, x - 2) + load(own, x + 2))
    vertical = _curved(load(up, x), load(down, x), load(first, x) + load(last, x))
    diagonal, antidiagonal = (
        load(up, x - 1) + load(down, x + 1),
        load(up, x + 1) + load(down, x - 1),
    )
    twice = (
        q15_multiply(across, upsample_nearest(row(shares, HORIZONTAL), x))
        + q15_multiply(vertical, upsample_nearest(row(shares, VERTICAL), x))
        + q15_multiply(diagonal, upsample_nearest(row(shares, DIAGONAL), x))
        + q15_multiply(antidiagonal, upsample_nearest(row(shares, ANTIDIAGONAL), x))
        + q15_multiply(load(reference, x) << 1, upsample_nearest(row(shares, REFERENCE), x))
    )
    return in_range((twice + 1) >> 1)


@helper
def _scale(residuals: Rows5, predicted: Rows3, reference: Row, x: int, model: Model) -> Vector:
    first, up, own, down, last = residuals
    diagonal = load(up, x - 1) + load(up, x + 1) + load(down, x - 1) + load(down, x + 1)
    far = load(first, x) + load(last, x) + load(own, x - 2) + load(own, x + 2)
    far += load(first, x - 2) + load(first, x + 2) + load(last, x - 2) + load(last, x + 2)
    slope = abs(load(predicted[1], x - 1) - load(predicted[1], x + 1))
    slope += abs(load(predicted[0], x) - load(predicted[2], x))
    change = abs(load(predicted[1], x) - load(reference, x))
    # In quarters, as the scale of a flat area is only a few buffer units.
    quarters = q15_multiply((load(own, x - 1) + load(own, x + 1)) << 2, model.beside)
    quarters += q15_multiply((load(up, x) + load(down, x)) << 2, model.above)
    quarters += q15_multiply(diagonal << 2, model.corners) + q15_multiply(far << 2, model.far)
    quarters += q15_multiply(slope << 2, model.slope) + q15_multiply(change << 2, model.change)
    return convert(quarters + model.floor, np.float32)


@helper
def _probability_clean(
    value: Vector, residual: Vector, scale: Vector, model: Model, local: float
) -> Vector:
    """By a Student density of three degrees, which needs no root."""
    inward = convert(min(min(value, WHITE - value), _EXTREME), np.float32)
    odds = model.odds * local - inward * (model.odds * local * (1 - model.midtones) / _EXTREME)
    if model.near_gain:
        odds *= max(model.near_gain - abs(residual) * (model.near_gain / _NEAR), 0) + 1
    cubed, spread = scale * scale * scale, scale * scale + residual * residual
    return cubed / (cubed + spread * spread * odds)


@kernel
def update_posterior(
    noisy: Buffer,
    estimate: Buffer,
    reference: Buffer,
    priors: DirectionPriors,
    parity: int,
    model: Model,
    regions: NDArray[np.float32],
    out: Buffer,
    mask: Mask,
    top: int,
    bottom: int,
) -> None:
    """The next estimate; and each sample's chance of being an impulse, if `mask` is not empty.

    `regions`, unless it is empty, has a factor on the odds for each tile. The directions are
    judged by the rows of one `parity`.
    """
    height, width = noisy.shape
    lines, first = new_line_buffers(2, width), max(top - 2, 0)
    cell_rows, cell_columns = (height + 1) // 2, (width + 1) // 2
    cells, shares = new_line_buffers(DIRECTIONS, cell_columns), new_line_buffers(1, cell_columns)
    measured = max(first // 2 - 1, 0)
    for front in range(first, bottom + 2):
        if in_halo(front, top, bottom, 2, height):
            while measured < min(front // 2 + 2, cell_rows):
                measure_errors(estimate, reference, parity, measured, cells)
                measured += 1
            if front == first or front % 2 == 0:
                weigh_directions(cells, priors, front // 2, cell_rows, shares)
            rows, borrowed = rows5(estimate, front), row(reference, front)
            expected, residuals = (
                buffered_row(lines, _PREDICTED, front),
                buffered_row(lines, _RESIDUAL, front),
            )
            for x in range(0, width, LANES):
                prediction = _predict(rows, borrowed, shares, x)
                store(expected, x, prediction)
                store(residuals, x, min(abs(prediction - load(rows[2], x)), _LARGEST))
            mirror_ends(expected, width)
            mirror_ends(residuals, width)
        y = front - 2
        if y < top:
            continue
        predicted, residuals = (
            buffered_rows3(lines, _PREDICTED, y, height),
            buffered_rows5(lines, _RESIDUAL, y, height),
        )
        samples, borrowed, result = row(noisy, y), row(reference, y), row(out, y)
        for x in range(0, width, LANES):
            value, prediction = load(samples, x), load(predicted[1], x)
            residual = convert((value - prediction) << 2, np.float32)
            local = regions[y // TILE_ROWS, x // TILE_COLUMNS] if regions.size else 1.0
            clean = _probability_clean(
                value, residual, _scale(residuals, predicted, borrowed, x, model), model, local
            )
            share = convert(clean * Q15_ONE, np.int16)
            store(result, x, prediction + q15_multiply(value - prediction, share))
            if mask.size:
                doubt = where(share < round(_SURE * Q15_ONE), 255 - (share >> 7), 0)
                store_masked(row(mask, y), x, width, convert(doubt, np.uint8))
        mirror_ends(result, width)
