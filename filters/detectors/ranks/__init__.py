"""A rank-order detector: the cheapest that still leaves clean video alone."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from ...detection import Detection
from ...footprint import Footprint
from ...planes import Mask, Plane
from ...stages import Context
from .sweep import sample_outliers, sweep

_SAMPLES = 40_000
_NOISY = 0.0006  # the share of outliers that clean pictures stay under
_FEWEST = 8
_MOST_WARY = 4
_LISTED = 96
_RARE = 0.1
_COMMON = 0.03  # the rarer impulses are than this, the further out a sample must be
_EXACT = 0.85  # the share of outliers at two values from which the noise counts as fixed


@dataclass
class Ranks:
    """Flags samples at the two levels of salt-and-pepper, or else beyond most of their neighbours.

    A few rows decide which, or that the plane is clean. It needs no profile and no other frame,
    and gives an estimate.
    """

    gives = frozenset({"estimate"})
    footprint = Footprint(rows=3)

    def __post_init__(self) -> None:
        self._noisy = False

    def detect(self, plane: Plane, context: Context) -> Mask:
        level, values = max(1, round(context.scale)), np.empty(_LISTED, np.int64)
        step = min(plane.size // _SAMPLES, len(plane)) | 1
        places, found, listed = sample_outliers(plane, step, level, values)
        needed = max(_FEWEST, _NOISY * places) / context.strength
        self._noisy = found >= (needed / 2 if self._noisy else needed)
        if not self._noisy:
            return np.zeros(plane.shape, np.uint8)
        (first, most), *others = Counter(values[:listed].tolist()).most_common(2) or [(0, 0)]
        second, next_most = others[0] if others else (first, 0)
        fixed = most + next_most > _EXACT * listed
        if next_most < _RARE * most:  # the other level may be hiding against black or white
            second = _partner(first, context.peak)
        mask, repaired = np.empty(plane.shape, np.uint8), np.empty_like(plane)
        wariness = max(1, _COMMON * places / found) ** 0.5 / context.strength
        level = max(1, round(context.scale * min(wariness, _MOST_WARY)))
        levels, counts = (first, second), np.empty(len(plane), np.int64)
        context.bands.run(sweep, len(plane), plane, level, fixed, levels, mask, repaired, counts)
        return Detection(mask, repaired, count=int(counts.sum()))


def _partner(level: int, peak: int) -> int:
    black, white = ((peak + 1) // 256 * end for end in (16, 235))
    return {0: peak, peak: 0, black: white, white: black}.get(level, level)
