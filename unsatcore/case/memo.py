"""Remember the parts of a case that a study does not change."""

import threading
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

import attrs
import numpy as np

from unsatcore.base.errors import UnsatError

T = TypeVar("T")

# Threads that need the same flow wait for one solve.
_ONE_AT_A_TIME = threading.RLock()


def frozen(value: Any) -> Hashable:
    """Return a key that is equal only for values of equal content and kind."""
    if value is None or type(value) in (float, str):
        return (value,)
    if isinstance(value, dict):
        return tuple([(key, frozen(item)) for key, item in value.items()])
    if isinstance(value, list | tuple):
        return ("list", *map(frozen, value))
    if isinstance(value, np.ndarray):
        return (value.shape, value.dtype.str, value.tobytes())
    try:
        hash(value)
    except TypeError:
        return repr(value)
    return (type(value).__name__, value)


@attrs.define
class Memo:
    """The latest results of each kind of work, failures included. A size of 0 remembers nothing."""

    size: int = 0
    _kept: dict[str, dict[Hashable, Any]] = attrs.field(factory=dict, init=False)

    def get(self, kind: str, inputs: Any, compute: Callable[[], T], most: int | None = None) -> T:
        """Return what `compute` gave for these inputs, keeping at most `most` results of this kind."""
        if not self.size:
            return compute()
        with _ONE_AT_A_TIME:
            return self._get(kind, inputs, compute, most or self.size)

    def _get(self, kind: str, inputs: Any, compute: Callable[[], T], most: int) -> T:
        kept, key = self._kept.setdefault(kind, {}), frozen(inputs)
        try:
            found = kept.pop(key) if key in kept else compute()
        except UnsatError as error:
            found = _Failure(type(error), error.message, error.key, error.source)
        kept[key] = found
        if len(kept) > most:
            del kept[next(iter(kept))]
        if isinstance(found, _Failure):
            raise found.kind(found.message, found.key, found.source)
        return found


@attrs.frozen
class _Failure:
    kind: type[UnsatError]
    message: str
    key: str
    source: str
