"""Smoothing in overlapping cosine blocks.

Each coefficient first moves toward the guide's, as far as the two differ by no more than noise.
What is still small is then mostly noise, and fades.
"""

import functools
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .dct import BLOCK_ROW, SIDE, add_inverse, transform
from .jit import helper, kernel
from .lanes import LANES, Vector
from .rings import line, new_rings
from .sheets import Sheet
from .simd import (
    ONE,
    Row,
    add_capped,
    convert,
    like,
    load,
    row,
    scaled,
    store,
    subtract_capped,
    where,
)

_COEFFICIENTS = SIDE * SIDE
_WIDEST = 8000.0  # of a ramp: wider ones would rise by too few whole steps


class Shrinkage(NamedTuple):
    """How to smooth. Sizes are in units of `sigma`.

    Attributes:
        sigma: The noise's standard deviation.
        threshold: The size from which a coefficient is kept whole.
        pull: The largest step toward the guide; 0 if there is none.
        reach: The gap to the guide at which that step vanishes.
        motion: How fast it shrinks as the whole block differs.
        relief: How much a full step lowers the threshold.
        vouching: How much the guide's own coefficient speaks for keeping one.
    """

    sigma: float
    threshold: float
    pull: float
    reach: float
    motion: float
    relief: float
    vouching: float


@functools.cache
def lattice(count: int) -> NDArray[np.int64]:
    """`count` offsets of the block grid, a power of two from 2 to 64, spread evenly."""
    if count < SIDE:
        return np.array([(1, 5), (5, 1), (3, 7), (7, 3)][:count])
    laps = range(0, SIDE, SIDE * SIDE // count)
    return np.array([(k, (3 * k + 1 + lap) % SIDE) for lap in laps for k in range(SIDE)])


@helper
def _ramp(width: Vector, height: Vector) -> tuple[Vector, Vector]:
    """Where a ramp ends and its whole-number slope, so that end times slope is about `height`."""
    width = min(max(width, 1), _WIDEST)
    return convert(width, np.int16), convert(height / width, np.int16)


@helper
def _block_pull(own: Row, lent: Row, how: Shrinkage) -> Vector:
    sums = like(load(own, 0), 0)
    for x in range(0, _COEFFICIENTS * LANES, LANES):
        sums = add_capped(sums, abs(subtract_capped(load(own, x), load(lent, x)) >> 1))
    apart = convert(sums, np.float32) / (how.sigma * _COEFFICIENTS / 2)
    return how.pull / (apart * apart * apart * apart * how.motion + 1)


@helper
def _keep_only_noise(own: Row, lent: Row, how: Shrinkage) -> None:
    """Replace each coefficient by the part of it that is noise."""
    pull = _block_pull(own, lent, how)
    reach, pull_slope = _ramp(like(pull, how.sigma * how.reach), pull * ONE)
    threshold = (1 - pull * how.relief) * (how.sigma * how.threshold)
    limit, keep_slope = _ramp(threshold, like(pull, ONE))
    vouching = round(how.vouching * ONE)
    for x in range(0, _COEFFICIENTS * LANES, LANES):
        value, other = load(own, x), load(lent, x)
        apart = max(subtract_capped(value, other), -ONE)
        step = max(reach - abs(apart), 0) * pull_slope
        moved = value - scaled(apart, step)
        size = add_capped(abs(moved), scaled(scaled(abs(other), step), vouching))
        lost = scaled(moved, max(limit - size, 0) * keep_slope)
        store(own, x, value - moved + lost if x else value - moved)  # the mean never fades


@kernel
def find_noise(
    dealt: Sheet,
    guide: Sheet,
    shifts: NDArray[np.int64],
    how: Shrinkage,
    out: Sheet,
    top: int,
    bottom: int,
) -> None:
    """The noise in a dealt sheet, averaged over the block grids at `shifts`."""
    blocks = new_rings(1, SIDE * BLOCK_ROW)
    for strip in range(top // SIDE * SIDE, bottom + SIDE, SIDE):
        for y in range(max(top, strip), min(bottom, strip + SIDE)):
            for x in range(0, out.shape[1], LANES):
                store(row(out, y), x, like(load(row(out, y), x), 0))
        for number in range(len(shifts)):
            y, shift = strip - shifts[number, 0], shifts[number, 1]
            for block in range(0, dealt.shape[1] // SIDE, LANES):
                for which in range(2 if how.pull else 1):
                    transform(guide if which else dealt, y, block, shift, line(blocks, 0, which))
                own, lent = line(blocks, 0, 0), line(blocks, 0, 1 if how.pull else 0)
                _keep_only_noise(own, lent, how)
                add_inverse(own, ONE // len(shifts), y, block, shift, out, top, bottom)


@kernel
def put_back_known(known: Sheet, sheet: Sheet, top: int, bottom: int) -> None:
    for y in range(top, bottom):
        for x in range(0, sheet.shape[1], LANES):
            value = load(row(known, y), x)
            store(row(sheet, y), x, where(value < 0, load(row(sheet, y), x), value))
