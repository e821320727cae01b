"""Between FFmpeg's pictures and our planes, with every sample unchanged."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Literal

import av
import numpy as np
from av.video.plane import VideoPlane
from av.video.reformatter import VideoReformatter

from ...filters.errors import InputError
from ...filters.planes import Layout, Plane
from ..frame import MAX_SIDE

MAX_PIXELS = MAX_SIDE * 9216  # 16K at 16:9

DEPTHS = (8, 9, 10, 12, 14, 16)
# Luma samples for each chroma sample, across and down; the likeliest first.
CHROMA_STEPS = {
    "420": (2, 2),
    "422": (2, 1),
    "444": (1, 1),
    "440": (1, 2),
    "411": (4, 1),
    "410": (4, 4),
}


def check_size(name: str, width: int, height: int) -> None:
    if max(width, height) > MAX_SIDE or width * height > MAX_PIXELS:
        raise InputError(
            f"{name}: frames of {width}x{height} are past the limit of 16K "
            f"({MAX_SIDE} on a side, {MAX_PIXELS // 10**6} megapixels)"
        )


@dataclass(frozen=True)
class PixelFormat:
    """A way to store planes that FFmpeg has a name for."""

    color: Literal["grey", "yuv", "rgb"]
    bits: int = 8
    chroma: str = "444"
    alpha: bool = False

    @classmethod
    def of(cls, planes: Sequence[Plane], layout: Layout) -> "PixelFormat":
        """The format of a frame. Floats count as 16 bits."""
        bits = 8
        if planes[0].itemsize > 1:
            packed = layout.color == "grey" and layout.alpha
            used = 16 if packed or planes[0].dtype.kind == "f" else layout.bits or 16
            bits = next(depth for depth in DEPTHS[1:] if depth >= used)
        if layout.color != "yuv":
            if len(planes) - layout.alpha != (3 if layout.color == "rgb" else 1):
                raise InputError(f"a video cannot hold {len(planes)} separate channels")
            return cls(layout.color, bits, alpha=layout.alpha)
        height, width = planes[0].shape
        for chroma in CHROMA_STEPS:
            candidate = cls("yuv", bits, chroma, layout.alpha)
            if candidate.shapes(width, height)[1] == planes[1].shape:
                return candidate
        raise InputError(f"chroma planes of {planes[1].shape} do not fit luma of {(height, width)}")

    @property
    def name(self) -> str:
        alpha, depth = "a" * self.alpha, f"{self.bits}le" if self.bits > 8 else ""
        if self.color == "grey":
            return f"ya{depth or 8}" if self.alpha else f"gray{depth}"
        return f"gbr{alpha}p{depth}" if self.color == "rgb" else f"yuv{alpha}{self.chroma}p{depth}"

    @property
    def dtype(self) -> np.dtype[np.uint8 | np.uint16]:
        return np.dtype(np.uint8 if self.bits == 8 else np.uint16)

    def layout(self, *, interlaced: bool = False) -> Layout:
        # Sensors put 10 to 14 bits into these, so only the data can tell.
        unknown = self.bits == 16 and self.color != "yuv"
        return Layout(self.color, None if unknown else self.bits, self.alpha, interlaced)

    def shapes(self, width: int, height: int) -> list[tuple[int, int]]:
        across, down = CHROMA_STEPS[self.chroma]
        chroma = [] if self.color == "grey" else [(-(-height // down), -(-width // across))] * 2
        return [(height, width), *chroma, *[(height, width)] * self.alpha]


@cache
def planar_format(name: str) -> PixelFormat:
    """The format that holds the samples of any of FFmpeg's. A Bayer mosaic is one grey plane."""
    source = av.VideoFormat(name)
    if source.is_bayer:
        return PixelFormat("grey", source.bits_per_pixel)
    if source.has_palette:
        return PixelFormat("rgb", alpha=True)
    deepest = min(16, max(component.bits for component in source.components))
    bits = next(depth for depth in DEPTHS if depth >= deepest)
    alpha = len(source.components) in (2, 4)
    if len(source.components) < 3:
        return PixelFormat("grey", bits, alpha=alpha)
    if source.is_rgb or name.startswith("xyz"):
        return PixelFormat("rgb", bits, alpha=alpha)
    steps = 4 // source.chroma_width(4), 4 // source.chroma_height(4)
    chroma = next(chroma for chroma, known in CHROMA_STEPS.items() if known == steps)
    return PixelFormat("yuv", bits, chroma, alpha)


def to_planes(picture: av.VideoFrame, reformatter: VideoReformatter) -> tuple[Plane, ...]:
    """Copies of a picture's planes: a decoder goes on reading its own."""
    source, target = picture.format, planar_format(picture.format.name)
    if source.is_bayer:
        stored = target.dtype.newbyteorder(">" if source.is_big_endian else "<")
        return (_view(picture.planes[0], stored).astype(target.dtype),)
    if source.name.replace("yuvj", "yuv") != target.name:
        picture = reformatter.reformat(picture, format=target.name, threads=1)
    return tuple(view.copy() for view in plane_views(picture))


def to_picture(planes: Sequence[Plane], pixel_format: PixelFormat) -> av.VideoFrame:
    height, width = planes[0].shape
    picture = av.VideoFrame(width, height, pixel_format.name)
    for view, plane in zip(plane_views(picture), planes, strict=True):
        view[...] = plane
    return picture


def plane_views(picture: av.VideoFrame) -> list[Plane]:
    """The memory of a picture in one of our formats, in our order and without row padding."""
    pixel_format = planar_format(picture.format.name)
    if pixel_format.color == "grey" and pixel_format.alpha:
        pairs = _view(picture.planes[0], pixel_format.dtype, channels=2)
        return [pairs[:, 0::2], pairs[:, 1::2]]
    views = [_view(plane, pixel_format.dtype) for plane in picture.planes]
    if pixel_format.color == "rgb":
        green, blue, red, *alpha = views
        return [red, green, blue, *alpha]
    return views


def _view(plane: VideoPlane, dtype: np.dtype[np.uint8 | np.uint16], channels: int = 1) -> Plane:
    shape, strides = (plane.height, plane.width * channels), (plane.line_size, dtype.itemsize)
    # A bottom-up picture, as AVI has them, starts at its last row.
    first_row = max(0, -plane.line_size * (plane.height - 1))
    return np.ndarray(shape, dtype, memoryview(plane), first_row, strides)
