"""Tell true black and white from impulses of the same value, by the runs that they form.

Along a line the picture is mid-toned, black or white, and changes state at a fixed cost. A
Viterbi pass in each of four directions tells every sample how much the run before it speaks for
its own level. Chance rarely lends support from two directions at once.
"""

import numpy as np
from numpy.typing import NDArray

from ...kernels.jit import helper, kernel
from ...kernels.simd.buffers import mirror_ends, rows3, rows5
from ...kernels.simd.lanes import LANES, WIDE, Vector
from ...kernels.simd.operations import (
    Row,
    broadcast,
    convert,
    interleave_wide_high,
    interleave_wide_low,
    load,
    load_masked,
    load_wide,
    movemask,
    prefetch,
    row,
    saturating_add,
    saturating_subtract,
    store,
    store_masked,
    where,
)
from ...planes import Mask, Plane

Bytes = NDArray[np.uint8]
"""A buffer's memory, margins and all, with a byte for each sample."""
Scores = tuple[Vector, Vector]
"""Of black and of white against mid-tone, plus `_CHANGE` to keep them from being negative."""

NAT = 18  # steps of evidence in a natural logarithm: the most with which a score fits a byte
_CHANGE = round(3.5 * NAT)  # so one direction is worth at most 7
_DARK, _BRIGHT = 1, 2
_SHUFFLES = 6  # perfect ones, which turn a square of 64


@kernel
def classify(plane: Plane, dark: int, bright: int, out: Bytes, top: int, bottom: int) -> None:
    width = plane.shape[1]
    for y in range(top, bottom):
        for x in range(0, width, LANES):
            value = load_masked(row(plane, y), x, width)
            mid = broadcast(convert(value, np.uint8), 0)
            store(row(out, y), x, where(value == bright, _BRIGHT, where(value == dark, _DARK, mid)))
        mirror_ends(row(out, y), width)


@helper
def _lead(kind: Vector, scores: Scores) -> Vector:
    """What the run so far says for a sample of this kind."""
    dark, bright = scores
    own, other = where(kind == _DARK, dark, bright), where(kind == _DARK, bright, dark)
    return own - saturating_subtract(other, _CHANGE)


@helper
def _advance(kind: Vector, scores: Scores, worth: tuple[int, int]) -> Scores:
    dark = where(kind == 0, 0, where(kind == _DARK, scores[0] + worth[0], scores[0]))
    bright = where(kind == 0, 0, where(kind == _BRIGHT, scores[1] + worth[1], scores[1]))
    floor = saturating_subtract(max(dark, bright), _CHANGE)
    excess = saturating_subtract(floor, _CHANGE)
    return max(dark, floor) - excess, max(bright, floor) - excess


