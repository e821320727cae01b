"""Sheets: the working planes of the vector kernels.

A sheet is an int16 view into a larger array. Its margins let a kernel read and write whole
vectors past a row's end. Whoever writes a row mirrors its ends, so stencils need no border case.
"""

import numpy as np
from numpy.typing import NDArray

from .jit import helper
from .lanes import LANES
from .simd import Row, row

Sheet = NDArray[np.int16]
Rows3 = tuple[Row, Row, Row]
Rows5 = tuple[Row, Row, Row, Row, Row]

MARGIN = LANES
REACH = 3  # how far a stencil may read past an end
_CACHE_LINE = 64


def stride_for(width: int) -> int:
    """Room for the margins, and for kernels that read two vectors at a time.

    An odd count of vectors spreads a column over the whole cache.
    """
    return ((width + MARGIN) // LANES + 4 | 1) * LANES


def new_sheet(height: int, width: int) -> Sheet:
    stride = stride_for(width)
    size = (height + 2 * MARGIN) * stride
    memory = np.zeros(size + LANES, np.int16)
    start = -memory.ctypes.data % _CACHE_LINE // memory.itemsize
    whole = memory[start : start + size].reshape(-1, stride)
    return whole[MARGIN : MARGIN + height, MARGIN : MARGIN + width]


class Workspace:
    """Keeps sheets by name from frame to frame, so that none is allocated twice."""

    def __init__(self) -> None:
        self._sheets: dict[tuple[object, ...], Sheet] = {}

    def sheet(self, name: str, shape: tuple[int, ...]) -> Sheet:
        if (name, shape) not in self._sheets:
            self._sheets[name, shape] = new_sheet(*shape)
        return self._sheets[name, shape]

    def half_sheet(self, name: str, shape: tuple[int, ...]) -> Sheet:
        return self.sheet(name, ((shape[0] + 1) // 2, (shape[1] + 1) // 2))


@helper
def mirror(index: int, size: int) -> int:
    """Reflect an index about the end samples, which are not repeated."""
    return max(0, min(abs(index), 2 * size - 2 - abs(index)))


@helper
def mirror_ends(line: Row, width: int) -> None:
    for step in range(1, REACH + 1):
        line[-step] = line[mirror(step, width)]
        line[width - 1 + step] = line[mirror(width - 1 + step, width)]


@helper
def near(sheet: Sheet, y: int) -> Row:
    """Row `y`, mirrored if it lies outside."""
    return row(sheet, mirror(y, len(sheet)))


@helper
def rows3(sheet: Sheet, y: int) -> Rows3:
    return near(sheet, y - 1), row(sheet, y), near(sheet, y + 1)


@helper
def rows5(sheet: Sheet, y: int) -> Rows5:
    up, own, down = rows3(sheet, y)
    return near(sheet, y - 2), up, own, down, near(sheet, y + 2)


@helper
def inside(x: int, width: int) -> int:
    """The bits of the lanes from `x` on that lie within a row."""
    return (1 << min(LANES, width - x)) - 1
