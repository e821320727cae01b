"""Non-local means, guided by a reference image so that impulses do not spoil the weights."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..footprint import Footprint
from ..kernels.jit import helper, kernel
from ..kernels.simd.lanes import LANES
from ..kernels.simd.operations import load, load_masked, row, store
from ..ops.decay import decay
from ..planes import Mask, Plane
from ..stages import Context
from .clean_median import CleanMedian

Floats = NDArray[np.float32]

PATCH = 5
MIN_OWN_WEIGHT = 1e-10  # so that a patch like no other keeps its value


@dataclass
class NonLocalMeans:
    """A flagged sample takes the mean of its window, weighted by how alike their 5x5 patches are.

    Patches and values come from a reference image, in which flagged samples hold the median of
    their clean neighbours. A weight is exp(-mean squared difference / h^2); the sample's own is
    the largest of the others.
    """

    h: float = 8

    def __post_init__(self) -> None:
        if self.h < 0.01:
            raise InputError(f"h must be at least 0.01, not {self.h}")

    def footprint(self, window: int) -> Footprint:
        return Footprint(window + PATCH - 1, planes=1)

    def restore(self, plane: Plane, mask: Mask, window: int, context: Context) -> Plane:
        out = CleanMedian().restore(plane, mask, 3, context)
        if window > 1:
            reference = np.pad(out, window // 2 + PATCH // 2, "edge").astype(np.float32)
            gain = np.float32((PATCH * self.h * context.scale) ** -2)
            context.bands.run(_average, len(plane), reference, mask, window, gain, out)
        return out


@helper
def _compare_columns(here: Floats, there: Floats, stride: int, columns: Floats) -> None:
    """The squared differences down each column of two bands of PATCH rows."""
    for x in range(columns.size):
        total = np.float32(0)
        for y in range(PATCH):
            index = np.uint64(y * stride + x)
            difference = here[index] - there[index]
            total += difference * difference
        columns[x] = total


@helper
def _add_weighted(columns: Floats, values: Floats, gain: np.float32, totals: Floats) -> None:
    """`totals` are rows of sums, of weights and of the largest weights, with room to spare."""
    differences, sums, weights, own = (
        row(columns, 0),
        row(totals, 0),
        row(totals, 1),
        row(totals, 2),
    )
    for x in range(0, values.size, LANES):
        distance = load(differences, x)
        for column in range(1, PATCH):
            distance += load(differences, x + column)
        weight = decay(distance * gain)
        store(sums, x, load(sums, x) + weight * load_masked(row(values, 0), x, values.size))
        store(weights, x, load(weights, x) + weight)
        store(own, x, max(load(own, x), weight))


@kernel
def _average(
    reference: Floats, mask: Mask, window: int, gain: np.float32, out: Plane, top: int, bottom: int
) -> None:
    width, stride, radius = out.shape[1], reference.shape[1], window // 2
    flat, to_centre = reference.reshape(-1), PATCH // 2 * (stride + 1)
    columns = np.zeros(width + PATCH + LANES, np.float32)
    for y in range(top, bottom):
        totals = np.zeros((3, width + LANES), np.float32)
        sums, weights, own = totals
        own[:] = MIN_OWN_WEIGHT
        here = flat[(y + radius) * stride + radius :]
        for v in range(window):
            for u in range(window):
                if v == radius and u == radius:
                    continue
                there = flat[(y + v) * stride + u :]
                _compare_columns(here, there, stride, columns[: width + PATCH - 1])
                _add_weighted(columns, there[to_centre : to_centre + width], gain, totals)
        for x in range(width):
            if mask[y, x]:
                out[y, x] = (sums[x] + own[x] * here[to_centre + x]) / (weights[x] + own[x]) + 0.5
