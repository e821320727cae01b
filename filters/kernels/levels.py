"""Between planes and sheets. A sheet counts in sixteenths of an 8-bit level, at any depth.

Twelve bits leave int16 room for sums, and are finer than any repair is accurate. Samples that
are not repaired never pass through a sheet, so they keep their full depth.
"""

import numpy as np

from ..planes import Mask, Plane
from .jit import helper, kernel
from .lanes import LANES, Vector
from .sheets import Sheet, mirror_ends
from .simd import Row, convert, load, load_some, row, store, store_some, subtract_capped, where

LEVEL = 16
WHITE = 256 * LEVEL - 1
HOLE = -8192  # a missing sample: negative, and far from every real one

Mapping = tuple[int, int, int]
"""The sample value at a sheet's 0; the bits to drop, or if negative to add; the peak sample."""


def full_range(peak: int) -> Mapping:
    return 0, peak.bit_length() - WHITE.bit_length(), peak


def lifted_value(sample: int, mapping: Mapping) -> int:
    drop, add = max(mapping[1], 0), max(-mapping[1], 0)
    return min(max(sample - mapping[0], 0) >> drop, WHITE >> add) << add


@helper
def in_range(value: Vector) -> Vector:
    return min(max(value, 0), WHITE)


@helper
def lifted(samples: Vector, mapping: Mapping) -> Vector:
    drop, add = max(mapping[1], 0), max(-mapping[1], 0)
    above = subtract_capped(convert(samples, np.uint16), mapping[0])
    return convert(min(above >> drop, WHITE >> add) << add, np.int16)


@helper
def lowered(value: Vector, mapping: Mapping) -> Vector:
    drop, add = max(-mapping[1], 0), max(mapping[1], 0)
    rounded = (convert(value, np.uint16) + ((1 << drop) >> 1)) >> drop
    return min(rounded << add, mapping[2] - mapping[0]) + mapping[0]


@helper
def lift_row(samples: Row, width: int, mapping: Mapping, out: Row) -> None:
    for x in range(0, width, LANES):
        store(out, x, lifted(load_some(samples, x, width), mapping))
    mirror_ends(out, width)


@kernel
def lift(plane: Plane, mapping: Mapping, out: Sheet, top: int, bottom: int) -> None:
    for y in range(top, bottom):
        lift_row(row(plane, y), plane.shape[1], mapping, row(out, y))


@kernel
def lift_unflagged(
    plane: Plane, mask: Mask, mapping: Mapping, out: Sheet, top: int, bottom: int
) -> None:
    """Like `lift`, with a hole at each flagged sample."""
    width = plane.shape[1]
    for y in range(top, bottom):
        samples, flags, line = row(plane, y), row(mask, y), row(out, y)
        for x in range(0, width, LANES):
            value = lifted(load_some(samples, x, width), mapping)
            store(line, x, where(load_some(flags, x, width) != 0, HOLE, value))
        mirror_ends(line, width)


@kernel
def lower_flagged(
    sheet: Sheet, plane: Plane, mask: Mask, mapping: Mapping, out: Plane, top: int, bottom: int
) -> None:
    """`plane` with its flagged samples taken from the sheet.

    A sample beyond the sheet's range, such as a star's core, stays if the sheet agrees with it.
    """
    width = plane.shape[1]
    for y in range(top, bottom):
        values, samples, flags, line = row(sheet, y), row(plane, y), row(mask, y), row(out, y)
        for x in range(0, width, LANES):
            value, sample = load(values, x), load_some(samples, x, width)
            differs = (load_some(flags, x, width) != 0) & (value != lifted(sample, mapping))
            repair = convert(lowered(value, mapping), plane.dtype)
            store_some(line, x, width, where(differs, repair, sample))
