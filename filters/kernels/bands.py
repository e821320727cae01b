"""Run a kernel over bands of rows on a thread pool.

Numba's own `parallel=True` is avoided: its thread layers abort when two threads call in, or
break forked children.
"""

import itertools
import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

from ..errors import InputError

T = TypeVar("T")

MIN_BAND_ROWS = 32  # below this, waking a thread costs more than it saves
MAX_DEFAULT_THREADS = 8  # beyond this the kernels wait on memory


def usable_cores() -> int:
    """The cores that this process may run on."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class Bands:
    """Splits a plane's rows between `threads` threads, of which the caller is one."""

    def __init__(self, threads: int | None = None) -> None:
        if threads is not None and threads < 1:
            raise InputError(f"threads must be at least 1, not {threads}")
        self.threads = threads or min(usable_cores(), MAX_DEFAULT_THREADS)
        self._pool = ThreadPoolExecutor(max(1, self.threads - 1), "desalt-band")

    def run(
        self, kernel: Callable[..., T], rows: int, *args: Any, min_rows: int = MIN_BAND_ROWS
    ) -> list[T]:
        """Call `kernel(*args, top, bottom)` on each band of `rows`, and return the results."""
        count = max(1, min(self.threads, rows // min_rows))
        first, *others = itertools.pairwise(rows * band // count for band in range(count + 1))
        running = [self._pool.submit(kernel, *args, *band) for band in others]
        return [kernel(*args, *first), *(future.result() for future in running)]
