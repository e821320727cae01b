"""The disk cache of compiled kernels. Whatever is wrong with a file, it is only a miss.

Numba's own has no checksum, numbers its files through an index that two first runs can race
for, and does not look beyond a kernel's own source file.
"""

import functools
import hashlib
import inspect
import pickle
import re
import sys
import uuid
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import llvmlite
import numba
from numba.core import caching, serialize

_RELATIVE_IMPORT = re.compile(r"^ *from (\.+)([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
_CHECKSUM_BYTES = hashlib.sha256().digest_size


class KernelCache(caching.NullCache):  # type: ignore[misc]
    """A file for each signature and CPU: a checksum of the sources and the code, then the code.

    Raises:
        RuntimeError: No cache folder is writable.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        self._format = caching.CompileResultCacheImpl(function)

    @property
    def cache_path(self) -> str:
        return str(self._format.locator.get_cache_path())

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        try:
            stored = self._path(signature, context.codegen()).read_bytes()
            checksum, code = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
            if checksum == self._checksum(code):
                return self._format.rebuild(context, pickle.loads(code))
        except Exception:  # unpickling can raise anything
            return None

    def has(self, signature: Any, context: Any) -> bool:
        """Whether there is a file for it, be that stale or not."""
        return self._path(signature, context.codegen()).exists()

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if not self._format.check_cachable(compiled):
            return
        code, path = (
            serialize.dumps(self._format.reduce(compiled)),
            self._path(signature, compiled.codegen),
        )
        draft = path.with_suffix(f".{uuid.uuid4().hex[:12]}.tmp")
        with suppress(OSError):  # a full disk only costs the next run its head start
            try:
                self._format.locator.ensure_cache_path()
                draft.write_bytes(self._checksum(code) + code)
                draft.replace(path)
            finally:
                draft.unlink(missing_ok=True)

    def _path(self, signature: Any, codegen: Any) -> Path:
        """The sources are not in the name, so that a newer file replaces a stale one."""
        function = self._function
        key = (
            function.__module__,
            str(signature),
            codegen.magic_tuple(),
            sys.implementation.cache_tag,
        )
        name = f"{function.__qualname__}-{hashlib.sha256(repr(key).encode()).hexdigest()[:16]}"
        return Path(self.cache_path, name + ".kernel")

    def _checksum(self, code: bytes) -> bytes:
        files = (
            inspect.getfile(self._function),
            inspect.getfile(sys.modules[self._function.__module__]),
        )
        versions = f"{numba.__version__} {llvmlite.__version__}".encode()
        return hashlib.sha256(b"".join([versions, *map(_source_digest, files), code])).digest()


@functools.cache
def _source_digest(file: str) -> bytes:
    """Of a file and all that it imports from its package, at any depth.

    Imports are followed as written, since Numba compiles in constants, and a number does not
    say where it came from.
    """
    found, pending = {Path(file)}, [Path(file)]
    while pending:
        new = _read(pending.pop())[1] - found
        found |= new
        pending += new
    return hashlib.sha256(b"".join(_read(path)[0] for path in sorted(found))).digest()


@functools.cache
def _read(path: Path) -> tuple[bytes, frozenset[Path]]:
    """A source file's digest, and the files that it imports."""
    source = path.read_bytes()
    imported = (file for file in _candidates(path, source.decode()) if file.is_file())
    return hashlib.sha256(source).digest(), frozenset(imported)


def _candidates(path: Path, source: str) -> Iterator[Path]:
    for dots, module, names in _RELATIVE_IMPORT.findall(source):
        base = path.parents[len(dots) - 1].joinpath(*module.split("."))
        if module and base.with_suffix(".py").is_file():
            yield base.with_suffix(".py")
            continue
        yield base / "__init__.py"
        for name in re.findall(r"\w+", names):  # from a package, a name may be a module
            yield from (base / f"{name}.py", base / name / "__init__.py")
