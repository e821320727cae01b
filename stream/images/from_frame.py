"""A cleaned frame, from any source, as a page to write."""

from dataclasses import replace

import numpy as np

from ...filters.planes import Layout, Plane
from ..color import to_rgb
from ..frame import Cleaned, Frame, StreamInfo
from .fitting import Warn
from .page import Page, Pixels, Tags, layout_of, upright
from .palette import nearest_indices

NOMINAL_DPI = 72


def page_of(cleaned: Cleaned, info: StreamInfo, *, exact: bool, warn: Warn) -> Page:
    """With `exact`, a palette is given up rather than have a sample rounded to it."""
    frame, planes = cleaned.frame, cleaned.result.planes
    if frame.layout.color == "yuv":
        if exact:
            warn("images hold RGB, and the conversion from YUV is not exact")
        pixels = _from_yuv(planes, frame, info)
        layout = layout_of(pixels)
    else:
        pixels, layout = np.stack(planes, axis=-1), frame.layout
    source = frame.origin
    if not isinstance(source, Page) or _form(source.pixels) != _form(pixels):
        return _bare_page(pixels, layout, frame, info)
    page = replace(source, pixels=pixels)
    # Rounding to a palette would also distort noise that was injected to be kept.
    if (
        page.palette is not None
        and (exact or frame.truth)
        and not _on_palette(pixels, page.palette)
    ):
        warn("the picture no longer fits its palette, and is written without one")
        return Page(pixels, layout, page.tags, index=page.index, count=page.count)
    return page


def _bare_page(pixels: Pixels, layout: Layout, frame: Frame, info: StreamInfo) -> Page:
    if frame.name is not None:  # a mask or a view of an image, which must line up with it
        return Page(pixels, layout)
    dpi = (float(NOMINAL_DPI), float(NOMINAL_DPI * info.pixel_aspect))
    if info.rotation % 180:
        dpi = dpi[::-1]
    tags = Tags(dpi=None if info.pixel_aspect == 1 else dpi)
    return Page(upright(pixels, info.rotation, info.mirrored), layout, tags)


def _from_yuv(planes: tuple[Plane, ...], frame: Frame, info: StreamInfo) -> Pixels:
    return to_rgb(planes, frame.layout, full_range=info.full_range)


def _on_palette(pixels: Pixels, palette: Pixels) -> bool:
    return np.array_equal(palette[nearest_indices(pixels, palette)], pixels)


def _form(pixels: Pixels) -> object:
    return pixels.shape, pixels.dtype
