"""Move a sheet's blocks by their motion, with cubic interpolation."""

import math

from .blocks import BLOCK, Field, corner, within_margin
from .jit import helper, kernel
from .lanes import Vector
from .levels import in_range
from .sheets import Sheet, mirror_ends
from .simd import ONE, Row, load_half, row, scaled, store

Taps = tuple[int, int, int, int]

_SHARPNESS = -0.75  # sharper than Catmull-Rom, since detail is warped again every frame


@helper
def _taps(t: float) -> Taps:
    s = 1 - t
    first, last = round(ONE * _SHARPNESS * t * s * s), round(ONE * _SHARPNESS * s * t * t)
    third = round(ONE * (((_SHARPNESS + 2) * s - (_SHARPNESS + 3)) * s * s + 1))
    return first, min(ONE - first - third - last, ONE), min(third, ONE), last


@helper
def _mixed(a: Vector, b: Vector, c: Vector, d: Vector, taps: Taps) -> Vector:
    return scaled(a, taps[0]) + scaled(b, taps[1]) + scaled(c, taps[2]) + scaled(d, taps[3])


@helper
def _between(line: Row, x: int, taps: Taps) -> Vector:
    a, b = load_half(line, x - 1), load_half(line, x)
    return _mixed(a, b, load_half(line, x + 1), load_half(line, x + 2), taps)


@kernel
def warp(then: Sheet, field: Field, out: Sheet, top: int, bottom: int) -> None:
    """`top` and `bottom` count rows of blocks."""
    height, width = out.shape
    for j in range(top, bottom):
        rows = range(j * BLOCK, min(height, (j + 1) * BLOCK))
        for i in range(field.shape[1]):
            x, dy, dx = corner(i, width), float(field[j, i, 0]), float(field[j, i, 1])
            down, across = _taps(dy - math.floor(dy)), _taps(dx - math.floor(dx))
            from_y = within_margin(j * BLOCK + math.floor(dy), height)
            from_x = within_margin(x + math.floor(dx), width)
            a = _between(row(then, from_y - 1), from_x, across)
            b = _between(row(then, from_y), from_x, across)
            c = _between(row(then, from_y + 1), from_x, across)
            for y in rows:
                d = _between(row(then, from_y + y - j * BLOCK + 2), from_x, across)
                store(row(out, y), x, in_range(_mixed(a, b, c, d, down)))
                a, b, c = b, c, d
        for y in rows:
            mirror_ends(row(out, y), width)
