"""Smooth one picture whose noise is known: at full size, and then at a quarter for blotches."""

import numpy as np

from ..kernels.jit import kernel
from ..kernels.simd.buffers import Buffer, Workspace, mirror_ends
from ..kernels.simd.fixed_point import in_range
from ..kernels.simd.lanes import LANES
from ..kernels.simd.operations import load, row, store
from ..kernels.threads.bands import Bands
from ..ops.dct import deinterleave, subtract_deinterleaved
from ..ops.pyramid import coarse_rows, halve, upsample_bilinear
from ..ops.shrinkage import cycle_shifts
from .fading import Noise, find_noise
from .parameters import FITS, Fading
from .tiles import TILE

# How much of the noise in the blocks' means, which the first scale leaves, each band then holds.
_LEFT_IN_BAND = np.array([1, 1, 0.8, 0.45, 0.15, 0.05, 0.05]) / TILE
_COARSE_GRIDS = 4


def smooth(
    picture: Buffer,
    pilot: Buffer | None,
    noise: Noise,
    how: Fading,
    grids: int,
    out: Buffer,
    work: Workspace,
    bands: Bands,
) -> None:
    with work.scope():
        _fade(picture, pilot, noise, how, grids, out, work, bands)
    with work.scope():
        half = halve(out, work, bands)
        quarter, sigmas = halve(half, work, bands), noise.sigmas
        for _ in range(2):
            sigmas = halve(sigmas, work, bands)
        coarse = Noise(sigmas, _LEFT_IN_BAND * noise.spectrum[0] * how.coarse_noise)
        calm = work.take(quarter.shape)
        _fade(quarter, None, coarse, FITS["fading"], min(grids, _COARSE_GRIDS), calm, work, bands)
        bands.run(_enlarge_change, len(half), quarter, calm, half)
        bands.run(_add_enlarged, len(out), half, out)


def _fade(
    picture: Buffer,
    pilot: Buffer | None,
    noise: Noise,
    how: Fading,
    grids: int,
    out: Buffer,
    work: Workspace,
    bands: Bands,
) -> None:
    own = deinterleave(picture, work, bands)
    other = own if pilot is None else deinterleave(pilot, work, bands)
    found = work.take(own.shape)
    bands.run(find_noise, len(own), own, other, cycle_shifts(grids), noise, how, found)
    bands.run(subtract_deinterleaved, len(own), picture, found, out)


@kernel
def _enlarge_change(before: Buffer, after: Buffer, out: Buffer, top: int, bottom: int) -> None:
    for y in range(top, bottom):
        old, new = coarse_rows(before, y), coarse_rows(after, y)
        for x in range(0, out.shape[1], LANES):
            store(row(out, y), x, upsample_bilinear(new, x) - upsample_bilinear(old, x))
        mirror_ends(row(out, y), out.shape[1])


@kernel
def _add_enlarged(change: Buffer, out: Buffer, top: int, bottom: int) -> None:
    for y in range(top, bottom):
        rows = coarse_rows(change, y)
        for x in range(0, out.shape[1], LANES):
            store(row(out, y), x, in_range(load(row(out, y), x) + upsample_bilinear(rows, x)))
        mirror_ends(row(out, y), out.shape[1])
