"""Say exactly which study a row belongs to: its case, its data files, and the code of models from elsewhere."""

import hashlib
import inspect
import json
import os
import sys
from collections.abc import Iterator, Mapping
from functools import lru_cache
from pathlib import Path
from types import CodeType, FunctionType
from typing import Any

import attrs

from unsatcore.base.arrays import plain
from unsatcore.base.errors import InputError
from unsatcore.base.registry import installed
from unsatcore.case.source import CaseSource
from unsatcore.files.writing.manifest import file_digest


def texts_in(value: Any) -> Iterator[str]:
    """Yield every text among the values of nested tables and lists."""
    if isinstance(value, str | os.PathLike):
        yield str(value)
    elif isinstance(value, Mapping | list | tuple):
        for item in value.values() if isinstance(value, Mapping) else value:
            yield from texts_in(item)


def _without_labels(table: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in table.items() if key not in ("title", "note")}


def named_files(source: CaseSource) -> dict[str, Path]:
    """Return every file that a text of the case names, also among the values of a sweep."""
    texts = (text for text in texts_in(_without_labels(source.table)) if text.strip() and "\0" not in text)
    paths = {text: source.locate(text) for text in texts}
    return {text: path for text, path in paths.items() if os.path.isfile(path)}  # noqa: PTH113 - a long text is no error


def _digest_now(path: Path) -> str | None:
    """Return a file's digest, or None if it cannot be read, which its reader will report."""
    try:
        status = path.stat()
        return _digest_of_version(path.absolute(), status.st_size, status.st_mtime_ns, status.st_ctime_ns)
    except OSError:
        return None


@lru_cache(256)
def _digest_of_version(path: Path, *signs_of_change: int) -> str:
    return file_digest(path)


def data_digests(source: CaseSource) -> dict[str, str]:
    """Return the digest of each data file, by the name that the case gives it."""
    digests = {name: _digest_now(path) for name, path in named_files(source).items()}
    return {name: digest for name, digest in digests.items() if digest}


@attrs.frozen
class PinnedSource(CaseSource):
    """A case whose data files must be as they were when its study began, wherever and whenever they are read."""

    digests: Mapping[str, str] = attrs.field(kw_only=True)

    def locate(self, name: object) -> Path:
        """Return the path of a file that the case names, unless its content is now another."""
        path = super().locate(name)
        if str(name) in self.digests and _digest_now(path) not in (None, self.digests[str(name)]):
            raise InputError(f"{path} is not the file that the study began with")
        return path


def _code(item: Any, namespace: Mapping[str, Any], seen: set[int]) -> Any:
    """Describe code, with the functions and numbers of its module that it reaches."""
    if isinstance(item, float | int | str):
        return repr(item)
    if isinstance(item, FunctionType) and item.__globals__ is namespace:
        item = item.__code__
    if not isinstance(item, CodeType) or id(item) in seen:
        return None
    seen.add(id(item))
    reached = [*item.co_consts, *(namespace.get(name) for name in item.co_names)]
    return [item.co_code.hex(), item.co_names, [_code(part, namespace, seen) for part in reached]]


def _definition(model: type) -> list[Any]:
    """Describe a class by its own methods, as a notebook holds them, and by the files of its package."""
    # The methods that attrs writes differ from one process to the next.
    methods = [
        inspect.unwrap(member)
        for name, member in vars(model).items()
        if isinstance(member, FunctionType) and not name.startswith("__")
    ]
    described = [_code(method, method.__globals__, set()) for method in methods]
    package = sys.modules.get(model.__module__.partition(".")[0])
    files = [
        file for folder in getattr(package, "__path__", []) for file in sorted(Path(folder).rglob("*.py"))
    ]
    return [described, [hashlib.sha256(file.read_bytes()).hexdigest() for file in files]]


def _inheritance(model: type) -> list[Any]:
    """Describe what else a notebook's class may change: its defaults, its constants and its own base classes."""
    own = [base for base in model.__mro__ if base.__module__ == model.__module__]
    fields = attrs.fields(model) if attrs.has(model) else ()
    values = [field.default for field in fields]
    values += [value for base in own for name, value in vars(base).items() if not name.startswith("__")]
    constants = [repr(value) for value in values if isinstance(value, float | int | str)]
    return [constants, [_definition(base)[0] for base in own[1:]]]


def _digest(content: Any) -> str:
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()


@attrs.frozen
class Identity:
    """The digests of a study: `case` without its data, `files` for each data file, and `fingerprint` for all."""

    fingerprint: str
    case: str
    files: Mapping[str, str]

    @classmethod
    def of(cls, kind: str, source: PinnedSource) -> "Identity":
        """Digest a study. Version 0.1 stored only the fingerprint, so its recipe must stay."""
        table = _without_labels(source.table)
        names, content = set(texts_in(table)), plain(table)
        models = [
            entry.model
            for known in installed().entries.values()
            for name, entry in known.items()
            if name in names and not entry.is_built_in
        ]
        code, rest = list(map(_definition, models)), list(map(_inheritance, models))
        whole = _digest([kind, content, list(source.digests.values()), code])
        return cls(whole, _digest([kind, content, code, rest]), source.digests)

    def matches(self, header: Mapping[str, Any]) -> bool:
        """Tell whether a journal is this study's. A file that was missing then, or is now, has changed no row."""
        if not isinstance(files := header.get("files"), dict):
            return header.get("fingerprint") == self.fingerprint
        unchanged = all(files.get(name, digest) == digest for name, digest in self.files.items())
        return header.get("case") == self.case and unchanged
