"""One round of telling impulses from detail: predict each sample, and weigh it against that.

A clean sample strays from its prediction by a heavy-tailed amount, whose scale is how far its
neighbours stray from theirs. An impulse may be anything. Bayes' rule gives the chance that a
sample is clean, and the new estimate moves from the prediction toward it by that chance.
"""

from typing import NamedTuple

import numpy as np

from ..planes import Mask
from .directions import ACROSS, DOWN, FALLING, GUIDE, RISING, WAYS
from .jit import helper, kernel
from .lanes import LANES, Vector
from .levels import LEVEL, WHITE, in_range
from .pyramid import repeated
from .rings import due, line, lines3, lines5, new_rings
from .sheets import Rows3, Rows5, Sheet, mirror_ends, rows5
from .simd import ONE, Row, convert, load, row, scaled, store, store_some, where

_CURVE = round(0.15 * ONE)  # how much of the bend two samples out carries on to the centre
_LARGEST = 1000  # of a miss, so that eight of them, times four, fit int16
_EXTREME = 50 * LEVEL  # how near black or white a smeared salt-and-pepper impulse stays
_SURE = 0.97  # a sample at least this likely to be clean is left alone
_PREDICTED, _MISSED = range(2)


class Model(NamedTuple):
    """What the scale is made of, in 32768ths of each sum; and how likely impulses are.

    Attributes:
        beside, above, diagonal, far: The misses of those neighbours.
        slope: The prediction's gradient.
        change: The gap between the prediction and the guide.
        floor: The least scale, in quarters of a sheet unit.
        odds: The odds of an impulse of one particular value, in the same quarters.
        midtones: The share of those odds that is left away from black and white.
    """

    beside: int
    above: int
    diagonal: int
    far: int
    slope: int
    change: int
    floor: int
    odds: float
    midtones: float


@helper
def _curved(a: Vector, b: Vector, outer: Vector) -> Vector:
    return a + b + scaled(a + b - outer, _CURVE)


@helper
def _predict(rows: Rows5, guide: Row, shares: Sheet, cell_row: int, x: int) -> Vector:
    first, up, own, down, last = rows
    across = _curved(load(own, x - 1), load(own, x + 1), load(own, x - 2) + load(own, x + 2))
    vertical = _curved(load(up, x), load(down, x), load(first, x) + load(last, x))
    falling, rising = load(up, x - 1) + load(down, x + 1), load(up, x + 1) + load(down, x - 1)
    base = cell_row * WAYS
    twice = (
        scaled(across, repeated(row(shares, base + ACROSS), x))
        + scaled(vertical, repeated(row(shares, base + DOWN), x))
        + scaled(falling, repeated(row(shares, base + FALLING), x))
        + scaled(rising, repeated(row(shares, base + RISING), x))
        + scaled(load(guide, x) << 1, repeated(row(shares, base + GUIDE), x))
    )
    return in_range((twice + 1) >> 1)


@helper
def _scale(missed: Rows5, predicted: Rows3, guide: Row, x: int, model: Model) -> Vector:
    first, up, own, down, last = missed
    diagonal = load(up, x - 1) + load(up, x + 1) + load(down, x - 1) + load(down, x + 1)
    far = load(first, x) + load(last, x) + load(own, x - 2) + load(own, x + 2)
    far += load(first, x - 2) + load(first, x + 2) + load(last, x - 2) + load(last, x + 2)
    slope = abs(load(predicted[1], x - 1) - load(predicted[1], x + 1))
    slope += abs(load(predicted[0], x) - load(predicted[2], x))
    change = abs(load(predicted[1], x) - load(guide, x))
    # In quarters, as the scale of a flat area is only a few sheet units.
    quarters = scaled((load(own, x - 1) + load(own, x + 1)) << 2, model.beside)
    quarters += scaled((load(up, x) + load(down, x)) << 2, model.above)
    quarters += scaled(diagonal << 2, model.diagonal) + scaled(far << 2, model.far)
    quarters += scaled(slope << 2, model.slope) + scaled(change << 2, model.change)
    return convert(quarters + model.floor, np.float32)


@helper
def _chance_clean(value: Vector, miss: Vector, scale: Vector, model: Model) -> Vector:
    """By a Student density of three degrees, which needs no root."""
    inward = convert(min(min(value, WHITE - value), _EXTREME), np.float32)
    odds = model.odds - inward * (model.odds * (1 - model.midtones) / _EXTREME)
    cubed, spread = scale * scale * scale, scale * scale + miss * miss
    return cubed / (cubed + spread * spread * odds)


@kernel
def reweigh(
    noisy: Sheet,
    estimate: Sheet,
    guide: Sheet,
    shares: Sheet,
    model: Model,
    out: Sheet,
    mask: Mask,
    top: int,
    bottom: int,
) -> None:
    """The next estimate; and each sample's chance of being an impulse, if `mask` is not empty."""
    height, width = noisy.shape
    rings = new_rings(2, width)
    for front in range(top - 2, bottom + 2):
        if due(front, top, bottom, 2, height):
            rows, lent = rows5(estimate, front), row(guide, front)
            expected, missed = line(rings, _PREDICTED, front), line(rings, _MISSED, front)
            for x in range(0, width, LANES):
                prediction = _predict(rows, lent, shares, front // 2, x)
                store(expected, x, prediction)
                store(missed, x, min(abs(prediction - load(rows[2], x)), _LARGEST))
            mirror_ends(expected, width)
            mirror_ends(missed, width)
        y = front - 2
        if y < top:
            continue
        predicted, misses = lines3(rings, _PREDICTED, y, height), lines5(rings, _MISSED, y, height)
        samples, lent, result = row(noisy, y), row(guide, y), row(out, y)
        for x in range(0, width, LANES):
            value, prediction = load(samples, x), load(predicted[1], x)
            miss = convert((value - prediction) << 2, np.float32)
            clean = _chance_clean(value, miss, _scale(misses, predicted, lent, x, model), model)
            share = convert(clean * ONE, np.int16)
            store(result, x, prediction + scaled(value - prediction, share))
            if mask.size:
                doubt = where(share < round(_SURE * ONE), 255 - (share >> 7), 0)
                store_some(row(mask, y), x, width, convert(doubt, np.uint8))
        mirror_ends(result, width)
