"""Frames as still images: one file, a folder, or a pattern."""

import logging
import os
from pathlib import Path

from ...filters.errors import DesaltError, InputError
from ..frame import Cleaned, Sink, StreamInfo
from ..images.names import format_of
from ..images.page import ImageFiles, Page
from ..images.targets import Targets
from ..outputs import write_failure

log = logging.getLogger("desalt")


def is_images(path: str | os.PathLike[str]) -> bool:
    """Whether this output names an image, a pattern of images, or a folder."""
    return bool(format_of(path)) or _is_folder(path)


def _is_folder(path: str | os.PathLike[str]) -> bool:
    name = os.fspath(path)
    if name.endswith(("/", os.sep)) or os.path.isdir(name):  # noqa: PTH112 - it never raises
        return True
    return name not in ("", "-") and not Path(name).suffix and not os.path.lexists(name)


class ImageSink(Sink):
    """Writes PNG, JPEG, BMP or TIFF, with as much of each image's form and tags as that holds.

    Args:
        path: A file, of which only a TIFF takes many frames; a numbered pattern such as
            `out/%04d.png`; or a folder or `out/*.tif`, which keep the inputs' names.
        lossless: Refuse JPEG, and leave a palette rather than round a repair to it.
    """

    def __init__(
        self, path: str | os.PathLike[str], *, overwrite: bool = False, lossless: bool = False
    ) -> None:
        from ..images.writing import ImageFile  # the encoders are slow to import

        self._targets = Targets(Path(path), is_folder=_is_folder(path), overwrite=overwrite)
        self._lossless = lossless
        self._file: ImageFile | None = None
        self._warned: set[str] = set()

    def open(self, info: StreamInfo) -> None:
        self._info = info
        inputs = info.origin if isinstance(info.origin, ImageFiles) else None
        self._targets.check_all(inputs, info.frames)

    def write(self, cleaned: Cleaned) -> None:
        from ..images.from_frame import page_of

        page = page_of(cleaned, self._info, exact=self._lossless, warn=self._warn)
        path = self._targets.path(cleaned.index, cleaned.frame.name, page)
        try:
            self._add(page, path)
        except OSError as error:
            raise write_failure(path, error) from None

    def close(self, error: BaseException | None = None) -> None:
        file, self._file = self._file, None
        if file is None:
            return
        if error is None:
            file.commit()
        elif isinstance(error, KeyboardInterrupt):
            log.warning("what was done so far is in %s", file.keep_partial())
        else:
            file.discard()

    def _add(self, page: Page, path: Path) -> None:
        from ..images.writing import ImageFile

        if self._file and self._file.path != path:
            self.close()
        if self._file is None:
            if self._lossless and format_of(path) == "JPEG":
                raise InputError(f"cannot write {path} losslessly; write PNG or TIFF")
            self._check(path)
            if self._targets.folder:
                path.parent.mkdir(parents=True, exist_ok=True)
            pages = self._info.frames if self._targets.single else page.count
            self._file = ImageFile(path, pages, self._warn)
        self._file.add(page)
        # A lone file waits for the end: a second frame may yet show it to be the wrong output.
        more_pages = (
            self._targets.folder and format_of(path) == "TIFF" and page.index + 1 < page.count
        )
        if not (self._targets.single or more_pages):
            self.close()

    def _check(self, path: Path) -> None:
        try:
            self._targets.check(path)
        except InputError as error:  # `open` could not foresee it, and the run is under way
            raise DesaltError(str(error)) from None

    def _warn(self, message: str) -> None:
        if message not in self._warned:
            self._warned.add(message)
            log.warning("%s", message)
