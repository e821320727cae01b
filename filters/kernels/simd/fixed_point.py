"""Between planes and buffers. A buffer counts in sixteenths of an 8-bit level, at any depth.

Twelve bits leave int16 room for sums, and are finer than any repair is accurate. Samples that
are not repaired never pass through a buffer, so they keep their full depth.
"""

import functools
from typing import NamedTuple

import numpy as np

from ...planes import Mask, Plane
from ..jit import helper, kernel
from .buffers import Buffer, mirror_ends
from .lanes import LANES, Vector
from .operations import (
    Row,
    convert,
    load,
    load_masked,
    row,
    saturating_subtract,
    store,
    store_masked,
    where,
)

LEVEL = 16
WHITE = 256 * LEVEL - 1
HOLE = -8192  # a missing sample: negative, and far from every real one


class SampleRange(NamedTuple):
    """The sample values that a buffer covers.

    Attributes:
        offset: The sample value at a buffer's 0.
        shift: The bits to drop, or if negative to add.
        peak: The sample value of full scale.
    """

    offset: int
    shift: int
    peak: int

    @property
    def buffer_unit(self) -> float:
        """One step of a buffer, in sample values."""
        return float(2.0**self.shift)


@functools.cache
def full_range(peak: int) -> SampleRange:
    return SampleRange(0, peak.bit_length() - WHITE.bit_length(), peak)


def value_in_buffer_units(sample: int, sample_range: SampleRange) -> int:
    drop, add = max(sample_range.shift, 0), max(-sample_range.shift, 0)
    return min(max(sample - sample_range.offset, 0) >> drop, WHITE >> add) << add


@helper
def in_range(value: Vector) -> Vector:
    return min(max(value, 0), WHITE)


@helper
def to_buffer_units(samples: Vector, sample_range: SampleRange) -> Vector:
    drop, add = max(sample_range.shift, 0), max(-sample_range.shift, 0)
    above = saturating_subtract(convert(samples, np.uint16), sample_range.offset)
    return convert(min(above >> drop, WHITE >> add) << add, np.int16)


@helper
def to_sample_units(value: Vector, sample_range: SampleRange) -> Vector:
    drop, add = max(-sample_range.shift, 0), max(sample_range.shift, 0)
    rounded = (convert(value, np.uint16) + ((1 << drop) >> 1)) >> drop
    return min(rounded << add, sample_range.peak - sample_range.offset) + sample_range.offset


@helper
def row_to_buffer(samples: Row, width: int, sample_range: SampleRange, out: Row) -> None:
    for x in range(0, width, LANES):
        store(out, x, to_buffer_units(load_masked(samples, x, width), sample_range))
    mirror_ends(out, width)


@kernel
def plane_to_buffer(
    plane: Plane, sample_range: SampleRange, out: Buffer, top: int, bottom: int
) -> None:
    for y in range(top, bottom):
        row_to_buffer(row(plane, y), plane.shape[1], sample_range, row(out, y))


@kernel
def unflagged_to_buffer(
    plane: Plane, mask: Mask, sample_range: SampleRange, out: Buffer, top: int, bottom: int
) -> None:
    """Like `plane_to_buffer`, with a hole at each flagged sample."""
    width = plane.shape[1]
    for y in range(top, bottom):
        samples, flags, line = row(plane, y), row(mask, y), row(out, y)
        for x in range(0, width, LANES):
            value = to_buffer_units(load_masked(samples, x, width), sample_range)
            store(line, x, where(load_masked(flags, x, width) != 0, HOLE, value))
        mirror_ends(line, width)


@kernel
def flagged_from_buffer(
    buffer: Buffer,
    plane: Plane,
    mask: Mask,
    sample_range: SampleRange,
    out: Plane,
    top: int,
    bottom: int,
) -> None:
    """`plane` with its flagged samples taken from the buffer.

    A sample beyond the buffer's range, such as a star's core, stays if the buffer agrees with it.
    """
    width = plane.shape[1]
    for y in range(top, bottom):
        values, samples, flags, line = row(buffer, y), row(plane, y), row(mask, y), row(out, y)
        for x in range(0, width, LANES):
            value, sample = load(values, x), load_masked(samples, x, width)
            differs = (load_masked(flags, x, width) != 0) & (
                value != to_buffer_units(sample, sample_range)
            )
            repair = convert(to_sample_units(value, sample_range), plane.dtype)
            store_masked(line, x, width, where(differs, repair, sample))
