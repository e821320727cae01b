"""Compress noisy frames and decode them again, as a camera or a recorder would."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple, cast

import av
import numpy as np
from av.video.reformatter import ColorRange, Interpolation

from ...filters.errors import InputError, unknown_name
from ...filters.planes import Plane
from ..video.pixels import PixelFormat, plane_views, to_picture
from .clips import Clip, Frames

CODED_FORMAT = "yuv420p"
# Without accurate rounding FFmpeg takes a short cut to RGB that skips the last columns.
SCALER = Interpolation.BICUBIC | Interpolation.ACCURATE_RND


class Codec(NamedTuple):
    encoder: str
    qualities: range
    default: int
    quality_options: tuple[str, ...]


CODECS = {
    "h264": Codec("libx264", range(1, 52), 23, ("crf",)),
    "mjpeg": Codec("mjpeg", range(1, 32), 3, ("qmin", "qmax")),
}


@dataclass(frozen=True)
class Compression:
    name: str
    quality: int

    @classmethod
    def parse(cls, text: str) -> "Compression":
        """Read `h264[:CRF]` or `mjpeg[:Q]`."""
        name, _, quality = text.strip().lower().partition(":")
        if name not in CODECS:
            raise unknown_name("compression", name, CODECS)
        allowed = CODECS[name].qualities
        if quality and quality not in map(str, allowed):
            raise InputError(f"{name} takes a quality of 1 to {allowed[-1]}, not {quality!r}")
        return cls(name, int(quality or CODECS[name].default))

    def __str__(self) -> str:
        return f"{self.name}:{self.quality}"

    def round_trip(self, frames: Frames, clip: Clip) -> Frames:
        """The frames after coding as 4:2:0, back in their own layout."""
        if frames[0][0].dtype != np.uint8:
            raise InputError(f"--compress needs 8-bit input, which {clip.name} is not")
        pixels = PixelFormat.of(frames[0], clip.layout)
        height, width = (side + side % 2 for side in frames[0][0].shape)  # as 4:2:0 needs
        encoder, decoder = self._encoder(width, height), av.CodecContext.create(self.name, "r")
        packets = []
        for index, planes in enumerate(frames):
            padded = list(map(_padded, planes, pixels.shapes(width, height)))
            picture = _reformatted(to_picture(padded, pixels), CODED_FORMAT)
            picture.pts = index
            packets += encoder.encode(picture)
        packets += encoder.encode(None)
        decode = cast(av.VideoCodecContext, decoder).decode
        decoded = (picture for packet in (*packets, None) for picture in decode(packet))
        return [
            _cropped(plane_views(_reformatted(picture, pixels.name)), frames[0])
            for picture in decoded
        ]

    def _encoder(self, width: int, height: int) -> av.VideoCodecContext:
        codec = CODECS[self.name]
        encoder = cast(av.VideoCodecContext, av.CodecContext.create(codec.encoder, "w"))
        encoder.width, encoder.height, encoder.pix_fmt = width, height, CODED_FORMAT
        encoder.time_base, encoder.color_range = Fraction(1, 25), ColorRange.JPEG
        encoder.thread_count = 1  # x264's output depends on it
        encoder.options = dict.fromkeys(codec.quality_options, str(self.quality))
        return encoder


def _reformatted(picture: av.VideoFrame, name: str) -> av.VideoFrame:
    """Calling both sides full-range leaves luma as it is, whatever its range."""
    full = ColorRange.JPEG
    return picture.reformat(
        format=name, src_color_range=full, dst_color_range=full, interpolation=SCALER, threads=1
    )


def _padded(plane: Plane, shape: tuple[int, int]) -> Plane:
    return np.pad(plane, ((0, shape[0] - len(plane)), (0, shape[1] - plane.shape[1])), "edge")


def _cropped(planes: Sequence[Plane], like: Sequence[Plane]) -> list[Plane]:
    return [p[: len(o), : o.shape[1]].copy() for p, o in zip(planes, like, strict=True)]
