"""Line buffers for kernels with several stages.

Each stage keeps only its last few rows, and runs a little behind the stage that feeds it, so
that what passes between stages never leaves the cache.
"""

import numpy as np

from .jit import helper, kernel
from .lanes import LANES
from .sheets import MARGIN, Rows3, Rows5, Sheet, mirror, stride_for
from .simd import Row, row

RING = 8  # rows kept of each stage; a power of two

_stride_for = helper(stride_for)


@kernel
def new_rings(count: int, width: int) -> Sheet:
    """Take rows with `line` inside the loop that uses them: a `Row` keeps nothing alive."""
    stride = _stride_for(width)
    memory = np.empty(count * RING * stride + LANES, np.int16)
    start = LANES - np.int64(memory.ctypes.data) // 2 % LANES  # on a cache line
    whole = memory[start : start + count * RING * stride].reshape(count * RING, stride)
    return whole[:, MARGIN : MARGIN + width]


@helper
def line(rings: Sheet, ring: int, y: int) -> Row:
    return row(rings, ring * RING + (y & (RING - 1)))


@helper
def lines3(rings: Sheet, ring: int, y: int, height: int) -> Rows3:
    up, down = mirror(y - 1, height), mirror(y + 1, height)
    return line(rings, ring, up), line(rings, ring, y), line(rings, ring, down)


@helper
def lines5(rings: Sheet, ring: int, y: int, height: int) -> Rows5:
    up, own, down = lines3(rings, ring, y, height)
    first, last = mirror(y - 2, height), mirror(y + 2, height)
    return line(rings, ring, first), up, own, down, line(rings, ring, last)


@helper
def due(y: int, top: int, bottom: int, halo: int, height: int) -> bool:
    """Whether a stage that later ones read `halo` rows around must compute row `y`."""
    return max(0, top - halo) <= y < min(height, bottom + halo)
