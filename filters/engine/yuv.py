"""Between 8-bit RGB and the YUV that it was made from, in spite of what impulses clipped."""

from collections.abc import Sequence

import numpy as np

from ..kernels.jit import helper, kernel
from ..kernels.simd.lanes import LANES, Vector
from ..kernels.simd.operations import broadcast, row, where
from ..kernels.threads.bands import Bands
from ..ops.medians.plain import median_filter
from ..planes import Mask, Plane
from .origin import YuvOrigin
from .pixels import (
    Pixels,
    Three,
    add_chroma,
    cell_sums,
    load_chroma,
    load_floats,
    load_pixels,
    luma_and_chroma,
    plain_yuv,
    store_chroma,
    store_flags,
    store_rounded,
)

_LEAST_TINT = 3  # a smaller change of chroma leaves a pixel its own colour
_APART = 20  # from the medians, in luma or chroma, for a clipped pixel to count as struck
_TINTED = 25  # likewise in chroma, for it to hold an impulse of chroma
_PLAUSIBLE = 80  # likewise for the luma that is recovered under one
_LAST_RESORT = 2**-14  # the weight of a struck pixel's medians, which count only if all are struck


def to_yuv(planes: Sequence[Plane], origin: YuvOrigin, bands: Bands) -> tuple[Three, Three]:
    """The planes, and masks of their holes.

    An impulse that drove a channel out of range has spoilt both the luma and the chroma there.
    If all did, the holes are all the noise. If not, the preset must still count and find the
    impulses, so they are left in, and only what they spoilt is mended.
    """
    (height, width), shift = planes[0].shape, int(origin.subsampled)
    chroma = height + shift >> shift, width + shift >> shift
    rgb = tuple(np.ascontiguousarray(plane) for plane in planes[:3])
    yuv = tuple(np.empty(shape, np.uint8) for shape in ((height, width), chroma, chroma))
    bands.run(plain_yuv, chroma[0], rgb, origin.weights, shift, yuv)
    window = 3 if origin.subsampled and not origin.clumps else 5
    medians = median_filter(yuv[0], 5, bands), *(median_filter(p, window, bands) for p in yuv[1:])
    holes = np.empty((height, width), np.uint8), np.empty(chroma, np.uint8)
    bands.run(
        _mend_clipped,
        chroma[0],
        rgb,
        medians,
        origin.weights,
        shift,
        origin.all_clipped,
        yuv,
        holes,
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


@helper
def _is_clipped(rgb: Pixels) -> Vector:
    return (min(min(rgb[0], rgb[1]), rgb[2]) == 0) | (max(max(rgb[0], rgb[1]), rgb[2]) == 255)


@helper
def _is_struck(rgb: Pixels, own: Pixels, usual: Pixels) -> Vector:
    tint = max(abs(own[1] - usual[1]), abs(own[2] - usual[2]))
    return (max(abs(own[0] - usual[0]), tint) > _APART) & _is_clipped(rgb)


@helper
def _unmixed(rgb: Pixels, own: Pixels, usual: Pixels) -> tuple[Pixels, Vector, Vector]:
    """Luma and chroma, where that luma is a guess, and where the chroma is lost.

    An impulse of U leaves the first channel as it was, and one of V the last. With the usual
    chroma, that channel gives the luma.
    """
    off_luma, off_u, off_v = abs(own[0] - usual[0]), abs(own[1] - usual[1]), abs(own[2] - usual[2])
    struck, tint, in_u = _is_struck(rgb, own, usual), max(off_u, off_v), off_u > off_v
    tinted, in_luma = struck & (tint > _TINTED), off_luma > tint
    spared = where(in_u, rgb[0], rgb[2])
    recovered = spared - where(in_u, usual[2], usual[1])
    sound = tinted & (spared > 0) & (spared < 255) & (abs(recovered - usual[0]) < _PLAUSIBLE)
    guessed = sound | (tinted & ~in_luma)
    luma = where(sound, recovered, where(guessed, usual[0], own[0]))
    u, v = where(sound & ~in_u, usual[1], own[1]), where(sound & in_u, usual[2], own[2])
    return (luma, u, v), guessed, struck & in_luma


@kernel
def _mend_clipped(
    rgb: Three,
    medians: Three,
    weights: tuple[float, ...],
    shift: int,
    all_clipped: bool,
    out: Three,
    holes: tuple[Mask, Mask],
    top: int,
    bottom: int,
) -> None:
    """A hole is given the medians' value. The band counts rows of chroma."""
    height, width = rgb[0].shape
    sums = np.empty((3, width + 2 * LANES), np.float32)
    for j in range(top, bottom):
        sums[:] = 0
        for y in range(j << shift, min(height, j + 1 << shift)):
            for x in range(0, width, LANES):
                pixels = load_pixels(rgb, y, x)
                own = luma_and_chroma(pixels, weights)
                usual_u, usual_v = load_chroma(medians, y, x, shift)
                usual = load_floats(medians[0], y, x, 0), usual_u, usual_v
                if all_clipped:
                    hole = colourless = _is_struck(pixels, own, usual)
                    luma, u, v = where(hole, usual[0], own[0]), own[1], own[2]
                else:
                    (luma, u, v), hole, colourless = _unmixed(pixels, own, usual)
                store_rounded(out[0], y, x, luma)
                store_flags(holes[0], y, x, hole)
                u, v = where(colourless, usual_u, u), where(colourless, usual_v, v)
                add_chroma(sums, x, u, v, where(colourless, _LAST_RESORT, broadcast(u, 1)))
        store_chroma(sums, shift, out, j)
        for i in range(0, holes[1].shape[1], LANES):
            store_flags(holes[1], j, i, cell_sums(row(sums, 2), i, shift) < 1)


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
            pixels, luma = load_pixels(rgb, y, x), load_floats(after[0], y, x, 0)
            u, v = load_floats(after[1], y, x, shift), load_floats(after[2], y, x, shift)
            old_u, old_v = load_floats(before[1], y, x, shift), load_floats(before[2], y, x, shift)
            change = luma - load_floats(before[0], y, x, 0)
            repaired = (change != 0) | (load_floats(holes, y, x, 0) != 0)
            tinted = max(abs(u - old_u), abs(v - old_v)) >= _LEAST_TINT
            afresh = tinted | (repaired & _is_clipped(pixels))
            last, first = load_chroma(after, y, x, shift)
            middle = -(first * weights[0] + last * weights[2]) / weights[1]
            store_rounded(out[0], y, x, where(afresh, luma + first, pixels[0] + change))
            store_rounded(out[1], y, x, where(afresh, luma + middle, pixels[1] + change))
            store_rounded(out[2], y, x, where(afresh, luma + last, pixels[2] + change))
