"""Block motion between two frames, from coarse to fine."""

import math

import numpy as np
from numpy.typing import NDArray

from ..kernels.jit import kernel
from ..kernels.simd.buffers import Buffer, Workspace
from ..kernels.simd.fixed_point import LEVEL
from ..kernels.threads.bands import Bands
from ..ops.pyramid import halve
from .block_matching import BLOCK, REST_BONUS, MotionField, Search, extend, lucas_kanade_step, match

_COARSE_WALK = 4
_FEW_LEFT = 0.7  # the share of holes from which a block has no rows to spare
_IMPULSE, _ANY = 40 * LEVEL, 125 * LEVEL  # how far apart samples may be, to count for the fraction
_CUT_SAMPLES = 32  # along each side, for the test for a cut
_CUT_CONTRAST = 4 * LEVEL  # a frame flatter than this has no shapes to compare


def pyramid(buffer: Buffer, work: Workspace, bands: Bands) -> list[Buffer]:
    """A buffer with no holes, and its ever smaller halves down to the size of a block."""
    levels = [buffer]
    while min(levels[-1].shape) >= 2 * BLOCK:
        levels.append(halve(levels[-1], work, bands))
    return levels


def estimate_motion(
    now: list[Buffer],
    then: list[Buffer],
    holes: float,
    bands: Bands,
    inertia: tuple[float, ...] = (0, 0),
    gains: NDArray[np.float32] | None = None,
) -> MotionField:
    """Match two pyramids. The finest level of `now` has a share of `holes`, or else impulses.

    Under noise, `inertia` keeps blocks still. It is how much a whole step must lower a block's sum
    of differences, and the root of how much a fraction must lower their squares. `gains` is
    filled with how much it does.
    """
    field = np.zeros((1, 1, 2), np.float32)
    # As walk and row step. With few samples left, a walk would only follow chance.
    finest = (0, 1) if holes > _FEW_LEFT else (1, 2)
    for level in reversed(range(len(then))):
        rows, columns = (math.ceil(size / BLOCK) for size in now[level].shape)
        coarser, field = field, np.empty((rows, columns, 2), np.float32)
        effort = (_COARSE_WALK, 2) if level else finest
        how = Search(*effort, REST_BONUS + (round(inertia[0]) >> level))
        extend(then[level])
        bands.run(match, rows, now[level], then[level], coarser, how, field, min_rows=2)
    usable, least = _ANY if holes or inertia[1] else _IMPULSE, float(inertia[1]) ** 2
    gains = np.empty(field.shape[:2], np.float32) if gains is None else gains
    fractions = now[0], then[0], usable, finest[1], least, field, gains
    bands.run(lucas_kanade_step, len(field), *fractions, min_rows=2)
    return field


@kernel
def rescaled(field: MotionField, source: tuple[int, ...], target: tuple[int, ...]) -> MotionField:
    """The motion of a plane of shape `source`, for a subsampled one of shape `target`."""
    down, across = round(source[0] / target[0]), round(source[1] / target[1])
    out = np.empty((math.ceil(target[0] / BLOCK), math.ceil(target[1] / BLOCK), 2), np.float32)
    for j in range(out.shape[0]):
        for i in range(out.shape[1]):
            y, x = min(j * down, field.shape[0] - 1), min(i * across, field.shape[1] - 1)
            out[j, i, 0], out[j, i, 1] = field[y, x, 0] / down, field[y, x, 1] / across
    return out


@kernel
def is_cut(rough: Buffer, aligned: Buffer) -> bool:
    """Whether the aligned frame adds more edges than it explains in `rough`, which is halved."""
    down, across = max(1, len(rough) // _CUT_SAMPLES), max(1, rough.shape[1] // _CUT_SAMPLES)
    contrast = unexplained = count = 0
    for y in range(0, len(rough), down):
        for x in range(across, rough.shape[1], across):
            edge = rough[y, x] - rough[y, x - across]
            contrast += abs(edge)
            unexplained += abs(edge - aligned[2 * y, 2 * x] + aligned[2 * y, 2 * (x - across)])
            count += 1
    return unexplained > contrast > _CUT_CONTRAST * count
