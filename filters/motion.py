"""Block motion between two frames, from coarse to fine."""

import math

import numpy as np

from .kernels.bands import Bands
from .kernels.blocks import BLOCK, Field, extend, match, refine
from .kernels.levels import LEVEL
from .kernels.pyramid import halve
from .kernels.sheets import Sheet, Workspace, half_shape

_COARSE_WALK = 4
_FEW_LEFT = 0.7  # the share of holes from which a block has no rows to spare
_IMPULSE, _ANY = 40 * LEVEL, 125 * LEVEL  # how far apart samples may be, to count for the fraction
_CUT_SAMPLES = 32  # along each side, for the test for a cut
_CUT_CONTRAST = 4 * LEVEL  # a frame flatter than this has no shapes to compare


def pyramid(sheet: Sheet, work: Workspace, bands: Bands) -> list[Sheet]:
    """A sheet with no holes, and its ever smaller halves down to the size of a block."""
    levels = [sheet]
    while min(levels[-1].shape) >= 2 * BLOCK:
        smaller = work.take(half_shape(levels[-1].shape))
        bands.run(halve, len(smaller), levels[-1], levels[-1], smaller)
        levels.append(smaller)
    return levels


def estimate_motion(now: list[Sheet], then: list[Sheet], holes: float, bands: Bands) -> Field:
    """Match two pyramids. The finest level of `now` has a share of `holes`, or else impulses."""
    field = np.zeros((1, 1, 2), np.float32)
    # As walk and row step. With few samples left, a walk would only follow chance.
    finest = (0, 1) if holes > _FEW_LEFT else (1, 2)
    for level in reversed(range(len(then))):
        rows, columns = (math.ceil(size / BLOCK) for size in now[level].shape)
        coarser, field = field, np.empty((rows, columns, 2), np.float32)
        effort = (_COARSE_WALK, 2) if level else finest
        extend(then[level])
        bands.run(match, rows, now[level], then[level], coarser, *effort, field, min_rows=8)
    usable = _ANY if holes else _IMPULSE
    bands.run(refine, len(field), now[0], then[0], usable, finest[1], field, min_rows=8)
    return field


def rescaled(field: Field, source: tuple[int, ...], target: tuple[int, ...]) -> Field:
    """The motion of a plane of shape `source`, for a subsampled one of shape `target`."""
    down, across = (round(a / b) for a, b in zip(source, target, strict=True))
    rows, columns = (math.ceil(size / BLOCK) for size in target)
    j = np.minimum(np.arange(rows) * down, field.shape[0] - 1)
    i = np.minimum(np.arange(columns) * across, field.shape[1] - 1)
    return field.take(j, 0).take(i, 1) / np.array([down, across], np.float32)


def is_cut(rough: Sheet, aligned: Sheet) -> bool:
    """Whether even the aligned frame fails to explain the edges of `rough`, which is halved."""
    down, across = (max(1, size // _CUT_SAMPLES) for size in rough.shape)
    now = rough[::down, ::across].astype(np.int32)
    apart = aligned[:: 2 * down, :: 2 * across] - now
    contrast = np.abs(np.diff(now)).mean()
    return bool(contrast > _CUT_CONTRAST and np.abs(np.diff(apart)).mean() > contrast)
