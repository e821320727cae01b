"""Tell whether the noise in an RGB frame arose in its channels, or in YUV before a conversion."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..planes import Plane

_SAMPLES = 16_000
_APART, _FLAT = 24, 12  # 8-bit levels
_LEAST_SHARE = 0.004
_TOGETHER = 0.4  # how far the channels' impulses coincide, from 0 by chance to 1 always
_BLOCKY, _NEARLY_ALL = 0.5, 0.85
_CLUMPING = 0.1
_FAR = 60  # levels, which texture seldom reaches
_SELDOM_CLIPPED, _MOSTLY_EXACT = 0.06, 0.7  # of the impulses that far; and of those clipped
_RIPPLE, _RINGING = 6, 2  # levels; and such ripples for each impulse, which show a codec
_LEAK = 6  # levels of luma, beyond which one leak counts no more than another
# BT.601 and BT.709, with red first and with blue first.
_LUMA_WEIGHTS = np.array(
    [(0.299, 0.587, 0.114), (0.114, 0.587, 0.299), (0.213, 0.715, 0.072), (0.072, 0.715, 0.213)],
    np.float32,
)


class YuvOrigin(NamedTuple):
    """The YUV that an RGB frame came from.

    Attributes:
        weights: The three channels' in luma.
        subsampled: Chroma was at half size.
        all_clipped: Every impulse drove some channel out of range, as salt and pepper do, and no
            codec has smeared them.
        clumps: Chroma's impulses are so dense that they fill a small window here and there.
    """

    weights: tuple[float, ...]
    subsampled: bool
    all_clipped: bool
    clumps: bool = False


def _middle_two(a: Plane, b: Plane, c: Plane, d: Plane) -> tuple[Plane, Plane]:
    one = np.maximum(np.minimum(a, b), np.minimum(c, d))
    other = np.minimum(np.maximum(a, b), np.maximum(c, d))
    return np.minimum(one, other), np.maximum(one, other)


def _replaced_whole_pixels(extreme: Plane) -> bool:
    """Given which channels of each impulse are 0 or 255. Such noise is best repaired as it is.

    A conversion clips many impulses, and mostly in some channels only.
    """
    clipped, exact = extreme.any(axis=0).sum(), extreme.all(axis=0).sum()
    return bool(clipped < _SELDOM_CLIPPED * extreme.shape[1] or exact > _MOSTLY_EXACT * clipped)


def find_origin(planes: Sequence[Plane]) -> YuvOrigin | None:
    height, width = planes[0].shape
    if min(height, width) < 16:
        return None
    step = height * width // (2 * _SAMPLES) | 1

    def at(dy: int, dx: int) -> Plane:
        """The even columns of some rows, or their neighbours; as (channel, sample)."""
        part = np.s_[2 + dy : height - 2 + dy : step, 2 + dx : width - 2 + dx : 2]
        return np.array([plane[part].ravel() for plane in planes], np.float32)

    # Two samples away, so as to be outside a 2x2 block of chroma.
    low, high = _middle_two(at(-2, 0), at(2, 0), at(0, -2), at(0, 2))
    flat, centre = (high - low < _FLAT).all(axis=0), (low + high) / 2
    # Indexing would turn these in memory, and make every sum over the channels slow.
    values, centre = at(0, 0).compress(flat, axis=1), centre.compress(flat, axis=1)
    own, beside = values - centre, at(0, 1).compress(flat, axis=1) - centre
    struck = abs(own) > _APART
    if not flat.any() or (shares := struck.mean(axis=1)).min() < _LEAST_SHARE:
        return None
    both = (struck[1] & struck[[0, 2]]).mean()
    by_chance = shares[1] * shares[[0, 2]].mean()
    together = both - by_chance >= _TOGETHER * (shares.min() - by_chance)
    extreme, size = (values == 0) | (values == 255), abs(own).max(axis=0)
    together = together and not _replaced_whole_pixels(extreme[:, size > _FAR])
    clipped, hit = extreme.any(axis=0), size > _APART
    ripples = np.count_nonzero((size > _RIPPLE) & ~hit)
    all_clipped = bool(clipped[hit].mean() > _NEARLY_ALL and ripples <= _RINGING * hit.sum())
    tinted = np.ptp(own, axis=0) > 2 * _APART
    if tinted.sum() < hit.sum() / 5:  # the noise is in luma alone
        return YuvOrigin((0.25, 0.5, 0.25), False, all_clipped) if together else None
    clumps = bool(tinted.mean() > _CLUMPING)
    own, beside = own.compress(tinted, axis=1), beside.compress(tinted, axis=1)
    # The right weights see nothing of a chroma impulse, unless it was clipped.
    leaks = np.minimum(abs((_LUMA_WEIGHTS[:, :, None] * own).sum(axis=1)), _LEAK).mean(axis=1)
    shared = np.ptp(own - beside, axis=0) < np.ptp(own, axis=0) / 2
    weights, blocky = tuple(_LUMA_WEIGHTS[leaks.argmin()].tolist()), bool(shared.mean() > _BLOCKY)
    # On black, a chroma impulse shows in one channel only; but it is still a block.
    return YuvOrigin(weights, blocky, all_clipped, clumps) if together or blocky else None