@helper
def _turn(square: Row, spare: Row) -> None:
    """Transpose 64 rows of 64 bytes in place."""
    for _ in range(_SHUFFLES):
        for i in range(0, WIDE * WIDE // 2, WIDE):
            a, b = load_wide(square, i), load_wide(square, i + WIDE * WIDE // 2)
            store(spare, 2 * i, interleave_wide_low(a, b))
            store(spare, 2 * i + WIDE, interleave_wide_high(a, b))
        square, spare = spare, square


@kernel
def _new_squares(count: int) -> Bytes:
    memory = np.empty(count * WIDE * WIDE + WIDE, np.uint8)
    start = -np.int64(memory.ctypes.data) % WIDE  # on a cache line
    return memory[start : start + count * WIDE * WIDE].reshape(count, WIDE * WIDE)


@kernel
def support_in_rows(
    kinds: Bytes, worth: tuple[int, int], out: Bytes, top: int, bottom: int
) -> None:
    """The evidence from the left plus that from the right. `top` and `bottom` count 64 rows.

    Those are turned, so that a vector holds one sample of each.
    """
    (height, width), count = kinds.shape, -(-kinds.shape[1] // WIDE)
    squares = _new_squares(2 * count + 1)
    for y in range(top * WIDE, bottom * WIDE, WIDE):
        rows, spare = range(min(WIDE, height - y)), row(squares, 2 * count)
        for n in range(count):
            for i in rows:
                prefetch(row(kinds, y + i), (n + 1) * WIDE)
                store(row(squares, n), i * WIDE, load_wide(row(kinds, y + i), n * WIDE))
            _turn(row(squares, n), spare)
        turned, support = row(squares, 0), row(squares, count)
        none = broadcast(load_wide(turned, 0), 0)
        scores = none, none
        for x in range(0, width * WIDE, WIDE):
            store(support, x, _lead(load_wide(turned, x), scores))
            scores = _advance(load_wide(turned, x), scores, worth)
        scores = none, none
        for x in range((width - 1) * WIDE, -1, -WIDE):
            store(support, x, load_wide(support, x) + _lead(load_wide(turned, x), scores))
            scores = _advance(load_wide(turned, x), scores, worth)
        for n in range(count):
            _turn(row(squares, count + n), spare)
            for i in rows:
                prefetch(row(out, y + i), (n + 1) * WIDE)
                store(row(out, y + i), n * WIDE, load_wide(row(squares, count + n), i * WIDE))


@kernel
def add_support_in_columns(
    kinds: Bytes, worth: tuple[int, int], out: Bytes, left: int, right: int
) -> None:
    """The evidence from above and that from below, up to 255. `left` and `right` count 64s."""
    height, width = kinds.shape
    lines = _new_squares(2 * (width // (WIDE * WIDE) + 1))
    for step in range(2 * height):
        y = step if step < height else 2 * height - 1 - step
        darks, brights, result = row(lines, 0), row(lines, len(lines) // 2), row(out, y)
        ahead = y + (2 if step < height else -2)
        for x in range(left * WIDE, right * WIDE, WIDE):
            prefetch(row(kinds, ahead), x)
            prefetch(row(out, ahead), x)
            kind = load_wide(row(kinds, y), x)
            scores = load_wide(darks, x), load_wide(brights, x)
            if step % height == 0:
                scores = broadcast(kind, 0), broadcast(kind, 0)
            store(result, x, saturating_add(load_wide(result, x), _lead(kind, scores)))
            after = _advance(kind, scores, worth)
            store(darks, x, after[0])
            store(brights, x, after[1])


@kernel
def prove(kinds: Bytes, corner: int, proof: int, support: Bytes, top: int, bottom: int) -> None:
    """Replace the support by the kind if it reaches `proof`. A like diagonal one adds `corner`."""
    for y in range(top, bottom):
        (above, own, below), line = rows3(kinds, y), row(support, y)
        for x in range(0, support.shape[1], WIDE):
            kind, evidence = load_wide(own, x), load_wide(line, x)
            if corner:
                slanted = (kind == load_wide(above, x - 1)) | (kind == load_wide(above, x + 1))
                slanted |= (kind == load_wide(below, x - 1)) | (kind == load_wide(below, x + 1))
                evidence = where(slanted, saturating_add(evidence, corner), evidence)
            store(line, x, where(evidence >= proof, kind, 0))
        mirror_ends(line, support.shape[1])


@kernel
def clear_proven(proven: Bytes, company: int, mask: Mask, top: int, bottom: int) -> None:
    """Unflag proven samples that have `company` like them in their 5x5. Chance proves loners."""
    width = mask.shape[1]
    for y in range(top, bottom):
        window = rows5(proven, y)
        for x in range(0, width, LANES):
            kind = load(window[2], x)
            if not movemask(kind != 0):
                continue
            sums = broadcast(kind, 0)
            for samples in window:
                for offset in range(-2, 3):
                    sums = where(load(samples, x + offset) == kind, sums + 1, sums)
            flags = load_masked(row(mask, y), x, width)
            store_masked(row(mask, y), x, width, where((kind != 0) & (sums > company), 0, flags))
