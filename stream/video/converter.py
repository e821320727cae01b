"""Fitting frames from any source to the one size and pixel format of an output."""

from collections.abc import Sequence
from dataclasses import replace

import av
import numpy as np
from av.video.reformatter import Colorspace, Interpolation, VideoReformatter

from ...filters.errors import InputError
from ...filters.planes import Layout, Plane
from .losses import Losses
from .origin import BT601, BT709, FULL, LIMITED, RGB, UNSPECIFIED, Colors, Origin
from .pixels import PixelFormat, planar_format, plane_views, to_picture

PEAK = 65535
# Players take untagged video with more rows than this for BT.709, and the rest for BT.601.
SD_ROWS = 576
# Without accurate rounding, a fast path from YUV to RGB leaves the last columns unwritten.
SCALING = Interpolation.BICUBIC | Interpolation.ACCURATE_RND


class Converter:
    """Frames that already fit pass with every sample unchanged.

    Args:
        planes: The first frame, which sets the size, and the scale of float or deep samples.
        target: FFmpeg's name for the output's pixel format.
        exact: Refuse a first frame that would change.
        full_range: The output can only be full-range.
    """

    def __init__(
        self,
        planes: Sequence[Plane],
        layout: Layout,
        target: str,
        origin: Origin,
        losses: Losses,
        *,
        exact: bool = False,
        full_range: bool = False,
    ) -> None:
        self.height, self.width = planes[0].shape
        self.target, self._origin, self._losses = target, origin, losses
        self._from, self._to = PixelFormat.of(planes, layout), planar_format(target)
        self._reformatter = VideoReformatter()
        self._span = self._choose_span(planes[: len(planes) - layout.alpha], layout)
        if exact and planes[0].dtype.kind == "f":
            raise InputError(f"{losses.name} cannot hold float samples exactly; write TIFF")
        if exact and self._from != self._to:
            raise InputError(f"{losses.name} cannot hold {self._from.name} exactly; write .mkv")
        self.colors = self._output_colors()
        if full_range:
            self.colors = replace(self.colors, range=FULL)
        self._tell_losses(planes)

    def fits(self, planes: Sequence[Plane], layout: Layout) -> bool:
        return (
            planes[0].shape == (self.height, self.width)
            and planes[0].dtype.kind == "u"
            and PixelFormat.of(planes, layout) == self._from == self._to
        )

    def planes(self, planes: Sequence[Plane], layout: Layout) -> Sequence[Plane]:
        """The frame in the target format, which must be a planar one; not copied if it fits."""
        return planes if self.fits(planes, layout) else plane_views(self.picture(planes, layout))

    def picture(self, planes: Sequence[Plane], layout: Layout) -> av.VideoFrame:
        pixels = PixelFormat.of(planes, layout)
        if pixels != self._from:
            message = f"frames change from {self._from.name} to {pixels.name} and are converted"
            self._losses.warn(message, topic="format")
        if pixels.alpha and not self._to.alpha and planes[-1].min() < _opaque(planes[-1], pixels):
            self._losses.warn("not kept: alpha")
        picture = to_picture(self._integers(planes, pixels), pixels)
        self._input_colors(pixels).tag(picture)
        if planes[0].shape != (self.height, self.width):
            picture = self._letterboxed(picture)
        picture = self._reformat(picture, self.target)
        self.colors.tag(picture)
        return picture

    def _choose_span(self, planes: Sequence[Plane], layout: Layout) -> tuple[float, float] | None:
        """The values that become black and white, where the sample type does not say."""
        if planes[0].dtype.kind == "f":
            finite = np.concatenate([plane[np.isfinite(plane)] for plane in planes])
            low, high = float(finite.min(initial=np.inf)), float(finite.max(initial=-np.inf))
            return (0, 1) if low >= 0 and high <= 1 else (low, max(high, low + 1e-6))
        if self._from.bits == 16 and layout.bits is None and self._to.bits < 16:
            # 12-bit data in 16 would come out black, and lose most of its levels.
            brightest = max(int(plane.max()) for plane in planes)
            return next(((0, 2**bits - 1) for bits in (10, 12, 14) if brightest < 2**bits), None)
        return None

    def _integers(self, planes: Sequence[Plane], pixels: PixelFormat) -> Sequence[Plane]:
        floats = planes[0].dtype.kind == "f"
        if not floats and (self._span is None or pixels.bits < 16):
            return planes
        spans = [self._span or (0, 1)] * len(planes)
        if pixels.alpha:
            spans[-1] = (0, _opaque(planes[-1], pixels))
        scaled = (
            (np.nan_to_num(plane.astype(np.float32), nan=low).clip(low, high) - low) / (high - low)
            for plane, (low, high) in zip(planes, spans, strict=True)
        )
        return [np.rint(plane * PEAK).astype(np.uint16) for plane in scaled]

    def _input_colors(self, pixels: PixelFormat) -> Colors:
        colors = self._origin.colors
        if pixels.color == "rgb":
            return replace(colors, range=FULL, matrix=RGB)
        matrix = UNSPECIFIED if colors.matrix == RGB else colors.matrix
        if pixels.color == "grey" and not (self._origin.picture and colors.range == LIMITED):
            return replace(colors, range=FULL, matrix=matrix)
        return replace(colors, matrix=matrix)

    def _output_colors(self) -> Colors:
        colors = self._input_colors(self._from)
        if self._to.color == "rgb":
            return replace(colors, range=FULL, matrix=RGB)
        if self._from.color == "rgb":
            color_range = LIMITED if self._to.color == "yuv" else FULL
            return replace(colors, range=color_range, matrix=self._usual_matrix)
        return colors

    @property
    def _usual_matrix(self) -> int:
        return BT709 if self.height > SD_ROWS else BT601

    def _reformat(self, picture: av.VideoFrame, name: str, *size: int) -> av.VideoFrame:
        width, height = size or (picture.width, picture.height)
        same_range = picture.color_range == self.colors.range
        if picture.format.name == name and not size and same_range:
            return picture
        from_rgb, to_rgb = picture.format.is_rgb, self._to.color == "rgb"
        matrix = Colorspace.ITU709 if self._usual_matrix == BT709 else Colorspace.ITU601
        untagged = picture.colorspace == UNSPECIFIED
        return self._reformatter.reformat(
            picture,
            width,
            height,
            name,
            src_colorspace=matrix if to_rgb and untagged else None,
            dst_colorspace=matrix if from_rgb and not to_rgb else None,
            dst_color_range=self.colors.range,
            interpolation=SCALING,
            threads=1,
        )

    def _letterboxed(self, picture: av.VideoFrame) -> av.VideoFrame:
        self._losses.warn(
            f"frames change size to {picture.width}x{picture.height}, "
            f"and are scaled to fit {self.width}x{self.height}",
            topic="size",
        )
        scale = min(self.width / picture.width, self.height / picture.height)
        width, height = (max(1, round(side * scale)) for side in (picture.width, picture.height))
        scaled = plane_views(self._reformat(picture, self._to.name, width, height))
        canvas = av.VideoFrame(self.width, self.height, self._to.name)
        for view, plane, black in zip(plane_views(canvas), scaled, self._black(), strict=False):
            top, left = ((a - b) // 2 for a, b in zip(view.shape, plane.shape, strict=True))
            view[...] = black
            view[top : top + plane.shape[0], left : left + plane.shape[1]] = plane
        self.colors.tag(canvas)
        return canvas

    def _black(self) -> list[int]:
        if self._to.color != "yuv":
            return [0, 0, 0, 0]
        luma = 0 if self.colors.range == FULL else 16
        return [level << (self._to.bits - 8) for level in (luma, 128, 128, 0)]

    def _tell_losses(self, planes: Sequence[Plane]) -> None:
        source, target = self._from, self._to
        if self._span is not None:
            low, high = self._span
            kind = "float" if planes[0].dtype.kind == "f" else "16-bit"
            self._losses.warn(
                f"{kind} samples from {low:.6g} to {high:.6g} are scaled to {target.bits} bits"
            )
        elif target.bits < source.bits:
            self._losses.warn(f"not kept: the bit depth ({source.bits} becomes {target.bits})")
        if source.color == target.color == "yuv" and source.chroma != target.chroma:
            before, after = (":".join(pixels.chroma) for pixels in (source, target))
            self._losses.warn(f"not kept: the chroma layout ({before} becomes {after})")


def _opaque(alpha: Plane, pixels: PixelFormat) -> int:
    return 1 if alpha.dtype.kind == "f" else (1 << pixels.bits) - 1
