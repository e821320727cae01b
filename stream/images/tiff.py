"""Read TIFF, a page at a time."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal

import numpy as np
import tifffile
from tifffile import COMPRESSION, EXTRASAMPLE, PHOTOMETRIC, PLANARCONFIG

from ...filters.errors import InputError
from ...filters.planes import SAMPLE_TYPES, Layout
from .page import Page, Pixels, check_size, layout_of
from .palette import BLACK_AND_WHITE
from .tiff_tags import Tag, portable_tags, raw_tags

log = logging.getLogger("desalt")

SIGNATURES = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
MAX_CHANNELS = 64
KEPT_COMPRESSIONS = {
    COMPRESSION[name]
    for name in ("NONE", "LZW", "ADOBE_DEFLATE", "DEFLATE", "PACKBITS", "LZMA", "ZSTD")
}


@dataclass(frozen=True)
class Native:
    """How a page was stored.

    Attributes:
        options: For `TiffWriter.write`.
        stored: The samples in the file, of which the page's pixels may be a conversion.
        describes_stack: Its description is of all pages as one array, as ImageJ's and OME's are.
    """

    options: dict[str, Any]
    tags: list[Tag]
    stored: Pixels
    byteorder: Literal["<", ">"]
    bigtiff: bool
    imagej: bool
    describes_stack: bool
    pyramid: bool


def read(path: Path) -> Iterator[Page]:
    with tifffile.TiffFile(path) as tiff:
        listed = len(tiff.pages)
        if not listed:
            raise InputError("it is damaged or cut short, and holds no picture")
        count = listed
        if listed == 1 and tiff.is_imagej and tiff.pages.first.is_contiguous:
            # Past 4 GB ImageJ lists only the first page, as does a stack of its that is cut short.
            count = int((tiff.imagej_metadata or {}).get("images", 1))
        for index in range(count):
            entry = tiff.pages[min(index, listed - 1)].aspage()
            _check(entry)
            stored = _samples(entry, path) if index < listed else _unlisted(entry, index)
            yield replace(_to_page(entry, stored, path), count=count)
        tiff.filehandle.seek(tiff.pages.next_page_offset or 0)
        if count == listed and any(tiff.filehandle.read(tiff.tiff.offsetsize)):
            log.warning("%s is damaged or cut short after page %d", path, count)


def _check(entry: tifffile.TiffPage) -> None:
    check_size(entry.imagewidth, entry.imagelength)
    check_size(entry.tilewidth, entry.tilelength)
    if entry.imagedepth > 1 or entry.samplesperpixel > MAX_CHANNELS:
        raise InputError(f"a page of shape {entry.shape} is not one picture")
    if entry.dtype is None or entry.dtype.kind not in "buif" or not entry.size:
        raise InputError(f"its samples are of a type that cannot be filtered ({entry.dtype})")


def _samples(entry: tifffile.TiffPage, path: Path) -> Pixels:
    try:
        samples = entry.asarray(squeeze=False, maxworkers=1)
    except (ValueError, RuntimeError):
        samples = _salvaged(entry)
        if not samples.any():
            raise
        log.warning("%s is damaged or cut short; what is missing is blank", path)
    return _interleaved(samples)


def _salvaged(entry: tifffile.TiffPage) -> Pixels:
    """The samples up to the first damage."""
    samples = np.zeros(entry.shaped, entry.dtype)
    if entry.is_contiguous and entry.bitspersample == 8 * samples.itemsize:
        held = _raw(entry, 0)
        samples.flat[: held.size] = held
        return samples
    try:
        for segment, (plane, _, top, left, _), _ in entry.segments(maxworkers=1):
            if segment is not None:
                target = samples[plane, 0, top:, left:][: segment.shape[1], : segment.shape[2]]
                target[...] = segment[0, : target.shape[0], : target.shape[1]]
    except (ValueError, RuntimeError):
        pass
    return samples


def _unlisted(entry: tifffile.TiffPage, index: int) -> Pixels:
    held = _raw(entry, index)
    if held.size < entry.size:
        raise InputError("it is cut short")
    return _interleaved(held.astype(entry.dtype).reshape(entry.shaped))


def _raw(entry: tifffile.TiffPage, pages_on: int) -> Pixels:
    """What the file holds of an uncompressed page, or of one that lies so many pages after it."""
    dtype = np.dtype(entry.dtype).newbyteorder(entry.parent.byteorder)
    entry.parent.filehandle.seek(entry.dataoffsets[0] + pages_on * entry.nbytes)
    data = entry.parent.filehandle.read(entry.nbytes)
    return np.frombuffer(data, dtype, len(data) // dtype.itemsize)


def _interleaved(samples: Pixels) -> Pixels:
    """(H, W, C) from tifffile's (separate channels, depth, H, W, interleaved channels)."""
    return np.moveaxis(samples[:, 0], 0, -1).reshape(*samples.shape[2:4], -1)


