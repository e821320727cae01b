"""The decorators through which all Numba code is compiled."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.datamodel import default_manager

from ..errors import InputError
from .cache import KernelCache
from .pipeline import QuickPipeline

Function = TypeVar("Function", bound=Callable[..., Any])

# NumPy's error model drops the zero check from divisions, which would stop vectorisation.
_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL and is cached on disk."""
    compiled = _compiled(function, _nrt=True)
    with suppress(RuntimeError):  # no cache folder is writable
        compiled._cache = KernelCache(function)
    return cast(Function, compiled)


def helper(function: Function) -> Function:
    """Compile a function that only kernels call. It is inlined into them.

    It only borrows arrays, and so can neither make nor return one. Counting references to them
    would put atomic operations into inner loops.
    """
    return _borrowing(function, forceinline=True)


def subroutine(function: Function) -> Function:
    """As `helper`, for a function that is too long to be copied into every caller."""
    return _borrowing(function, forceinline=False)


def _borrowing(function: Function, forceinline: bool) -> Function:
    compiled = _compiled(function, _nrt=False, forceinline=forceinline, no_cpython_wrapper=True)
    add_overload = compiled.add_overload

    def add_if_it_only_borrows(overload: Any) -> None:
        if default_manager[overload.signature.return_type].contains_nrt_meminfo():
            raise TypeError(f"{function.__name__} returns an array, so it must be a kernel")
        add_overload(overload)

    compiled.add_overload = add_if_it_only_borrows
    return cast(Function, compiled)


def _compiled(function: Callable[..., Any], **options: bool) -> Any:
    """Numba would compile it anew for each constant that it is called with. LLVM folds those."""
    compiled = numba.njit(pipeline_class=QuickPipeline, **options, **_OPTIONS)(function)
    typed_call = compiled.get_call_template
    compiled.get_call_template = lambda kinds, named: typed_call(
        tuple(map(numba.types.unliteral, kinds)), named
    )
    return compiled


def is_cached(compiled: Any, *args: Any) -> bool:
    """Whether a kernel is likely to load for these arguments, and need no compiling."""
    cache, signature = compiled._cache, tuple(map(numba.typeof, args))
    return isinstance(cache, KernelCache) and cache.has(signature, compiled.targetctx)


def cache_folder() -> Path:
    """Below which kernels are kept."""
    try:
        own = Path(KernelCache(kernel).cache_path)
        return own.parents[2 if own.name == "__pycache__" else 0]
    except RuntimeError:
        raise InputError("no folder can hold compiled filters; set NUMBA_CACHE_DIR") from None
