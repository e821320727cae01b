"""Write any image file, under a partial name until it is whole."""

from contextlib import suppress
from pathlib import Path

from ...filters.errors import InputError
from ..outputs import OutputFile
from . import bmp, jpeg, png
from .fitting import fit
from .names import format_of
from .page import Page, Warn
from .tiff_writer import TiffWriter

ENCODERS = {"PNG": png.encode, "JPEG": jpeg.encode, "BMP": bmp.encode}


class ImageFile:
    """Takes pages, and then one of `commit`, `keep_partial` and `discard`. It may overwrite."""

    def __init__(self, path: Path, pages: int | None, warn: Warn) -> None:
        self.path = path
        self._format = str(format_of(path))
        self._output = OutputFile(path, overwrite=True)
        self._pages, self._warn = pages, warn
        self._tiff: TiffWriter | None = None
        self._full = False

    def add(self, page: Page) -> None:
        if self._full:
            raise InputError(
                f"{self.path} can hold only one of the input's frames; "
                "write to a folder, a pattern such as %04d.png or a .tif, or add --frames 1"
            )
        page = fit(page, self._format, self._warn)
        if self._format in ENCODERS:
            self._output.working.write_bytes(ENCODERS[self._format](page))
            self._full = True
            return
        self._tiff = self._tiff or TiffWriter(self._output.working, page, self._pages, self._warn)
        self._tiff.write(page)

    def commit(self) -> None:
        with self._output:
            self._finish()

    def keep_partial(self) -> Path:
        with suppress(OSError):
            self._finish()
        return self._output.working

    def discard(self) -> None:
        with suppress(Exception):  # whatever ended the run may well strike again
            self._finish()
        self._output.discard()

    def _finish(self) -> None:
        if self._tiff:
            self._tiff.close()
