"""Motion under noise. None stands for no motion, as in a channel too small for a block."""

import math

import numpy as np
from numpy.typing import NDArray

from ..kernels.jit import kernel
from ..kernels.simd.buffers import Buffer, Workspace
from ..kernels.threads.bands import Bands
from ..ops.pyramid import halve
from ..temporal.block_matching import BLOCK, LARGEST_NUDGE, MotionField, extend
from ..temporal.motion import estimate_motion, pyramid, rescaled
from ..temporal.warp import warp
from .noise_curve import NoiseCurve
from .parameters import FITS
from .tiles import TILE

_TILES = BLOCK // TILE  # along a block's side
_REACH = 2  # in blocks, over which the evidence for motion is pooled
_LONE_GAIN = 4  # times the pooled limit, from which one block moves by itself
_EDGE_BAND = 3  # of the noise's spectrum: where most of a picture's slopes lie


def levels_of(buffer: Buffer, work: Workspace, bands: Bands) -> list[Buffer]:
    """A pyramid of at least three levels. The third holds each tile's mean."""
    half = halve(buffer, work, bands)
    return [buffer, half, *pyramid(halve(half, work, bands), work, bands)]


def find_motion(
    levels: list[Buffer], other: Buffer, noise: NoiseCurve, work: Workspace, bands: Bands
) -> MotionField | None:
    if min(other.shape) < 2 * BLOCK:
        return None
    how, gains = FITS["following"], np.empty(at_rest(other.shape).shape[:2], np.float32)
    inertia = noise.sigma * how.whole, noise.sigma * how.fraction
    with work.scope():
        field = estimate_motion(levels, pyramid(other, work, bands), 0, bands, inertia, gains)
    _hold_still(field, gains, how.resting * noise.sigma**2 * noise.spectrum[_EDGE_BAND])
    return field


@kernel
def _hold_still(field: MotionField, gains: NDArray[np.float32], by_chance: float) -> None:
    """Noise alone nudges every block. Take that back where the blocks around gain no more."""
    rows, columns = gains.shape
    most = _LONE_GAIN * by_chance
    for j, i in np.ndindex(rows, columns):
        stepped = max(abs(field[j, i, 0]), abs(field[j, i, 1])) > LARGEST_NUDGE + 1e-3
        gains[j, i] = 2 * most if stepped else min(float(gains[j, i]), 2 * most)
    for j, i in np.ndindex(rows, columns):
        total = 0.0
        for y in range(j - _REACH, j + _REACH + 1):
            for x in range(i - _REACH, i + _REACH + 1):
                total += gains[min(max(y, 0), rows - 1), min(max(x, 0), columns - 1)]
        if gains[j, i] < most and total < by_chance * (2 * _REACH + 1) ** 2:
            field[j, i, 0] = field[j, i, 1] = 0


@kernel
def credit_rest(field: MotionField, credit: int, errors: Buffer) -> None:
    """Lower the errors of the tiles that lie still, which no warp has blurred."""
    for y in range(len(errors)):
        for i in range(field.shape[1]):
            if field[y // _TILES, i, 0] == 0 and field[y // _TILES, i, 1] == 0:
                for x in range(i * _TILES, min((i + 1) * _TILES, errors.shape[1])):
                    errors[y, x] -= credit


def for_channel(
    motion: MotionField | None, found_in: tuple[int, ...], shape: tuple[int, ...]
) -> MotionField | None:
    if motion is None or min(shape) < BLOCK:
        return None
    return motion if shape == found_in else rescaled(motion, found_in, shape)


def at_rest(shape: tuple[int, ...]) -> MotionField:
    return np.zeros((*(math.ceil(size / BLOCK) for size in shape), 2), np.float32)


def moved(
    buffer: Buffer,
    motion: MotionField | None,
    work: Workspace,
    bands: Bands,
    out: Buffer | None = None,
) -> Buffer:
    """With no motion it is the buffer itself, and `out` is not written."""
    if motion is None:
        return buffer
    out = work.take(buffer.shape) if out is None else out
    extend(buffer)
    bands.run(warp, len(motion), buffer, motion, out, min_rows=2)
    return out
