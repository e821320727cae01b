"""Plain conversion between 8-bit RGB and YUV, and its steps on a vector of pixels."""

import numpy as np
from numpy.typing import NDArray

from ..kernels.jit import helper, kernel
from ..kernels.simd.lanes import LANES, Vector
from ..kernels.simd.operations import (
    Row,
    broadcast,
    convert,
    evens,
    interleave_low,
    load,
    load_masked,
    odds,
    row,
    store,
    store_masked,
    where,
)
from ..planes import FLAGGED, Mask, Plane

Three = tuple[Plane, ...]
Pixels = tuple[Vector, Vector, Vector]

_NEUTRAL = 128
_CHROMA_GAIN = 0.54  # the most that keeps either difference from luma within 8 bits
_LEAST_WEIGHT = 1e-6  # in place of none, past the end of a row


@helper
def load_floats(plane: Plane, y: int, x: int, shift: int) -> Vector:
    """The samples for the pixels from (y, x) on, in a plane that is halved if `shift`."""
    samples = load_masked(row(plane, y >> shift), x >> shift, plane.shape[1])
    return convert(interleave_low(samples, samples) if shift else samples, np.float32)


@helper
def load_pixels(rgb: Three, y: int, x: int) -> Pixels:
    return load_floats(rgb[0], y, x, 0), load_floats(rgb[1], y, x, 0), load_floats(rgb[2], y, x, 0)


@helper
def load_chroma(yuv: Three, y: int, x: int, shift: int) -> tuple[Vector, Vector]:
    """Chroma, as the last and first channels' differences from luma."""
    u, v = load_floats(yuv[1], y, x, shift), load_floats(yuv[2], y, x, shift)
    return (u - _NEUTRAL) * (1 / _CHROMA_GAIN), (v - _NEUTRAL) * (1 / _CHROMA_GAIN)


@helper
def store_rounded(plane: Plane, y: int, x: int, values: Vector) -> None:
    rounded = convert(min(max(values + 0.5, 0), 255), np.uint8)
    store_masked(row(plane, y), x, plane.shape[1], rounded)


@helper
def store_flags(mask: Mask, y: int, x: int, flagged: Vector) -> None:
    flags = load_masked(row(mask, y), x, mask.shape[1])
    store_masked(row(mask, y), x, mask.shape[1], where(flagged, FLAGGED, broadcast(flags, 0)))


@helper
def luma_and_chroma(rgb: Pixels, weights: tuple[float, ...]) -> Pixels:
    """Luma, and the last and first channels' differences from that."""
    luma = rgb[0] * weights[0] + rgb[1] * weights[1] + rgb[2] * weights[2]
    return luma, rgb[2] - luma, rgb[0] - luma


@helper
def add_chroma(sums: NDArray[np.float32], x: int, u: Vector, v: Vector, weight: Vector) -> None:
    """`sums` has a row for each of the two weighted differences, and one for their weights."""
    for number, values in enumerate((u * weight, v * weight, weight)):
        store(row(sums, number), x, load(row(sums, number), x) + values)


@helper
def cell_sums(line: Row, i: int, shift: int) -> Vector:
    if not shift:
        return load(line, i)
    first, second = load(line, 2 * i), load(line, 2 * i + LANES)
    return evens(first, second) + odds(first, second)


@helper
def store_chroma(sums: NDArray[np.float32], shift: int, out: Three, j: int) -> None:
    sums[:, out[0].shape[1] :] = 0  # an odd width's last cell has no second pixel
    for i in range(0, out[1].shape[1], LANES):
        weight = max(cell_sums(row(sums, 2), i, shift), _LEAST_WEIGHT)
        for number in range(2):
            mean = cell_sums(row(sums, number), i, shift) / weight
            store_rounded(out[1 + number], j, i, mean * _CHROMA_GAIN + _NEUTRAL)


@kernel
def plain_yuv(
    rgb: Three, weights: tuple[float, ...], shift: int, out: Three, top: int, bottom: int
) -> None:
    """The band counts rows of chroma."""
    height, width = rgb[0].shape
    sums = np.empty((3, width + 2 * LANES), np.float32)
    for j in range(top, bottom):
        sums[:] = 0
        for y in range(j << shift, min(height, j + 1 << shift)):
            for x in range(0, width, LANES):
                luma, u, v = luma_and_chroma(load_pixels(rgb, y, x), weights)
                store_rounded(out[0], y, x, luma)
                add_chroma(sums, x, u, v, broadcast(u, 1))
        store_chroma(sums, shift, out, j)
