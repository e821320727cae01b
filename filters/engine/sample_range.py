"""Choose the range of a deep plane that buffers cover.

Scientific and thermal data often use a sliver of their 16 bits. Thresholds in 8-bit levels only
make sense across the part in use.
"""

from collections.abc import Iterable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..kernels.simd.fixed_point import WHITE, SampleRange, full_range
from ..planes import Plane

_HEADROOM = 2  # times the picture's span, so that highlights and impulses still stand out
_LEAST_SPAN = 255
_SAMPLES = 30_000
_LEAST_PICTURE = 0.05  # the share of the samples that must be left beside plateaus
_PLATEAU_FAR = 2  # times their span
_SHARES = np.array([0.001, *np.linspace(0.01, 0.99, 99), 0.999])
_OUTER = 5  # of those at each end may be left out
_AROUND_A_HOLE = 4  # neighbours that still have the value
_PATCH_SIDE = 5  # a smaller square of one value may be a cluster of stuck pixels
_MOST_MENDED = 50_000  # more are dense salt or pepper
_FAR = 8  # times the span of the rest


def without_plateaus(ordered: Plane) -> Plane:
    """Sorted samples, less a saturated or an empty area: one value, far from all the others."""
    first, last = (
        np.searchsorted(ordered, ordered[0], "right"),
        np.searchsorted(ordered, ordered[-1]),
    )
    if last - first < max(1, _LEAST_PICTURE * len(ordered)):
        return ordered
    low, high = (float(ordered[first + int(share * (last - first - 1))]) for share in (0.01, 0.99))
    far = _PLATEAU_FAR * (high - low)
    start = first if low - float(ordered[0]) > far else 0
    return ordered[start : last if float(ordered[-1]) - high > far else len(ordered)]


def mend_beyond_range(given: Plane, cleaned: Plane, sample_range: SampleRange) -> Plane:
    """Put right the repairs in an area that the range leaves out, and that stages see as flat.

    One that only reached the range's end takes the median of its neighbours. One that has made a
    hole in a saturated patch, or worn its rim away, is taken back.
    """
    step = max(1, round(sample_range.buffer_unit))
    low, high = sample_range.offset, sample_range.offset + WHITE * sample_range.buffer_unit - step
    at_end = (np.minimum(given, cleaned) <= low) | (np.maximum(given, cleaned) >= high)
    y, x = np.nonzero(at_end & (cleaned != given))
    if not 0 < len(y) < _MOST_MENDED:
        return cleaned
    old, new, median = given[y, x], cleaned[y, x], np.sort(_around(given, y, x, 2))[:, 12]
    beyond = ((new <= low) & (median < low)) | ((new >= high) & (median > high))
    hole, cleaned = _is_hole(cleaned, y, x, old) | _is_in_a_patch(given, y, x), cleaned.copy()
    cleaned[y, x] = np.where(hole, old, np.where(beyond, median, new))
    hole = _is_hole(cleaned, y, x, old)  # its rim may only now be back
    cleaned[y[hole], x[hole]] = old[hole]
    return cleaned


def _around(plane: Plane, y: Plane, x: Plane, radius: int) -> Plane:
    windows = sliding_window_view(np.pad(plane, radius, "symmetric"), (2 * radius + 1,) * 2)
    return np.asarray(windows[y, x].reshape(len(y), -1))


def _is_hole(cleaned: Plane, y: Plane, x: Plane, old: Plane) -> Plane:
    return np.asarray((_around(cleaned, y, x, 1) == old[:, None]).sum(axis=1) >= _AROUND_A_HOLE)


def _is_in_a_patch(plane: Plane, y: Plane, x: Plane) -> Plane:
    side = 2 * _PATCH_SIDE - 1
    alike = (_around(plane, y, x, side // 2) == plane[y, x][:, None]).reshape(-1, side, side)
    for axis in (1, 2):
        alike = sliding_window_view(alike, _PATCH_SIDE, axis).all(axis=-1)
    return np.asarray(alike.any(axis=(1, 2)))


def _extent(ordered: Plane) -> tuple[int, int]:
    """A small part that lies far from all the rest is left out."""
    steps = ordered[(_SHARES * (len(ordered) - 1)).astype(int)].astype(np.int64)
    low, high = _OUTER, len(steps) - 1 - _OUTER
    gap = _FAR * max(steps[high] - steps[low], _LEAST_SPAN // _HEADROOM)
    while high + 1 < len(steps) and steps[high + 1] - steps[high] < gap:
        high += 1
    while low and steps[low] - steps[low - 1] < gap:
        low -= 1
    return int(steps[low]), int(steps[high])


def auto_range(plane: Plane, peak: int, levels: Iterable[int]) -> SampleRange:
    samples = plane[:: max(1, plane.size // _SAMPLES) | 1].ravel()
    samples = samples[~np.isin(samples, list(levels))]
    if samples.size < 3:
        return full_range(peak)
    a, b, c = samples[:-2], samples[1:-1], samples[2:]
    medians = np.maximum(np.minimum(a, b), np.minimum(np.maximum(a, b), c))
    low, high = _extent(without_plateaus(np.sort(medians)))
    bits = min(max(_HEADROOM * (high - low), _LEAST_SPAN).bit_length(), peak.bit_length())
    start = min(max(0, low - (2**bits - (high - low)) // 4), peak + 1 - 2**bits)
    return SampleRange(start, bits - WHITE.bit_length(), peak)
