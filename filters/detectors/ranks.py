"""The cheapest detector that still leaves clean video alone."""

from dataclasses import dataclass

import numpy as np

from ..kernels.ranks import flag_ranks, sample_outliers
from ..planes import Mask, Plane
from ..stages import Context

_SAMPLES = 60_000
_NOISY = 0.0006  # the share of outliers that clean pictures stay under
_FEWEST = 8
_LISTED = 64
_EXACT = 0.85  # the share of outliers at two values from which the noise counts as fixed


@dataclass
class Ranks:
    """Flags samples at the two levels of salt-and-pepper, or else beyond most of their neighbours.

    A few rows decide which, or that the plane is clean. It needs no profile and no other frame.
    """

    def __post_init__(self) -> None:
        self._noisy = False

    def detect(self, plane: Plane, context: Context) -> Mask:
        level, values = max(1, round(context.scale)), np.empty(_LISTED, np.int64)
        step = min(plane.size // _SAMPLES, len(plane)) | 1
        places, found = sample_outliers(plane, step, level, values)
        needed = max(_FEWEST, _NOISY * places) / context.strength
        self._noisy = found >= (needed / 2 if self._noisy else needed)
        if not self._noisy:
            return np.zeros(plane.shape, np.uint8)
        listed = values[:found].tolist()
        low, high = min(listed), max(listed)
        fixed = sum(value in (low, high) for value in listed) >= _EXACT * len(listed)
        if low == high:  # the other level may be hiding against black or white
            low = _partner(high, context.peak)
        mask = np.empty(plane.shape, np.uint8)
        level = max(1, min(round(context.scale / context.strength), 4 * level))
        context.bands.run(flag_ranks, len(plane), plane, level, fixed, (low, high), mask)
        return mask


def _partner(level: int, peak: int) -> int:
    black, white = ((peak + 1) // 256 * end for end in (16, 235))
    return {0: peak, peak: 0, black: white, white: black}.get(level, level)
