"""Find the cells that may be damaged, so that the network's later layers can skip the others.

The screen is a small layer that reads the first one. A cell that passes it is a suspect, and it
and its eight neighbours are looked at.
"""

from ..kernels.jit import helper
from ..kernels.simd.buffers import Buffer
from ..kernels.simd.lanes import Vector
from ..kernels.simd.operations import broadcast, load, movemask, row

Suspects = Buffer
"""1 at a suspect, and 0 elsewhere, also in the margins."""


@helper
def looked_at(suspects: Suspects, y: int, x: int) -> Vector:
    """For the cells from `x` on."""
    surest = broadcast(load(row(suspects, 0), 0), 0)
    for j in range(y - 1, y + 2):
        line = row(suspects, j)
        surest = max(max(surest, load(line, x - 1)), max(load(line, x), load(line, x + 1)))
    return surest > 0


@helper
def is_needed(suspects: Suspects, width: int, y: int, x: int, reach: int) -> bool:
    """Whether half a vector of a level of that `width` is within `reach` cells of a suspect.

    Only the middle level is ever skipped.
    """
    if 2 * width != suspects.shape[1]:
        return True
    surest = broadcast(load(row(suspects, 0), 0), 0)
    for j in range(2 * y - reach, 2 * y + 2 + reach):
        line = row(suspects, j)
        surest = max(surest, max(load(line, 2 * x - reach), load(line, 2 * x + reach)))
    return bool(movemask(surest > 0))
