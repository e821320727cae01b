"""The median of the unflagged samples, in a window that grows until it holds enough of them.

Three routes give the same result. Networks settle the small windows, a vector at a time. What
they leave goes sample by sample if it is little (stragglers.py), and tile by tile otherwise
(sparse_medians.py).
"""

import numpy as np
from numpy.typing import NDArray

from ..planes import FLAGGED, Mask, Plane
from .bands import Bands
from .networks import sort
from .positions import flagged_positions
from .sparse_medians import settle_tiles
from .stencil import MASK, SAMPLES, Patch, stencil
from .stragglers import settle_stragglers
from .vector import Vector

NEVER = 2**16 - 1  # more clean samples than any window holds
MAX_NETWORK_RADIUS = 3
MAX_STRAGGLER_SHARE = 0.2  # beyond this, tiles do less work


def clean_medians(
    plane: Plane, mask: Mask, needs: NDArray[np.int64], bands: Bands
) -> tuple[Plane, Mask]:
    """Repair each flagged sample from the smallest window that has enough clean ones.

    `needs[radius]` is how many are enough: at least 1, and `NEVER` at radius 0. Windows stop at
    the border. An even count gives the mean of the middle two, rounded up.

    Returns:
        The repaired plane, and a mask of the samples for which no window would do.
    """
    first = int(np.argmax(needs < NEVER))
    if first == 0 or mask.min() > 0:
        return plane.copy(), _normalised(mask)
    if first <= MAX_NETWORK_RADIUS:
        # A 3x3 window seldom meets a need of several, so the 5x5 goes into the same sweep.
        last = 2 if first == 1 and needs[1] > 1 and len(needs) > 2 else first
        limits = np.minimum(needs[first : last + 1], 255)
        out, pending = _networks(bands, plane, mask, *limits, first=first, radius=last)
        first = last + 1
    else:
        out, pending = plane.copy(), _normalised(mask)
    left = int(np.count_nonzero(pending)) if first < len(needs) else 0
    if 0 < left <= MAX_STRAGGLER_SHARE * mask.size:
        positions = flagged_positions(pending)
        arguments = plane, mask, needs, first, positions, out, pending
        left -= sum(bands.run(settle_stragglers, left, *arguments, min_rows=1024))
    if left:
        settle_tiles(plane, mask, needs, first, out, pending, bands)
    return out, pending


def _normalised(mask: Mask) -> Mask:
    return np.multiply(mask != 0, FLAGGED, dtype=np.uint8)


@stencil(SAMPLES, MASK)
def _networks(plane: Patch, mask: Patch, *needs: Vector, first: int, radius: int) -> list[Vector]:
    result = plane[0, 0]
    flagged = pending = mask[0, 0] > 0
    for reach in range(radius, first - 1, -1):  # the smallest window has the last word
        median, count = _clean_median(plane.neighbours(reach), mask.neighbours(reach))
        enough = flagged & (count >= needs[reach - first].resized(count.bits))
        result, pending = enough.choose(median, result), pending & ~enough
    return [result, pending]


def _clean_median(values: list[Vector], flags: list[Vector]) -> tuple[Vector, Vector]:
    """The median of the clean ones among an even number of values, and their count.

    Flagged values become the lowest and the highest value in turn, which leaves the middle of
    the clean ones in the middle of them all.
    """
    filler, count = ~values[0].filled(0), values[0].filled(len(values))
    balanced = []
    for value, flag in zip(values, flags, strict=True):
        filler ^= flag
        count += flag  # all ones is minus one
        balanced.append((value & ~flag) | (filler & flag))
    lower, upper = sort(balanced)[len(values) // 2 - 1 :][:2]
    return (filler > 0).choose(lower.mean(upper), upper), count
