"""The network's working arrays. A word holds four channels of one cell, a byte each."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..kernels.jit import helper, kernel
from ..kernels.simd.lanes import LANES
from ..kernels.simd.operations import Row, broadcast, load, row, store

_LEFT = 16  # words before a row's first cell: one cache line
_EVERY_BYTE = 0x01010101


class Grid(NamedTuple):
    """A row of cells takes a row of `cells` for each word. They have a border of one cell.

    Attributes:
        wrap: A ring keeps only the last `wrap + 1` rows, which is a power of two. Otherwise -1.
    """

    cells: NDArray[np.int32]
    words: int
    width: int
    wrap: int = -1

    def below(self, rows: int) -> "Grid":
        """A view without so many of the first rows."""
        return Grid(self.cells[rows * self.words :], self.words, self.width)

    def fill(self, byte: int) -> None:
        """All but the border above."""
        self.cells[self.words :] = byte * _EVERY_BYTE


def grid_stride(width: int) -> int:
    """With room for kernels that read two vectors at a time."""
    return (width // LANES + 3) * LANES + _LEFT


_grid_stride = helper(grid_stride)


def new_grid(height: int, width: int, words: int, border: int = 0) -> Grid:
    """Every byte holds `border`."""
    size = (height + 2) * words * grid_stride(width)
    memory = np.full(size + _LEFT, border * _EVERY_BYTE, np.int32)
    start = -memory.ctypes.data // memory.itemsize % _LEFT
    return Grid(memory[start : start + size].reshape(-1, grid_stride(width)), words, width)


@helper
def grid_row(grid: Grid, y: int, word: int) -> Row:
    return row(grid.cells[:, _LEFT:], ((y & grid.wrap) + 1) * grid.words + word)


@kernel
def new_ring(height: int, width: int, words: int, border: int) -> Grid:
    stride = _grid_stride(width)
    size = (height + 2) * words * stride
    memory = np.empty(size + _LEFT, np.int32)
    for word in range(len(memory)):
        memory[word] = border * _EVERY_BYTE
    start = _LEFT - np.int64(memory.ctypes.data) // 4 % _LEFT
    return Grid(memory[start : start + size].reshape(-1, stride), words, width, height - 1)


@helper
def fill_row(ring: Grid, y: int, words: int, byte: int) -> None:
    for word in range(words):
        line = grid_row(ring, y, word)
        for x in range(0, ring.width, LANES):
            store(line, x, broadcast(load(line, x), byte * _EVERY_BYTE))


@helper
def wrap_around(ring: Grid, y: int, words: int) -> None:
    """Copy the ring's first or last row to the border at its other end, where a 3x3 layer looks."""
    place = y & ring.wrap
    if place in (0, ring.wrap):
        whole = Grid(ring.cells, ring.words, ring.width, -1)
        for word in range(words):
            source, copy = (
                grid_row(ring, y, word),
                grid_row(whole, -1 if place else ring.wrap + 1, word),
            )
            for x in range(0, ring.width, LANES):
                store(copy, x, load(source, x))


def channels_of(grid: Grid) -> NDArray[np.uint8]:
    """A copy as (row, column, channel)."""
    rows = grid.cells.reshape(-1, grid.words, grid.cells.shape[1])
    cells = rows[1:-1, :, _LEFT : _LEFT + grid.width]
    return np.ascontiguousarray(cells.transpose(0, 2, 1)).view(np.uint8)
