"""Protect masks and defect maps as PNG files: white marks a pixel, black does not."""

import os
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from ..filters.errors import InputError


def read_map(path: str | os.PathLike[str]) -> NDArray[np.bool_]:
    """True where the picture is lighter than mid-grey and not transparent.

    A picture of only zeros and ones, as analysis tools save masks, is true at its ones.
    """
    try:
        with Image.open(path) as image:
            if image.mode.startswith("I"):
                grey, peak = np.asarray(image), 65535
            else:
                grey, alpha = np.moveaxis(np.asarray(image.convert("RGBA").convert("LA")), 2, 0)
                grey, peak = grey * (alpha > 127), 255
    except (OSError, ValueError, Image.DecompressionBombError) as error:
        reason = getattr(error, "strerror", None) or "it is not a readable picture"
        raise InputError(f"cannot read the map {Path(path)}: {reason}") from None
    brightest = int(grey.max())
    marked: NDArray[np.bool_] = grey > (0 if brightest <= 1 else peak // 2)
    if brightest > 1 and not marked.any():
        raise InputError(f"the map {Path(path)} has no white in it; paint its marks white")
    return marked


def write_map(path: str | os.PathLike[str], marked: NDArray[np.bool_]) -> None:
    """Write an 8-bit grey PNG, which any editor can paint on."""
    Image.fromarray(marked.astype(np.uint8) * 255).save(path, format="PNG")
