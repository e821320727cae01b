"""Flag the samples at two levels, and count how often they touch."""

import numpy as np
from numpy.typing import NDArray

from ...kernels.jit import helper, kernel
from ...kernels.simd.buffers import lanes_inside
from ...kernels.simd.lanes import LANES
from ...kernels.simd.operations import (
    broadcast,
    convert,
    count_bits,
    load_masked,
    movemask,
    row,
    store_masked,
    where,
)
from ...planes import FLAGGED, Mask, Plane


@helper
def _runs(found: int, vertical: int) -> int:
    return int(count_bits(found & found >> 1 & found >> 2) + count_bits(found & vertical))


@kernel
def flag_levels(
    plane: Plane,
    dark: int,
    bright: int,
    mask: Mask,
    counts: NDArray[np.int64],
    top: int,
    bottom: int,
) -> None:
    """Flag both levels. For each row, count the samples at each, and their runs of three."""
    height, width = plane.shape
    for y in range(top, bottom):
        own, flags = row(plane, y), row(mask, y)
        below, last = row(plane, min(y + 1, height - 1)), row(plane, min(y + 2, height - 1))
        darks = brights = dark_runs = bright_runs = 0
        for x in range(0, width, LANES):
            value, real = load_masked(own, x, width), lanes_inside(x, width)
            flagged = (value == dark) | (value == bright)
            store_masked(
                flags, x, width, where(flagged, broadcast(convert(value, np.uint8), FLAGGED), 0)
            )
            is_dark, is_bright = movemask(value == dark) & real, movemask(value == bright) & real
            alike = (value == load_masked(below, x, width)) & (value == load_masked(last, x, width))
            vertical = movemask(alike) if y + 2 < height else 0
            darks, brights = darks + count_bits(is_dark), brights + count_bits(is_bright)
            dark_runs += _runs(is_dark, vertical)
            bright_runs += _runs(is_bright, vertical)
        counts[0, y], counts[1, y], counts[2, y], counts[3, y] = (
            darks,
            brights,
            dark_runs,
            bright_runs,
        )
