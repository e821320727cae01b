"""Sample-by-sample operations on two versions of a plane."""

import numpy as np

from ..planes import Mask, Plane
from .jit import kernel


@kernel
def count_changed(before: Plane, after: Plane, top: int, bottom: int) -> int:
    total = 0
    for y in range(top, bottom):
        old, new = before[y], after[y]
        count = np.uint32(0)  # a narrow counter keeps more samples in a vector
        for x in range(old.size):
            count = np.uint32(count + np.uint32(old[x] != new[x]))
        total += int(count)
    return total


@kernel
def blend(before: Plane, after: Plane, mask: Mask, out: Plane, top: int, bottom: int) -> None:
    """Move each sample from `before` toward `after` by mask / 255, rounding to nearest."""
    for y in range(top, bottom):
        old, new, weights, row = before[y], after[y], mask[y], out[y]
        for x in range(row.size):
            weight = np.uint32(weights[x])
            mixed = np.uint32(old[x] * np.uint32(255 - weight) + new[x] * weight + 127)
            row[x] = mixed // np.uint32(255)
