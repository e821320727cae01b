"""Writers for outputs that are nothing but frames: Y4M and headerless raw."""

from collections.abc import Sequence
from pathlib import Path
from typing import Protocol

from ...filters.planes import Plane
from ..frame import Frame, StreamInfo
from . import y4m
from .containers import RAW, Y4M
from .converter import Converter
from .encoders import nearest_format
from .losses import Losses, all_but_the_picture
from .origin import Origin
from .packing import Packer
from .pixels import PixelFormat, planar_format
from .uncompressed import open_output, write_all


class Writer(Protocol):
    """Made from the first cleaned frame, and then given every one, the first too."""

    def write(self, frame: Frame) -> None: ...

    def close(self) -> None: ...


class Y4mWriter:
    def __init__(
        self, path: Path, info: StreamInfo, first: Frame, losses: Losses, *, exact: bool
    ) -> None:
        self._rate, self._losses, self._count = info.rate, losses, 0
        pixels = PixelFormat.of(first.planes, first.layout)
        # Few programs read Y4M with alpha, so it is written only where it came that way.
        formats = [
            known.name for known in y4m.FORMATS.values() if not known.alpha or known == pixels
        ]
        target = nearest_format(formats, pixels)
        self._converter = converter = Converter(
            first.planes, first.layout, target, Origin.of(info), losses, exact=exact
        )
        losses.not_kept(all_but_the_picture(info, Y4M))
        size = converter.width, converter.height
        self._header = y4m.header(info, size, planar_format(target), converter.colors)
        self._file = open_output(path)

    def write(self, frame: Frame) -> None:
        self._losses.check_steady(frame, self._count, self._rate)
        marker = y4m.FRAME if self._count else self._header + y4m.FRAME
        write_all(self._file, [marker, *self._converter.planes(frame.planes, frame.layout)])
        self._count += 1

    def close(self) -> None:
        self._file.close()


class RawWriter:
    """Writes a raw source's own pixel format, and for any other source the planar one."""

    def __init__(self, path: Path, info: StreamInfo, first: Frame, losses: Losses) -> None:
        origin, pixels = Origin.of(info), PixelFormat.of(first.planes, first.layout)
        self._converter = Converter(first.planes, first.layout, pixels.name, origin, losses)
        size = self._converter.width, self._converter.height
        storage = origin.storage
        if storage is None or planar_format(storage) != pixels:
            storage = "rgb24" if pixels.name == "gbrp" else pixels.name
            losses.warn(
                f"the frames are {size[0]}x{size[1]} {storage}, which the file does not say"
            )
        self._packer = Packer(storage, *size)
        losses.not_kept(all_but_the_picture(info, RAW))
        self._file = open_output(path)

    def write(self, frame: Frame) -> None:
        planes: Sequence[Plane] = self._converter.planes(frame.planes, frame.layout)
        write_all(self._file, [self._packer.pack(planes)])

    def close(self) -> None:
        self._file.close()
