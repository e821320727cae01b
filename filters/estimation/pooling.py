"""The census over time: pooled while the noise is steady, and dropped the moment it changes."""

import math

import numpy as np
from numpy.typing import NDArray

from ..kernels.jit import kernel
from ..kernels.simd.buffers import Buffer
from ..kernels.simd.lanes import LANES
from ..kernels.simd.operations import count_bits
from . import neighbourhoods
from .neighbourhoods import HITS, TRIALS, Counts
from .sampling import WINDOW

_MEMORY = 0.8  # the weight of earlier counts
_FEWEST_HITS = 6
_DRIFT = 0.4  # a count may change by this share, beyond chance, and still be steady


@kernel
def _count_repeats(lone: NDArray[np.int64], before: NDArray[np.int64]) -> tuple[int, int]:
    found = again = 0
    for y, x in np.ndindex(lone.shape):
        found, again = found + count_bits(lone[y, x]), again + count_bits(lone[y, x] & before[y, x])
    return found, again


class PooledCounts:
    def __init__(self) -> None:
        self.forget()

    def forget(self) -> None:
        self._counts: Counts = np.zeros((neighbourhoods.TESTS, 3))
        self._table: list[list[float]] = self._counts.tolist()
        self._lone = np.zeros((0, 0), np.int64)
        self._repeats = np.zeros(2)

    def add_frame(self, rows: Buffer, flat: int, levels: tuple[int, int]) -> None:
        counts = np.zeros_like(self._counts)
        lone = np.zeros((len(rows) // WINDOW, math.ceil(rows.shape[1] / LANES)), np.int64)
        neighbourhoods.count_outliers(rows, flat, levels, counts, lone)
        if self._is_steady(counts):
            counts += self._counts * _MEMORY
            self._repeats = self._repeats * _MEMORY + _count_repeats(lone, self._lone)
        else:
            self._repeats = np.zeros(2)
        self._counts, self._table, self._lone = counts, counts.tolist(), lone

    def trials(self, test: int) -> float:
        return self._table[test][TRIALS]

    def rate(self, test: int, columns: tuple[int, ...] = (HITS,)) -> float:
        """Hits for each place; 0 if there are too few to trust."""
        counts = self._table[test]
        hits = sum(map(counts.__getitem__, columns))
        return hits / counts[TRIALS] if hits >= _FEWEST_HITS else 0.0

    @property
    def staying(self) -> float:
        """The share of lone impulses that were in the same place a frame earlier."""
        return float(self._repeats[1] / self._repeats[0]) if self._repeats[0] else 0.0

    def _is_steady(self, counts: Counts) -> bool:
        for test in (neighbourhoods.STRICT, neighbourhoods.ROW_END):
            (trials, *hits), (before, *earlier) = counts[test].tolist(), self._table[test]
            if not before or not trials:
                return False
            for found, expected in zip(hits, (n * trials / before for n in earlier), strict=True):
                if abs(found - expected) > 4 * math.sqrt(expected + 1) + _DRIFT * expected:
                    return False
        return True
