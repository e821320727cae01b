"""Read any image file, by what it holds and not by its name."""

import logging
import warnings
from collections.abc import Iterator
from pathlib import Path

from ...filters.errors import InputError
from . import bmp, jpeg, png, tiff
from .page import Page

READERS = {
    png.SIGNATURE: png.read,
    jpeg.SIGNATURE: jpeg.read,
    bmp.SIGNATURE: bmp.read,
    **dict.fromkeys(tiff.SIGNATURES, tiff.read),
}

# The decoders' remarks on odd files would reach the terminal raw, beside the warnings given here.
logging.getLogger("tifffile").addHandler(logging.NullHandler())
logging.getLogger("imagecodecs").addHandler(logging.NullHandler())
warnings.filterwarnings("ignore", category=UserWarning, module=r"PIL\.TiffImagePlugin")


def read_pages(path: Path) -> Iterator[Page]:
    """Each picture in the file. Raises `InputError` at the first that cannot be read."""
    try:
        with path.open("rb") as file:
            start = file.read(len(png.SIGNATURE))
        if not start:
            raise InputError("the file is empty")
        reader = next((read for mark, read in READERS.items() if start.startswith(mark)), None)
        if reader is None:
            raise InputError("it is not a PNG, JPEG, BMP or TIFF image")
        yield from reader(path)
    except MemoryError:
        raise
    except InputError as error:
        raise InputError(f"cannot read {path}: {error}") from None
    except Exception as error:  # decoders meet damage with errors of every type
        detail = str(error).partition("\n")[0]
        cause = getattr(error, "strerror", None) or f"it is damaged or unsupported ({detail})"
        raise InputError(f"cannot read {path}: {cause}") from error
