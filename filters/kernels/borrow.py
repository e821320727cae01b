"""Borrow detail from a guide, such as the last frame, as far as it agrees with this one.

Detail is what a sheet holds beyond its halved copy. The guide is halved through the same holes,
so the two lose the same things.
"""

import numpy as np

from .jit import helper, kernel
from .lanes import LANES, Vector
from .levels import in_range
from .pyramid import cell_sums, coarse_rows, enlarged, repeated
from .relax import bend
from .rings import due, line, new_rings
from .sheets import Sheet, mirror, mirror_ends, rows5
from .simd import ONE, Row, convert, load, row, scaled, store, where

Layers = tuple[Sheet, Sheet]
"""A sheet, and its halved copy with every hole filled."""

_RADIUS = 2  # of the cells whose agreement is pooled: 10x10 samples
_LARGEST = 1600  # one sample's say is capped, which keeps a column of cells inside int16
_FLAT = 300.0  # added to the sums, so that where there is no detail the share is one half
_OWN, _LENT, _APART = range(3)
_COLUMNS = 3


@helper
def _details(own: Layers, guide: Layers, y: int, rings: Sheet, ring: int) -> None:
    """One row's |detail| in the sheet, in the guide, and between them; 0 at holes."""
    known, below = row(own[0], y), coarse_rows(own[1], y)
    lent, lent_below = row(guide[0], y), coarse_rows(guide[1], y)
    for x in range(0, own[0].shape[1] + 1, LANES):
        value = load(known, x)
        mine = where(value < 0, 0, value - enlarged(below, x))
        theirs = where(value < 0, 0, load(lent, x) - enlarged(lent_below, x))
        store(line(rings, ring, _OWN), x, min(abs(mine), _LARGEST))
        store(line(rings, ring, _LENT), x, min(abs(theirs), _LARGEST))
        store(line(rings, ring, _APART), x, min(abs(mine - theirs), _LARGEST))


@helper
def _sum_down(cells: Sheet, kind: int, y: int, height: int, out: Row) -> None:
    for x in range(0, cells.shape[1], LANES):
        sums = load(line(cells, kind, y), x)
        for step in range(1, _RADIUS + 1):
            sums += load(line(cells, kind, mirror(y - step, height)), x)
            sums += load(line(cells, kind, mirror(y + step, height)), x)
        store(out, x, sums >> 2)
    mirror_ends(out, cells.shape[1])


@helper
def _squared_sum_across(sums: Row, x: int) -> Vector:
    quarters = convert(load(sums, x), np.uint16)
    for step in range(1, _RADIUS + 1):
        quarters += convert(load(sums, x - step) + load(sums, x + step), np.uint16)
    whole = convert(quarters, np.float32) * 4
    return whole * whole


@kernel
def weigh_guide(
    own: Layers, guide: Layers, caution: float, out: Sheet, top: int, bottom: int
) -> None:
    """For each 2x2 cell, the share of the guide's detail that best explains the known samples.

    A `caution` of 1 gives a plain regression; more holds disagreement against the guide.
    """
    height, width = out.shape
    details, cells = new_rings(2, own[0].shape[1]), new_rings(_COLUMNS + 1, width)
    for front in range(top - _RADIUS, bottom + _RADIUS):
        if due(front, top, bottom, _RADIUS, height):
            for half in range(2):
                _details(own, guide, mirror(2 * front + half, len(own[0])), details, half)
            for kind in range(3):
                upper, lower = line(details, 0, kind), line(details, 1, kind)
                for x in range(0, width, LANES):
                    store(line(cells, kind, front), x, cell_sums(upper, lower, x))
        y = front - _RADIUS
        if y < top:
            continue
        for kind in range(3):
            _sum_down(cells, kind, y, height, line(cells, _COLUMNS, kind))
        for x in range(0, width, LANES):
            mine = _squared_sum_across(line(cells, _COLUMNS, _OWN), x)
            theirs = _squared_sum_across(line(cells, _COLUMNS, _LENT), x)
            apart = _squared_sum_across(line(cells, _COLUMNS, _APART), x)
            # The law of cosines turns the three sizes into the regression's slope.
            slope = (mine + theirs - apart * caution + _FLAT) / ((theirs + _FLAT) * 2)
            store(row(out, y), x, convert(min(max(slope, 0), 1) * ONE, np.int16))


@kernel
def seed_with_guide(
    own: Layers, guide: Layers, shares: Sheet, start: Sheet, wanted: Sheet, top: int, bottom: int
) -> None:
    """A first guess that holds the guide's detail, and the bend that will keep it there."""
    width = start.shape[1]
    for y in range(top, bottom):
        known, below = row(own[0], y), coarse_rows(own[1], y)
        lent, lent_below = rows5(guide[0], y), coarse_rows(guide[1], y)
        cells, guess, target = row(shares, y // 2), row(start, y), row(wanted, y)
        for x in range(0, width, LANES):
            share, value = repeated(cells, x), load(known, x)
            detail = scaled(load(lent[2], x) - enlarged(lent_below, x), share)
            store(guess, x, where(value < 0, in_range(enlarged(below, x) + detail), value))
            store(target, x, scaled(bend(lent, x), share))
        mirror_ends(guess, width)
