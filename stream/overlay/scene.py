"""A frame reduced to what drawing needs, and its shape on a screen."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from PIL import Image

from ...filters.planes import Layout, Mask, Plane
from ..color import Levels, Picture, display_levels, to_rgb
from ..frame import Cleaned, StreamInfo

Size = tuple[int, int]
"""Width and height."""


@dataclass(frozen=True)
class Layer:
    """Planes, and how to read them as colours."""

    planes: Sequence[Plane]
    layout: Layout
    full_range: bool = False
    levels: Levels | None = None


Scaler = Callable[[Layer, Size], Picture]
"""Makes a new picture of a layer at a size."""


@dataclass(frozen=True)
class Scene:
    """Holds nothing of PyAV's, so it can be sent to the window's process."""

    info: StreamInfo
    cleaned: Layer
    original: Sequence[Plane] = ()
    masks: Sequence[Mask] = ()

    @classmethod
    def of(cls, cleaned: Cleaned, info: StreamInfo, view: str) -> "Scene":
        """The scene for one view, without the planes that this view does not show."""
        planes, layout = cleaned.result.planes, cleaned.frame.layout
        height, width = planes[0].shape
        # The original is shown at the cleaned frame's levels, which impulses do not skew.
        levels = display_levels(planes, layout, full_range=info.full_range)
        return cls(
            replace(info, width=width, height=height, origin=None),
            Layer(planes, layout, info.full_range, levels),
            () if view in ("cleaned", "mask") else cleaned.frame.planes,
            cleaned.result.masks if view == "mask" else (),
        )


def display_size(info: StreamInfo) -> Size:
    """The size of the picture when it is upright and its pixels are square."""
    width = max(1, round(info.width * info.pixel_aspect))
    return (info.height, width) if _quarter_turns(info) % 2 else (width, info.height)


def fitted(size: Size, box: Size) -> Size:
    """The largest size of the same shape that fits the box."""
    scale = min(box[0] / size[0], box[1] / size[1])
    return max(1, round(size[0] * scale)), max(1, round(size[1] * scale))


def scaled(layer: Layer, size: Size) -> Picture:
    picture = to_rgb(layer.planes, layer.layout, full_range=layer.full_range, levels=layer.levels)
    if picture.shape[1::-1] == size:
        return picture
    return np.array(Image.fromarray(picture).resize(size, Image.Resampling.BILINEAR))


def upright(layer: Layer, info: StreamInfo, size: Size, scaler: Scaler) -> Picture:
    """The layer mirrored and turned as the stream asks, at a size."""
    turns = _quarter_turns(info)
    picture = scaler(layer, size[::-1] if turns % 2 else size)
    return np.ascontiguousarray(np.rot90(picture[:, ::-1] if info.mirrored else picture, turns))


def letterboxed(picture: Picture, size: Size) -> Picture:
    """The picture in the middle of a black one that is at least as large."""
    rows, columns = size[1] - picture.shape[0], size[0] - picture.shape[1]
    if not rows and not columns:
        return picture
    margins = [(spare // 2, spare - spare // 2) for spare in (rows, columns, 0)]
    return np.pad(picture, margins)


def _quarter_turns(info: StreamInfo) -> int:
    return round(info.rotation / 90) % 4
