"""Run a kernel over bands of rows on a thread pool.

Numba's own `parallel=True` is avoided: its thread layers abort when two threads call in, or
break forked children.
"""

import os
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from typing import Any

import numba
import numpy as np

from ...errors import DesaltError, InputError
from ..jit import is_cached
from . import handover
from .pool import WorkerPool

MIN_BAND_ROWS = 32  # below this, sharing costs more than it saves
MAX_DEFAULT_THREADS = 8  # beyond this the kernels wait on memory
_WORTH_SHARING_SECONDS = 0.3  # twice what it takes to compile the sharing of one kernel

_thrifty = ContextVar("thrifty", default=False)
_seconds_alone: dict[Any, float] = {}
_known: defaultdict[Any, handover.JobSlot] = defaultdict(lambda: np.empty((0, 2), np.int64))


def usable_cores() -> int:
    """The cores that this process may run on."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@contextmanager
def thrifty_sharing() -> Iterator[None]:
    """Within it, a kernel runs on one thread until the compiling that sharing needs would pay.

    For a file, which unlike a live source can wait at any frame.
    """
    before = _thrifty.set(True)
    try:
        yield
    finally:
        _thrifty.reset(before)


class Bands:
    """Splits a plane's rows between `threads` threads, of which the caller is one."""

    def __init__(self, threads: int | None = None) -> None:
        if threads is not None and threads < 1:
            raise InputError(f"threads must be at least 1, not {threads}")
        self.threads = threads or min(usable_cores(), MAX_DEFAULT_THREADS)
        self._job = handover.new_job_slot()
        self._pool = WorkerPool(partial(handover.work_on_bands, self._job))

    def __reduce__(self) -> tuple[type["Bands"], tuple[int]]:
        return Bands, (self.threads,)

    def run(
        self, kernel: Callable[..., None], rows: int, *args: Any, min_rows: int = MIN_BAND_ROWS
    ) -> None:
        """Call `kernel(*args, top, bottom)` on each band of `rows`, and wait for them all.

        The kernel is a Numba function that writes only to its own rows, and returns nothing.
        """
        count = min(self.threads, rows // min_rows)
        if count <= 1 or not hasattr(kernel, "overloads"):
            kernel(*args, 0, rows)
            return
        if _thrifty.get() and not len(_known[kernel]) and self._ran_alone(kernel, rows, args):
            return
        if self._job[handover.WORKERS] < self.threads - 1:
            for _ in range(handover.reserve_workers(self._job, self.threads - 1)):
                self._pool.call_one()
        while (
            end := handover.share(self._job, _known[kernel], rows, count, args)
        ) != handover.DONE:
            if end == handover.FAILED:
                raise DesaltError(f"the kernel {kernel.__name__} failed; one thread will say why")
            _learn(kernel, args)

    def _ran_alone(self, kernel: Callable[..., None], rows: int, args: tuple[Any, ...]) -> bool:
        spent, began = _seconds_alone.get(kernel), time.perf_counter()
        if spent is None and is_cached(handover.share, self._job, _known[kernel], rows, 2, args):
            return False
        if spent is not None and spent > _WORTH_SHARING_SECONDS:
            return False
        kernel(*args, 0, rows)
        # The first call is mostly compiling.
        _seconds_alone[kernel] = 0 if spent is None else spent + time.perf_counter() - began
        return True


def _learn(kernel: Any, args: tuple[Any, ...]) -> None:
    """Compile the kernel for these arguments, and note its address."""
    kinds = tuple(map(numba.typeof, args))
    signature = (*kinds, numba.int64, numba.int64)
    kernel.compile(signature)
    compiled = kernel.overloads[signature]
    if compiled.signature.return_type != numba.none or compiled.objectmode:
        raise DesaltError(f"the kernel {kernel.__name__} must be nopython, and return nothing")
    address = compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name)
    _known[kernel] = np.vstack([_known[kernel], (handover.type_key(kinds), address)])
