"""The two decorators through which all Numba code is compiled."""

import functools
import hashlib
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

_FILTERS = __name__.removesuffix(".kernels.jit")
# NumPy's error model drops the zero check from divisions, which would stop vectorisation.
_OPTIONS = {"nogil": True, "error_model": "numpy"}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL and is cached on disk."""
    # Numba's cache misses edits to helpers in other files, unless they change its file name.
    function.__qualname__ += "_" + _digest_of_imports(function.__module__)
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # no cache folder is writable
        return cast(Function, numba.njit(**_OPTIONS)(function))


def helper(function: Function) -> Function:
    """Compile a function that only kernels call. It is inlined into them."""
    options = {"forceinline": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(Function, numba.njit(**options, **_OPTIONS)(function))


@functools.cache
def _digest_of_imports(module: str) -> str:
    """A digest of the files of this package that `module` takes functions from, at any depth."""
    found, pending = {module}, [module]
    while pending:
        for value in list(vars(sys.modules[pending.pop()]).values()):
            origin = getattr(value, "__module__", None)
            if isinstance(origin, str) and origin.startswith(_FILTERS) and origin not in found:
                found.add(origin)
                pending.append(origin)
    digest = hashlib.sha256()
    for name in sorted(found - {module}):
        if name.rpartition(".")[0] != _FILTERS:  # other files take no helpers from the top level
            digest.update(Path(str(sys.modules[name].__file__)).read_bytes())
    return digest.hexdigest()[:8]
