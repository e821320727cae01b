"""Sorting networks over vectors. The compiler drops every step that no used rank depends on."""

from collections.abc import Sequence
from functools import reduce

from .vector import Vector


def merge(a: Sequence[Vector], b: Sequence[Vector]) -> list[Vector]:
    """Batcher's odd-even merge of two sorted lists of any lengths."""
    if not a or not b:
        return [*a, *b]
    if len(a) == len(b) == 1:
        return [a[0].min(b[0]), a[0].max(b[0])]
    (first, *even), odd = merge(a[::2], b[::2]), merge(a[1::2], b[1::2])
    merged = [first]
    for one, other in zip(even, odd, strict=False):
        merged += [one.min(other), one.max(other)]
    return merged + even[len(odd) :] + odd[len(even) :]


def sort(values: Sequence[Vector]) -> list[Vector]:
    """The values in rising order, lane by lane."""
    half = len(values) // 2
    return merge(sort(values[:half]), sort(values[half:])) if half else list(values)


def middle(values: Sequence[Vector]) -> Vector:
    """The median of an odd number of values."""
    return sort(values)[len(values) // 2]


def lowest(values: Sequence[Vector]) -> Vector:
    return reduce(Vector.min, values)


def highest(values: Sequence[Vector]) -> Vector:
    return reduce(Vector.max, values)
