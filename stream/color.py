"""Native planes to 8-bit RGB and back, for pictures that people look at.

Cleaning never takes this way, as it loses precision.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..filters.planes import Layout, Plane

Picture = NDArray[np.uint8]
"""RGB, of shape (H, W, 3)."""

Levels = tuple[float, float]
"""The sample values that are shown as black and as white."""

PERCENTILES = (0.5, 99.5)
PERCENTILE_SAMPLES = 100_000  # more do not move the percentiles visibly
TALLEST_SD = 576  # as in players, anything taller is taken for BT.709


def display_levels(planes: Sequence[Plane], layout: Layout, *, full_range: bool = False) -> Levels:
    """Black and white for a frame.

    Deep grey and RGB data seldom fills its range, so it is scaled by percentiles.
    """
    if layout.color == "yuv" or planes[0].dtype == np.uint8:
        return nominal_levels(planes, layout, full_range=full_range)
    step = max(1, int((planes[0].size / PERCENTILE_SAMPLES) ** 0.5))
    colors = planes[: len(planes) - layout.alpha]
    samples = np.concatenate([plane[::step, ::step].ravel() for plane in colors])
    samples = samples[np.isfinite(samples)]
    if samples.size:
        for bounds in (PERCENTILES, (0, 100)):
            black, white = np.percentile(samples, bounds)
            if white > black:
                return float(black), float(white)
    return nominal_levels(planes, layout)


def nominal_levels(planes: Sequence[Plane], layout: Layout, *, full_range: bool = False) -> Levels:
    """Black and white as the pixel format defines them."""
    if planes[0].dtype.kind == "f":
        return 0, 1
    steps = 2 ** (layout.bits or 8 * planes[0].itemsize)
    if layout.color == "yuv" and not full_range:
        return 16 * steps / 256, 235 * steps / 256
    return 0, steps - 1


def to_rgb(
    planes: Sequence[Plane],
    layout: Layout,
    *,
    full_range: bool = False,
    levels: Levels | None = None,
) -> Picture:
    """A frame as a picture, without its alpha. `levels` defaults to `display_levels`."""
    black, white = levels or display_levels(planes, layout, full_range=full_range)
    shape = planes[0].shape
    channels = [
        (plane.astype(np.float32) - np.float32(black)) * np.float32(255 / (white - black))
        for plane in planes[: 3 if layout.color == "rgb" else 1]
    ]
    if layout.color == "yuv":
        red_share, blue_share = _luma_shares(shape[0])
        middle, gain = _chroma_scale(planes, layout, full_range)
        blue = (planes[1].astype(np.float32) - middle) * (2 * (1 - blue_share) * gain)
        red = (planes[2].astype(np.float32) - middle) * (2 * (1 - red_share) * gain)
        green = (red * red_share + blue * blue_share) / (red_share + blue_share - 1)
        channels = [channels[0] + upsampled(offset, shape) for offset in (red, green, blue)]
    rounded = [_rounded(channel, np.dtype(np.uint8), 255) for channel in channels]
    return np.stack(rounded * (3 // len(rounded)), axis=-1)


def from_rgb(
    picture: Picture,
    layout: Layout,
    like: Sequence[Plane],
    *,
    full_range: bool = False,
) -> tuple[Plane, ...]:
    """A picture as planes with the sample type and subsampling of `like`; any alpha is opaque."""
    black, white = nominal_levels(like, layout, full_range=full_range)
    peak = nominal_levels(like, layout, full_range=True)[1]
    red, green, blue = (picture[..., channel].astype(np.float32) for channel in range(3))
    red_share, blue_share = _luma_shares(len(picture))
    luma = red * red_share + green * (1 - red_share - blue_share) + blue * blue_share
    channels = [red, green, blue] if layout.color == "rgb" else [luma]
    channels = [channel * ((white - black) / 255) + black for channel in channels]
    if layout.color == "yuv":
        middle, gain = _chroma_scale(like, layout, full_range)
        steps = subsampling(like[1].shape, like[0].shape)
        for color, share in ((blue, blue_share), (red, red_share)):
            channels.append(_averaged(color - luma, steps) / (2 * (1 - share) * gain) + middle)
    if layout.alpha:
        channels.append(np.full_like(luma, peak))
    return tuple(_rounded(channel, like[0].dtype, peak) for channel in channels)


def yuv_matrix(height: int, *, full_range: bool = False) -> NDArray[np.float64]:
    """What `to_rgb` does to 8-bit YUV, as a matrix that takes (Y, U, V, 1) to (R, G, B)."""
    red_share, blue_share = _luma_shares(height)
    black, luma_gain, chroma_gain = (0, 1.0, 1.0) if full_range else (16, 255 / 219, 255 / 224)
    luma = np.array([1, 0, 0, -black]) * luma_gain
    blue = np.array([0, 1, 0, -128]) * 2 * (1 - blue_share) * chroma_gain
    red = np.array([0, 0, 1, -128]) * 2 * (1 - red_share) * chroma_gain
    green = (red * red_share + blue * blue_share) / (red_share + blue_share - 1)
    return np.array([luma + red, luma + green, luma + blue])


def subsampling(small: tuple[int, ...], full: tuple[int, ...]) -> tuple[int, int]:
    """How many rows and columns of a full plane one sample of a chroma plane covers."""
    rows, columns = (
        next((step for step in (1, 2, 4) if -(-length // step) == count), -(-length // count))
        for count, length in zip(small, full, strict=True)
    )
    return rows, columns


def upsampled(plane: Plane, shape: tuple[int, ...]) -> Plane:
    """A chroma plane at the size of its luma."""
    if plane.shape == shape:
        return plane
    rows, columns = subsampling(plane.shape, shape)
    return plane.repeat(columns, axis=1).repeat(rows, axis=0)[: shape[0], : shape[1]]


def _luma_shares(height: int) -> tuple[float, float]:
    """The weights of red and blue in luma."""
    return (0.2126, 0.0722) if height > TALLEST_SD else (0.299, 0.114)


def _chroma_scale(planes: Sequence[Plane], layout: Layout, full_range: bool) -> tuple[float, float]:
    """The chroma value of grey, and the factor from chroma's range to 255."""
    steps = 2 ** (layout.bits or 8 * planes[0].itemsize)
    return steps / 2, 255 / (steps - 1 if full_range else 224 * steps / 256)


def _averaged(plane: Plane, steps: tuple[int, int]) -> Plane:
    rows, columns = steps
    padded = np.pad(plane, ((0, -plane.shape[0] % rows), (0, -plane.shape[1] % columns)), "edge")
    cells = [padded[row::rows, column::columns] for row, column in np.ndindex(steps)]
    return np.asarray(sum(cells) / len(cells))


def _rounded(values: Plane, dtype: np.dtype[np.generic], peak: float) -> Plane:
    if dtype.kind == "f":
        return values.astype(dtype)
    values = values + 0.5
    np.minimum(np.fmax(values, 0, out=values), peak, out=values)  # fmax turns NaN into black
    return values.astype(dtype)
