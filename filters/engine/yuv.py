"""Between 8-bit RGB and the YUV that it was made from."""

from collections.abc import Sequence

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
from ..kernels.threads.bands import Bands
from ..ops.medians.plain import median_filter
from ..planes import FLAGGED, Mask, Plane
from .origin import YuvOrigin

Three = tuple[Plane, ...]
Pixels = tuple[Vector, Vector, Vector]

_NEUTRAL = 128
_CHROMA_GAIN = 0.54  # the most that keeps either difference from luma within 8 bits
_LEAST_TINT = 3  # a smaller change of chroma leaves a pixel its own colour
_COARSE = 4  # the step of the median for chroma, whose impulses are wider and form wider clumps
_APART = 20  # from the medians, in luma or chroma, for a clipped pixel to count as struck
_LAST_RESORT = 2**-14  # the weight of a struck pixel's medians, which count only if all are struck


def to_yuv(planes: Sequence[Plane], origin: YuvOrigin, bands: Bands) -> tuple[Three, Three]:
    """The planes, and masks of their holes.

    An impulse that drove a channel out of range has spoilt both the luma and the chroma there.
    """
    (height, width), shift = planes[0].shape, int(origin.subsampled)
    chroma = height + shift >> shift, width + shift >> shift
    rgb = tuple(np.ascontiguousarray(plane) for plane in planes[:3])
    near = tuple(median_filter(plane, 5, bands) for plane in rgb)
    step = _COARSE if origin.clumps else 1
    wide = tuple(_coarse_median(plane, bands) for plane in near) if origin.clumps else near
    yuv = tuple(np.empty(shape, np.uint8) for shape in ((height, width), chroma, chroma))
    holes = np.empty((height, width), np.uint8), np.empty(chroma, np.uint8)
    spoilt = origin.subsampled or origin.all_clipped
    bands.run(
        _to_yuv, chroma[0], rgb, (near, wide), step, origin.weights, shift, spoilt, yuv, holes
    )
    return yuv, (*holes, holes[1])


def from_yuv(
    planes: Sequence[Plane],
    before: Three,
    holes: Mask,
    after: Three,
    origin: YuvOrigin,
    bands: Bands,
) -> Three:
    rgb = tuple(np.ascontiguousarray(plane) for plane in planes[:3])
    out, shift = tuple(map(np.empty_like, rgb)), int(origin.subsampled)
    bands.run(_from_yuv, len(out[0]), rgb, before, holes, after, origin.weights, shift, out)
    return out


def _coarse_median(plane: Plane, bands: Bands) -> Plane:
    """At full width, but with only every `_COARSE`th row."""
    return median_filter(plane[::_COARSE, ::_COARSE].copy(), 5, bands).repeat(_COARSE, axis=1)


@helper
def _floats(plane: Plane, y: int, x: int, shift: int) -> Vector:
    """The samples for the pixels from (y, x) on, in a plane that is halved if `shift`."""
    samples = load_masked(row(plane, y >> shift), x >> shift, plane.shape[1])
    return convert(interleave_low(samples, samples) if shift else samples, np.float32)


@helper
def _pixels(rgb: Three, y: int, x: int) -> Pixels:
    return _floats(rgb[0], y, x, 0), _floats(rgb[1], y, x, 0), _floats(rgb[2], y, x, 0)


@helper
def _store_rounded(plane: Plane, y: int, x: int, values: Vector) -> None:
    rounded = convert(min(max(values + 0.5, 0), 255), np.uint8)
    store_masked(row(plane, y), x, plane.shape[1], rounded)


@helper
def _store_flags(mask: Mask, y: int, x: int, flagged: Vector) -> None:
    flags = load_masked(row(mask, y), x, mask.shape[1])
    store_masked(row(mask, y), x, mask.shape[1], where(flagged, FLAGGED, broadcast(flags, 0)))


@helper
def _split(rgb: Pixels, weights: tuple[float, ...]) -> Pixels:
    """Luma, and the last and first channels' differences from that."""
    luma = rgb[0] * weights[0] + rgb[1] * weights[1] + rgb[2] * weights[2]
    return luma, rgb[2] - luma, rgb[0] - luma


