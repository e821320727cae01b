"""Plain files and pipes of samples, read and written with no copy beyond the system's own."""

import contextlib
import io
import sys
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from ...filters.errors import DesaltError, InputError
from ...filters.planes import Plane
from .demuxer import check_input

STANDARD = "-"
# Linux's default of 64 kB would switch between the two processes 50 times for each 1080p frame.
PIPE_BYTES = 1 << 20


def open_input(path: Path) -> io.FileIO:
    if str(path) == STANDARD:
        if sys.stdin is None or sys.stdin.isatty():
            raise InputError("standard input is a terminal; pipe frames into it")
        return _widened(io.FileIO(sys.stdin.fileno(), closefd=False))
    check_input(path)
    try:
        return io.FileIO(path)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None


def open_output(path: Path) -> io.FileIO:
    if str(path) == STANDARD:
        return _widened(io.FileIO(sys.stdout.fileno(), "w", closefd=False))
    return io.FileIO(path, "w")


def read_into(file: io.FileIO, arrays: Iterable[Plane], name: str) -> int:
    """Fill the arrays, and return the bytes read: fewer than they hold at the end of the file."""
    total = 0
    for array in arrays:
        rest = array.data.cast("B")
        while rest:
            try:
                count = file.readinto(rest)
            except OSError as error:
                raise DesaltError(f"cannot read {name}: {error.strerror}") from None
            if not count:
                return total
            total, rest = total + count, rest[count:]
    return total


def write_all(file: io.FileIO, chunks: Iterable[Plane | bytes]) -> None:
    for chunk in chunks:
        data = memoryview(chunk) if isinstance(chunk, bytes) else np.ascontiguousarray(chunk).data
        rest = data.cast("B")
        while rest:
            rest = rest[file.write(rest) :]


def _widened(file: io.FileIO) -> io.FileIO:
    if sys.platform == "linux":
        import fcntl

        with contextlib.suppress(OSError):  # not a pipe, or past the user's quota
            fcntl.fcntl(file, fcntl.F_SETPIPE_SZ, PIPE_BYTES)
    return file
