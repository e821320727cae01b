"""Relax a sheet's holes toward the smoothest surface through its known samples.

The surface minimises |Laplacian|^2 + TENSION |gradient|^2: a thin plate under tension, which
follows slopes as a median cannot, and does not overshoot across wide gaps.
"""

import functools

import numpy as np
from numpy.typing import NDArray

from .jit import helper, kernel
from .lanes import LANES, Vector
from .levels import in_range
from .pyramid import coarse_rows, enlarged
from .rings import due, line, lines5, new_rings
from .sheets import Rows5, Sheet, mirror_ends, rows5
from .simd import ONE, load, row, scaled, store, subtract_capped, where

Steps = NDArray[np.int16]

TENSION = 0.3
_DIAGONAL = round(ONE * 2 / (8 + TENSION))
_FAR = round(ONE / (8 + TENSION))
_STIFFEST = 8.0  # the largest eigenvalue of `bend`, which a chequerboard has


@helper
def bend(rows: Rows5, x: int) -> Vector:
    """Which way, and how hard, the plate pushes the middle row's samples."""
    first, up, own, down, last = rows
    centre = load(own, x) << 2
    cross = load(up, x) + load(down, x) + load(own, x - 1) + load(own, x + 1)
    diagonal = load(up, x - 1) + load(up, x + 1) + load(down, x - 1) + load(down, x + 1)
    far = load(first, x) + load(last, x) + load(own, x - 2) + load(own, x + 2)
    return cross - centre - scaled(diagonal - centre, _DIAGONAL) - scaled(far - centre, _FAR)


@functools.cache
def chebyshev_steps(count: int, softest: float) -> Steps:
    """Each sweep's step and momentum, to damp all errors down to an eigenvalue."""
    middle, spread = (_STIFFEST + softest) / 2, (_STIFFEST - softest) / 2
    steps, ratio = [(1 / middle, 0.0)], spread / middle
    while len(steps) < count:
        before, ratio = ratio, 1 / (2 * middle / spread - ratio)
        steps.append((2 * ratio / spread, ratio * before))
    return np.array(np.rint(np.array(steps) * ONE), np.int16)


@kernel
def seed(values: Sheet, holes: Sheet, coarse: Sheet, out: Sheet, top: int, bottom: int) -> None:
    """A first guess: `values`, with the holes filled from a complete sheet of half the size."""
    for y in range(top, bottom):
        known, gaps, below, result = (
            row(values, y),
            row(holes, y),
            coarse_rows(coarse, y),
            row(out, y),
        )
        for x in range(0, out.shape[1], LANES):
            store(result, x, where(load(gaps, x) < 0, enlarged(below, x), load(known, x)))
        mirror_ends(result, out.shape[1])


@kernel
def relax(
    start: Sheet, holes: Sheet, wanted: Sheet, steps: Steps, out: Sheet, top: int, bottom: int
) -> None:
    """Sweep the holes of `start` toward `bend` = `wanted`. Each sweep trails the last by two rows.

    The last row of a shorter `wanted` serves for the rest.
    """
    height, width = start.shape
    count = len(steps)
    rings = new_rings(count, width)
    for front in range(top - 2 * count, bottom + 2 * count):
        for sweep in range(count):
            y = front - 2 * sweep
            if not due(y, top, bottom, 2 * (count - 1 - sweep), height):
                continue
            rows = lines5(rings, sweep - 1, y, height) if sweep else rows5(start, y)
            older = line(rings, sweep - 2, y) if sweep > 1 else row(start, y)
            result = line(rings, sweep, y) if sweep < count - 1 else row(out, y)
            gaps, target = row(holes, y), row(wanted, min(y, len(wanted) - 1))
            step, momentum = steps[sweep, 0], steps[sweep, 1]
            for x in range(0, width, LANES):
                value = load(rows[2], x)
                push = scaled(subtract_capped(bend(rows, x), load(target, x)), step)
                moved = in_range(value + push + scaled(value - load(older, x), momentum))
                store(result, x, where(load(gaps, x) < 0, moved, value))
            mirror_ends(result, width)
