"""Count and mix the samples of masks and of two versions of a plane."""

import functools

import numpy as np

from ..kernels.jit import kernel
from ..kernels.simd.lanes import LANES, WIDE
from ..kernels.simd.operations import (
    count_bits,
    load_masked,
    load_wide,
    movemask,
    row,
    store_masked,
    where,
)
from ..kernels.threads.bands import Bands
from ..planes import FLAGGED, Mask, Plane, normalised

_FEW_ROWS = 24


@functools.lru_cache(maxsize=8)
def full_mask(shape: tuple[int, ...]) -> Mask:
    """A shared mask that flags everything. Nothing may write to it."""
    return np.full(shape, FLAGGED, np.uint8)


def flagged_share(mask: Mask) -> float:
    return _count_flagged(mask) / mask.size


def count_changed(before: Plane, after: Plane) -> int:
    if after is before:
        return 0
    if before.dtype not in (np.uint8, np.uint16):  # a kept NaN is no change
        return int(np.count_nonzero((before != after) & ~(np.isnan(before) & np.isnan(after))))
    return _count_changed(normalised(before).ravel(), normalised(after).ravel())


def where_flagged(mask: Mask, repaired: Plane, plane: Plane, bands: Bands) -> Plane:
    """Put the unflagged samples of `plane` back into `repaired`, and return that."""
    bands.run(_keep_unflagged, len(plane), plane, mask, repaired)
    return repaired


@kernel
def _keep_unflagged(plane: Plane, mask: Mask, out: Plane, top: int, bottom: int) -> None:
    width = plane.shape[1]
    for y in range(top, bottom):
        old, flags, new = row(plane, y), row(mask, y), row(out, y)
        for x in range(0, width, LANES):
            kept, repaired = load_masked(old, x, width), load_masked(new, x, width)
            store_masked(new, x, width, where(load_masked(flags, x, width) != 0, repaired, kept))


@kernel
def share_moved_far(before: Plane, after: Plane, far: int) -> float:
    """The share of samples that changed by more than `far`, judged by a few rows."""
    rows, width, count = range(0, len(before), len(before) // _FEW_ROWS + 1), before.shape[1], 0
    for y in rows:
        for x in range(0, width, LANES):
            old, new = load_masked(row(before, y), x, width), load_masked(row(after, y), x, width)
            count += count_bits(movemask(max(old, new) - min(old, new) > far))
    return float(count / (len(rows) * width))


@kernel
def _count_flagged(mask: Mask) -> int:
    flags, size, count = row(mask, 0), mask.size, 0
    whole = size - size % WIDE
    for x in range(0, whole, WIDE):
        count += count_bits(movemask(load_wide(flags, x) != 0))
    for x in range(whole, size):
        count += flags[x] != 0
    return count


@kernel
def _count_changed(before: Plane, after: Plane) -> int:
    old, new, size, count = row(before, 0), row(after, 0), before.size, 0
    for x in range(0, size, LANES):
        count += count_bits(movemask(load_masked(old, x, size) != load_masked(new, x, size)))
    return count


@kernel
def blend(before: Plane, after: Plane, mask: Mask, out: Plane, top: int, bottom: int) -> None:
    """Move each sample from `before` toward `after` by mask / 255, rounding to nearest.

    `out` must be a third array: in place, the loop is not vectorised.
    """
    for y in range(top, bottom):
        old, new, weights, row = before[y], after[y], mask[y], out[y]
        for x in range(row.size):
            weight = np.uint32(weights[x])
            mixed = np.uint32(old[x] * np.uint32(255 - weight) + new[x] * weight + 127)
            row[x] = mixed // np.uint32(255)
