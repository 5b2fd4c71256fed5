"""Compile kernels with numba, and keep them on disk for as long as all that they call is unchanged.

numba's own cache looks only at the file that defines a kernel, so it would go on running old physics after an update
to a kernel or a constant in another file. It also raises if one of its files is damaged or cannot be written.
"""

import hashlib
import inspect
import logging
import pickle
import sys
import uuid
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event, serialize
from numba.core.caching import FunctionCache

Kernel = TypeVar("Kernel", bound=Callable[..., Any])

_OPTIONS = {"error_model": "numpy", "nogil": True, "fastmath": {"contract", "arcp"}}
_SEAL_SIZE = hashlib.sha256().digest_size
_source_digests: dict[FunctionType, bytes] = {}


def compiled(function: Kernel) -> Kernel:
    """Compile a kernel when it is first called, and keep it on disk if there is anywhere to write."""
    kernel = numba.njit(**_OPTIONS)(function)
    with suppress(RuntimeError, OSError):
        # The file is read now, since it may be edited before the kernel is first called.
        _source_digest(cast(FunctionType, function))
        kernel._cache = _KernelCache(function)
    return cast(Kernel, kernel)


def announce_compiling(kernel: Callable[..., Any], solver: str) -> None:
    """Tell the user why they wait whenever this kernel, the outermost of `solver`, has to be compiled."""
    event.register("numba:compile", _CompileNotice(kernel, solver))


class _CompileNotice(event.Listener):  # type: ignore[misc]
    def __init__(self, kernel: Callable[..., Any], solver: str) -> None:
        self.kernel, self.solver = kernel, solver

    def on_start(self, compiling: Any) -> None:
        if compiling.data["dispatcher"] is self.kernel:
            logging.getLogger("unsatcore").warning(
                "Compiling %s. This is done once, and takes some seconds.", self.solver
            )

    def on_end(self, compiling: Any) -> None:
        pass


def _source_digest(function: FunctionType) -> bytes:
    if function not in _source_digests:
        _source_digests[function] = hashlib.sha256(Path(inspect.getfile(function)).read_bytes()).digest()
    return _source_digests[function]


def _names(code: CodeType) -> list[str]:
    inner = (_names(constant) for constant in code.co_consts if isinstance(constant, CodeType))
    return sorted(set(code.co_names).union(*inner))


def _ingredients(value: Any, names: list[str], seen: set[Any]) -> Iterator[bytes]:
    """Yield the source of each function, and the value of each constant, that numba would compile in."""
    value = getattr(value, "py_func", value)
    if isinstance(value, FunctionType | ModuleType):
        visit = (value, *names) if isinstance(value, ModuleType) else value
        if visit in seen:
            return
        seen.add(visit)
        if isinstance(value, FunctionType):
            yield _source_digest(value)
            names, scope = _names(value.__code__), value.__globals__
        else:
            scope = {} if value in (np, numba) else vars(value)
        for name in names:
            if name in scope:
                yield from _ingredients(scope[name], names, seen)
    elif isinstance(value, np.ndarray):
        yield repr((value.dtype, value.shape)).encode() + value.tobytes()
    elif isinstance(value, tuple):
        for item in value:
            yield from _ingredients(item, names, seen)
    elif isinstance(value, int | float | complex | str | np.generic):
        yield repr(value).encode()
    elif isinstance(value, type):
        yield repr(getattr(value, "_fields", ())).encode()


class _SealedFiles:
    """One file for each signature of a kernel, sealed with a digest of its contents and of what it was made from."""

    def __init__(self, function: FunctionType, stem: Path) -> None:
        self.function, self.stem = function, stem

    def _path(self, key: Any) -> Path:
        signature_and_processor = hashlib.sha256(repr(key[:2]).encode()).hexdigest()[:12]
        return self.stem.with_name(f"{self.stem.name}.{signature_and_processor}.nbc")

    def _seal(self, payload: bytes) -> bytes:
        made_from = [_source_digest(cast(FunctionType, compiled)), *_ingredients(self.function, [], set())]
        return hashlib.sha256(b"\0".join([numba.__version__.encode(), *made_from, payload])).digest()

    def load(self, key: Any) -> Any:
        try:
            contents = self._path(key).read_bytes()
            seal, payload = contents[:_SEAL_SIZE], contents[_SEAL_SIZE:]
            return pickle.loads(payload) if seal == self._seal(payload) else None
        except OSError:
            return None

    def save(self, key: Any, data: Any) -> None:
        path, payload = self._path(key), serialize.dumps(data)
        partial = path.with_suffix(f".{uuid.uuid4().hex[:12]}.tmp")
        try:
            partial.write_bytes(self._seal(payload) + payload)
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)


class _KernelCache(FunctionCache):  # type: ignore[misc]
    def __init__(self, function: Any) -> None:
        super().__init__(function)
        name = f"{function.__module__}.{function.__name__}.{sys.implementation.cache_tag}"
        self._cache_file = _SealedFiles(function, Path(self.cache_path, name))

    def save_overload(self, signature: Any, result: Any) -> None:
        with suppress(OSError):
            super().save_overload(signature, result)
