"""Repair a few listed samples in place, at a cost that does not grow with the plane."""

import numpy as np
from numpy.typing import NDArray

from ..kernels.jit import helper, kernel
from ..planes import Mask, Plane
from .positions import flagged_positions

_LINES = ((0, 1), (1, 0), (1, 1), (1, -1))
_DIAGONAL_WEIGHT = 0.3  # a diagonal's ends lie further off
_FLAT = 4.0  # ends within this many 8-bit levels agree as well as any


def mend(plane: Plane, mask: Mask, scale: float) -> Plane:
    """A copy of the plane with its flagged samples interpolated along edges."""
    return mend_at(plane.copy(), flagged_positions(mask), scale)


def mend_at(plane: Plane, places: NDArray[np.intp], scale: float) -> Plane:
    """Interpolate the samples at the given flat indices in place, and return the plane."""
    missing = np.zeros(plane.shape, np.bool_)
    missing.ravel()[places] = True
    _fill_inward(plane, missing, places.copy(), _FLAT * scale)
    return plane


@helper
def _sample(plane: Plane, missing: NDArray[np.bool_], y: int, x: int) -> float:
    """The sample, or -1 where there is none to use."""
    if 0 <= y < plane.shape[0] and 0 <= x < plane.shape[1] and not missing[y, x]:
        return float(plane[y, x])
    return -1.0


@helper
def _interpolate(plane: Plane, missing: NDArray[np.bool_], y: int, x: int, flat: float) -> float:
    """The mean of the lines through a sample, trusting those whose ends agree; -1 if alone."""
    total = weights = singles = count = 0.0
    for dy, dx in _LINES:
        one = _sample(plane, missing, y + dy, x + dx)
        other = _sample(plane, missing, y - dy, x - dx)
        if min(one, other) >= 0:
            weight = (_DIAGONAL_WEIGHT if dy and dx else 1.0) / (abs(one - other) + flat)
            total += weight * (one + other) / 2
            weights += weight
        elif max(one, other) >= 0:
            singles += max(one, other)
            count += 1
    if weights:
        return total / weights
    return singles / count if count else -1.0


@kernel
def _fill_inward(
    plane: Plane, missing: NDArray[np.bool_], places: NDArray[np.intp], flat: float
) -> None:
    """Each round fills the rim of what is missing, so a hole of any size closes."""
    width = plane.shape[1]
    values = np.empty(places.size)
    count = places.size
    while count:
        for i in range(count):
            values[i] = _interpolate(plane, missing, places[i] // width, places[i] % width, flat)
        left = 0
        for i in range(count):
            if values[i] < 0:
                places[left] = places[i]
                left += 1
            else:
                y, x = places[i] // width, places[i] % width
                plane[y, x], missing[y, x] = values[i] + 0.5, False
        if left == count:  # the whole plane is missing
            return
        count = left
