"""The exponential that weighs a neighbour."""

import numpy as np

from ..kernels.jit import helper
from ..kernels.simd.lanes import Vector

MAX_EXPONENT = np.float32(40)  # keeps every weight far above the slow denormal numbers
SQUARINGS = 7


@helper
def decay(exponent: Vector) -> Vector:
    """exp(-exponent), to 1 % up to an exponent of 25, for a float32 or lanes of them."""
    one, t = np.float32(1), min(exponent, MAX_EXPONENT) * np.float32(0.5**SQUARINGS)
    value = one - t * (one - t * (np.float32(1 / 2) - t * np.float32(1 / 6)))
    for _ in range(SQUARINGS):
        value *= value
    return value


def gain_for(sigma: float) -> np.float32:
    """What turns a squared distance into the exponent of a Gaussian."""
    return np.float32(0.5 / sigma**2)