@helper
def _is_clipped(rgb: Pixels) -> Vector:
    return (min(min(rgb[0], rgb[1]), rgb[2]) == 0) | (max(max(rgb[0], rgb[1]), rgb[2]) == 255)


@helper
def _add(line: Row, x: int, values: Vector) -> None:
    store(line, x, load(line, x) + values)


@helper
def _cell_sums(line: Row, i: int, shift: int) -> Vector:
    if not shift:
        return load(line, i)
    first, second = load(line, 2 * i), load(line, 2 * i + LANES)
    return evens(first, second) + odds(first, second)


@helper
def _store_chroma(sums: NDArray[np.float32], shift: int, out: Three, holes: Mask, j: int) -> None:
    """`sums` has a row for each of the two weighted differences, and one for their weights."""
    for i in range(0, holes.shape[1], LANES):
        weight = max(_cell_sums(row(sums, 2), i, shift), _LAST_RESORT)
        for number in range(2):
            mean = _cell_sums(row(sums, number), i, shift) / weight
            _store_rounded(out[1 + number], j, i, mean * _CHROMA_GAIN + _NEUTRAL)
        _store_flags(holes, j, i, weight < 1)


@kernel
def _to_yuv(
    rgb: Three,
    medians: tuple[Three, Three],
    step: int,
    weights: tuple[float, ...],
    shift: int,
    luma_spoilt: bool,
    out: Three,
    holes: tuple[Mask, Mask],
    top: int,
    bottom: int,
) -> None:
    """A hole is given the medians' value. The second, for chroma, has every `step`th row.

    The band counts rows of chroma.
    """
    height, width = rgb[0].shape
    sums = np.empty((3, width + 2 * LANES), np.float32)
    for j in range(top, bottom):
        sums[:] = 0
        for y in range(j << shift, min(height, j + 1 << shift)):
            for x in range(0, width, LANES):
                pixels = _pixels(rgb, y, x)
                luma, u, v = _split(pixels, weights)
                usual = _split(_pixels(medians[0], y, x), weights)[0]
                _, usual_u, usual_v = _split(_pixels(medians[1], y // step, x), weights)
                apart = max(abs(luma - usual), max(abs(u - usual_u), abs(v - usual_v))) > _APART
                struck = apart & _is_clipped(pixels)
                hole = struck & broadcast(struck, luma_spoilt)
                _store_rounded(out[0], y, x, where(hole, usual, luma))
                _store_flags(holes[0], y, x, hole)
                _add(row(sums, 0), x, where(struck, usual_u * _LAST_RESORT, u))
                _add(row(sums, 1), x, where(struck, usual_v * _LAST_RESORT, v))
                _add(row(sums, 2), x, where(struck, _LAST_RESORT, broadcast(u, 1)))
        sums[:, width:] = 0
        _store_chroma(sums, shift, out, holes[1], j)


@kernel
def _from_yuv(
    rgb: Three,
    before: Three,
    holes: Mask,
    after: Three,
    weights: tuple[float, ...],
    shift: int,
    out: Three,
    top: int,
    bottom: int,
) -> None:
    """A pixel whose colour was sound, and not clipped, changes only in brightness."""
    for y in range(top, bottom):
        for x in range(0, holes.shape[1], LANES):
            pixels, luma = _pixels(rgb, y, x), _floats(after[0], y, x, 0)
            u, v = _floats(after[1], y, x, shift), _floats(after[2], y, x, shift)
            old_u, old_v = _floats(before[1], y, x, shift), _floats(before[2], y, x, shift)
            change = luma - _floats(before[0], y, x, 0)
            repaired = (change != 0) | (_floats(holes, y, x, 0) != 0)
            tinted = max(abs(u - old_u), abs(v - old_v)) >= _LEAST_TINT
            afresh = tinted | (repaired & _is_clipped(pixels))
            first, last = (v - _NEUTRAL) / _CHROMA_GAIN, (u - _NEUTRAL) / _CHROMA_GAIN
            middle = -(first * weights[0] + last * weights[2]) / weights[1]
            _store_rounded(out[0], y, x, where(afresh, luma + first, pixels[0] + change))
            _store_rounded(out[1], y, x, where(afresh, luma + middle, pixels[1] + change))
            _store_rounded(out[2], y, x, where(afresh, luma + last, pixels[2] + change))
