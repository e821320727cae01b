"""Frames as bytes in any of FFmpeg's pixel formats."""

from collections.abc import Sequence
from typing import Literal

import av
from av.video.reformatter import VideoReformatter

from ...filters.errors import InputError
from ...filters.planes import Plane
from .pixels import planar_format, to_picture


def raw_codec(
    mode: Literal["r", "w"], pixel_format: str, width: int, height: int
) -> av.VideoCodecContext:
    context = av.Codec("rawvideo", mode).create("video")
    context.width, context.height, context.pix_fmt = width, height, pixel_format
    context.thread_count = 1
    return context


def frame_bytes(pixel_format: str, width: int, height: int) -> int:
    """The size of one frame. Formats whose samples planes cannot hold exactly are refused."""
    described = av.VideoFormat(pixel_format)
    depths = [component.bits for component in described.components]
    exact = described.is_bayer or (depths and min(depths) >= 8 and max(depths) <= 16)
    if not exact or described.has_palette or "f16" in pixel_format or "xyz" in pixel_format:
        raise InputError(f"raw frames need integer samples of 8 to 16 bits, not {pixel_format}")
    blank = av.VideoFrame(width, height, pixel_format)
    return raw_codec("w", pixel_format, width, height).encode(blank)[0].size


class Packer:
    """Turns planes back into the format that they were unpacked from."""

    def __init__(self, pixel_format: str, width: int, height: int) -> None:
        self._planar = planar_format(pixel_format)
        if av.VideoFormat(pixel_format).is_bayer:
            pixel_format = "gray" + pixel_format[len("bayer_rggb") :].removeprefix("8")
        self._format = pixel_format.replace("yuvj", "yuv")
        self._encoder = raw_codec("w", self._format, width, height)
        self._reformatter = VideoReformatter()

    def pack(self, planes: Sequence[Plane]) -> bytes:
        picture = to_picture(planes, self._planar)
        picture = self._reformatter.reformat(picture, format=self._format, threads=1)
        return bytes(self._encoder.encode(picture)[0])
