"""One picture of an image file, with all that is needed to write it back."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...filters.errors import InputError
from ...filters.planes import Layout, Plane
from ..frame import MAX_SIDE

Pixels = NDArray[Any]
"""Samples of shape (H, W, C)."""

Warn = Callable[[str], None]
"""Tells the user, once, of something that is lost."""

# By EXIF orientation: the degrees to turn anticlockwise, and whether to mirror before that.
ORIENTATIONS = {
    1: (0, False),
    2: (0, True),
    3: (180, False),
    4: (180, True),
    5: (90, True),
    6: (270, False),
    7: (270, True),
    8: (90, False),
}


@dataclass(frozen=True)
class Tags:
    """What carries over from one file format to another."""

    icc: bytes | None = None
    exif: bytes | None = None
    xmp: bytes | None = None
    dpi: tuple[float, float] | None = None
    text: dict[str, str] = field(default_factory=dict)
    orientation: int = 1


@dataclass(frozen=True)
class Page:
    """A picture as stored, not turned by its orientation.

    Attributes:
        palette: The (N, C) colours that the file's samples index, if they do.
        cmyk: The four channels are inks.
        count: How many pages its file has.
        native: What only the format that it came from can keep.
    """

    pixels: Pixels
    layout: Layout
    tags: Tags = field(default_factory=Tags)
    palette: Pixels | None = None
    cmyk: bool = False
    count: int = 1
    native: object = None

    @property
    def planes(self) -> tuple[Plane, ...]:
        return tuple(np.ascontiguousarray(np.moveaxis(self.pixels, -1, 0)))


@dataclass(frozen=True)
class ImageFiles:
    """The `StreamInfo.origin` of an image source: its files, and the folder they are named from.

    Attributes:
        pages: How many each file has, by `Frame.name`. The source adds each file as it reads it.
    """

    root: Path
    paths: tuple[Path, ...]
    pages: dict[str, int] = field(default_factory=dict)


def check_size(width: int, height: int) -> None:
    if max(width, height) > MAX_SIDE:
        raise InputError(f"it is {width}x{height}, and the limit is {MAX_SIDE} a side")


def layout_of(pixels: Pixels) -> Layout:
    """For grey or RGB, each with or without alpha."""
    channels = pixels.shape[2]
    bits = 8 if pixels.dtype == np.uint8 else None
    return Layout("rgb" if channels > 2 else "grey", bits, alpha=channels in (2, 4))


def upright(pixels: Pixels, rotation: int, mirrored: bool) -> Pixels:
    return np.rot90(pixels[:, ::-1] if mirrored else pixels, round(rotation / 90))
