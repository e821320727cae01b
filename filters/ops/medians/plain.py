"""The plain median of a square window."""

from functools import reduce

import numpy as np

from ...kernels.jit import helper, kernel
from ...kernels.stencil import MASK, SAMPLES, Patch, stencil
from ...kernels.stencil.expression import Expression
from ...kernels.stencil.sorting_networks import merge, sort
from ...kernels.threads.bands import Bands
from ...planes import Plane

MAX_NETWORK_WIDTH = 7  # wider networks take seconds to compile
DIGIT_BITS = 4  # the histogram is a tree with 16 branches a node


def median_filter(plane: Plane, width: int, bands: Bands) -> Plane:
    """The median around every sample. The border repeats, as in `cv2.medianBlur`."""
    radius = width // 2
    if radius == 0:
        return plane.copy()
    if width <= MAX_NETWORK_WIDTH:
        return _network_median(bands, plane, radius=radius)[0]
    out = np.empty_like(plane)
    bands.run(_histogram_median, len(plane), np.pad(plane, radius, "edge"), width, out)
    return out


@stencil(SAMPLES, rows=2)
def _network_median(plane: Patch, *, radius: int) -> list[Expression]:
    # Two windows, one below the other, share all their rows but one.
    first, *shared, last = (sort(plane.row(dy, radius)) for dy in range(-radius, radius + 2))
    common = reduce(merge, map(merge, shared[::2], shared[1::2]))
    rank = (2 * radius + 1) ** 2 // 2
    return [merge(common, first)[rank], merge(common, last)[rank]]


@stencil(SAMPLES, MASK)
def interior_medians(plane: Patch, mask: Patch, *, retest: bool, radius: int) -> list[Expression]:
    """Flagged samples take the median. Also marks where that is the window's lowest or highest.

    With `retest`, a sample that is itself neither is kept.
    """
    ranked, centre, flagged = sort(plane.square(radius)), plane[0, 0], mask[0, 0] > 0
    median = ranked[len(ranked) // 2]

    def is_interior(value: Expression) -> Expression:
        return (ranked[0] < value) & (value < ranked[-1])

    replaced = flagged & is_interior(median)
    if retest:
        replaced &= ~is_interior(centre)
    return [replaced.choose(median, centre), flagged & ~is_interior(median)]


@helper
def _tally(tree: Plane, column: Plane, change: int) -> None:
    for level in range(len(tree)):
        for value in column:
            tree[level, value >> (level * DIGIT_BITS)] += change


@helper
def _value_of_rank(tree: Plane, rank: int) -> int:
    value = 0
    for level in range(len(tree) - 1, -1, -1):
        value <<= DIGIT_BITS
        while tree[level, value] <= rank:
            rank -= tree[level, value]
            value += 1
    return value


@kernel
def _histogram_median(padded: Plane, width: int, out: Plane, top: int, bottom: int) -> None:
    bits, columns = 8 * out.itemsize, padded.shape[1]
    tree = np.zeros((bits // DIGIT_BITS, 1 << bits), np.int32)
    for y in range(top, bottom):
        rows = padded[y : y + width]
        for x in range(columns + width):  # runs off the end, which empties the tree
            if x >= width:
                _tally(tree, rows[:, x - width], -1)
            if x < columns:
                _tally(tree, rows[:, x], 1)
                if x >= width - 1:
                    out[y, x - width + 1] = _value_of_rank(tree, width * width // 2)