def _to_page(entry: tifffile.TiffPage, stored: Pixels, path: Path) -> Page:
    tiff, options = entry.parent, _options(entry)
    stack = bool(entry.description) and (tiff.is_imagej or tiff.is_ome or tiff.is_shaped)
    form = (tiff.byteorder, tiff.is_bigtiff, tiff.is_imagej, stack, bool(entry.subifds))
    native = Native(options, raw_tags(entry), stored, *form)
    tags, photometric = portable_tags(entry, path), options["photometric"]
    if (palette := _palette(entry, stored)) is not None:
        pixels = palette[stored[..., 0].astype(np.intp)]
        return Page(pixels, layout_of(pixels), tags, palette, native=native)
    pixels = stored if stored.dtype in SAMPLE_TYPES else stored.astype(np.float32)
    alpha = entry.extrasamples[-1:] in ((EXTRASAMPLE.ASSOCALPHA,), (EXTRASAMPLE.UNASSALPHA,))
    rgb = photometric == PHOTOMETRIC.RGB and pixels.shape[2] - alpha == 3
    bits = entry.bitspersample if pixels.dtype.kind == "u" and entry.bitspersample < 16 else None
    layout = Layout("rgb" if rgb else "grey", bits, alpha)
    if photometric == PHOTOMETRIC.MINISWHITE:
        pixels = inverted(pixels, layout)
    cmyk = photometric == PHOTOMETRIC.SEPARATED and pixels.shape[2] == 4
    return Page(pixels, layout, tags, cmyk=cmyk, native=native)


def inverted(pixels: Pixels, layout: Layout) -> Pixels:
    """Between samples in which 0 is white and those in which it is black. Floats stay."""
    if pixels.dtype.kind == "f":
        return pixels
    flipped = pixels.copy()
    flipped[..., 0] = 2 ** (layout.bits or 16) - 1 - pixels[..., 0]
    return flipped


def _palette(entry: tifffile.TiffPage, stored: Pixels) -> Pixels | None:
    """The colours of an indexed page. Grey of under 8 bits counts as one."""
    if stored.shape[2] > 1 or entry.bitspersample > 8:
        return None
    # In ImageJ's files the indices are the measurement, and the palette only a way to show it.
    if entry.photometric == PHOTOMETRIC.PALETTE and not entry.parent.is_imagej:
        colors = np.asarray(entry.colormap).T
        return np.asarray(colors >> 8 if colors.max() > 255 else colors, np.uint8)
    if entry.bitspersample == 8:
        return None
    shades = np.linspace(0, 255, 2**entry.bitspersample).round().astype(np.uint8)[:, None]
    if entry.photometric == PHOTOMETRIC.MINISWHITE:
        return shades[::-1]
    return BLACK_AND_WHITE if entry.bitspersample == 1 else shades


def _options(entry: tifffile.TiffPage) -> dict[str, Any]:
    kept = entry.compression in KEPT_COMPRESSIONS
    odd_depth = entry.bitspersample not in (1, 8, 16, 32, 64)
    # The JPEG decoder has turned YCbCr into RGB.
    decoded = entry.photometric == PHOTOMETRIC.YCBCR and not kept
    options: dict[str, Any] = {
        "photometric": PHOTOMETRIC.RGB if decoded else entry.photometric,
        "extrasamples": entry.extrasamples or None,
        "subfiletype": entry.subfiletype,
        "compression": entry.compression if kept else COMPRESSION.ADOBE_DEFLATE,
        "predictor": entry.predictor if kept and entry.predictor != 1 else None,
        "tile": (entry.tilelength, entry.tilewidth) if entry.is_tiled else None,
    }
    if entry.samplesperpixel > 1:
        options["planarconfig"] = PLANARCONFIG(entry.planarconfig)
    if entry.photometric == PHOTOMETRIC.PALETTE:  # tifffile writes indices of whole bytes only
        colors = np.asarray(entry.colormap)
        options["colormap"] = np.pad(colors, ((0, 0), (0, max(256 - colors.shape[1], 0))))
    elif odd_depth:  # and it packs other samples only where it does not compress them
        options |= {"bitspersample": entry.bitspersample, "compression": None, "predictor": None}
    resolution = [entry.tags.valueof(name) for name in ("XResolution", "YResolution")]
    if all(isinstance(ratio, tuple) and len(ratio) == 2 and ratio[1] for ratio in resolution):
        options |= {"resolution": tuple(resolution), "resolutionunit": entry.resolutionunit}
    return options
