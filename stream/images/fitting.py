"""Fit a page to a file format that cannot hold all of it, and name whatever is lost."""

from dataclasses import replace

import numpy as np

from ...filters.errors import InputError
from ...filters.noise import find_levels
from . import tiff
from .page import ORIENTATIONS, Page, Pixels, Tags, Warn, layout_of, upright
from .palette import BLACK_AND_WHITE


def fit(page: Page, target: str, warn: Warn) -> Page:
    """The page with no more than `target` (PNG, JPEG, BMP or TIFF) can hold."""
    from_tiff = isinstance(page.native, tiff.Native)
    if target == "TIFF":
        return page if from_tiff else replace(_filled(page), palette=None)
    if page.cmyk:
        page = _with_depth(page, np.dtype(np.uint8), target, warn)
        if target != "JPEG":
            warn(f"{target} cannot hold CMYK; it is turned into RGB, without its ICC profile")
            page = _cmyk_to_rgb(page)
    elif (channels := page.pixels.shape[2] - page.layout.alpha) > 1 and page.layout.color != "rgb":
        raise InputError(f"{target} cannot hold {channels} channels that are not RGB; write TIFF")
    deep = target == "PNG" and page.pixels.dtype != np.uint8
    page = _with_depth(_filled(page), np.dtype(np.uint16 if deep else np.uint8), target, warn)
    if target == "JPEG" and page.layout.alpha:
        warn("JPEG cannot hold alpha; it is left out")
        page = _with_pixels(page, page.pixels[..., :-1])
    if target == "JPEG" or (from_tiff and page.palette is not BLACK_AND_WHITE):
        page = replace(page, palette=None)
    return _without_tags(page, warn) if target == "BMP" else page


def _with_pixels(page: Page, pixels: Pixels) -> Page:
    layout = replace(page.layout, bits=8) if page.cmyk else layout_of(pixels)
    return replace(page, pixels=pixels, layout=layout)


def _filled(page: Page) -> Page:
    """Samples of a stated depth of 9 to 15 bits scaled to 16, since the file will not state it."""
    bits = page.layout.bits
    if page.pixels.dtype != np.uint16 or bits in (None, 16):
        return page
    return _with_pixels(page, _scaled(page.pixels, 0, 2 ** int(bits) - 1, page.pixels.dtype))


def _with_depth(page: Page, dtype: np.dtype[np.integer], target: str, warn: Warn) -> Page:
    pixels = page.pixels
    if pixels.dtype == dtype:
        return page
    black, white = find_levels(page.planes, page.layout)
    warn(f"{target} cannot hold {pixels.dtype} samples; they are scaled to {dtype}")
    scaled = _scaled(pixels, black, white, dtype)
    if page.layout.alpha:
        opaque = 1 if pixels.dtype.kind == "f" else np.iinfo(pixels.dtype).max
        scaled[..., -1] = _scaled(pixels[..., -1], 0, opaque, dtype)
    return _with_pixels(page, scaled)


def _scaled(samples: Pixels, black: float, white: float, dtype: np.dtype[np.integer]) -> Pixels:
    unit = np.nan_to_num((samples.astype(np.float32) - black) / (white - black)).clip(0, 1)
    return np.asarray(np.rint(unit * np.iinfo(dtype).max), dtype)


def _cmyk_to_rgb(page: Page) -> Page:
    paper = 255 - page.pixels.astype(np.uint16)
    rgb = (paper[..., :3] * paper[..., 3:] // 255).astype(np.uint8)
    return _with_pixels(replace(page, cmyk=False, tags=replace(page.tags, icc=None)), rgb)


def _without_tags(page: Page, warn: Warn) -> Page:
    tags = page.tags
    held = {"the ICC profile": tags.icc, "EXIF": tags.exif, "XMP": tags.xmp, "text": tags.text}
    if lost := [name for name, value in held.items() if value]:
        warn(f"BMP cannot hold tags; not kept: {', '.join(lost)}")
    pixels = upright(page.pixels, *ORIENTATIONS[tags.orientation])
    return replace(page, pixels=pixels, tags=Tags(dpi=tags.dpi))
