"""Keep a study's finished points on disk, so that it can be resumed.

The journal is JSON lines: a header, then `[index, record]` for each point in the order of finishing.
"""

import hashlib
import json
import os
import sys
from collections.abc import Iterator, Mapping
from pathlib import Path
from types import CodeType, FunctionType
from typing import Any

import attrs

from unsatcore.base.arrays import plain
from unsatcore.base.errors import InputError
from unsatcore.base.registry import installed
from unsatcore.base.version import FORMAT, version
from unsatcore.case.source import CaseSource
from unsatcore.studies.point import Record
from unsatcore.studies.workers import Batch

JOURNAL = "journal.jsonl"
STUDY_FILES = (JOURNAL, "results.csv", "results.json", "report.html")


def _texts(value: Any) -> Iterator[str]:
    if isinstance(value, str | os.PathLike):
        yield str(value)
    elif isinstance(value, Mapping | list | tuple):
        for item in value.values() if isinstance(value, Mapping) else value:
            yield from _texts(item)


def named_files(source: CaseSource) -> list[Path]:
    """Return every file that a text of the case names, also among the values of a sweep."""
    paths = [
        source.locate(text)
        for text in dict.fromkeys(_texts(source.table))
        if text.strip() and "\0" not in text
    ]
    return [path for path in paths if os.path.isfile(path)]  # noqa: PTH113 - it does not raise for a long title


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
        member
        for name, member in vars(model).items()
        if isinstance(member, FunctionType) and not name.startswith("__")
    ]
    described = [_code(method, method.__globals__, set()) for method in methods]
    package = sys.modules.get(model.__module__.partition(".")[0])
    files = [
        file for folder in getattr(package, "__path__", []) for file in sorted(Path(folder).rglob("*.py"))
    ]
    return [described, [hashlib.sha256(file.read_bytes()).hexdigest() for file in files]]


def fingerprint(kind: str, source: CaseSource) -> str:
    """Digest all that a study's rows depend on: the case, its data files, and the code of models from elsewhere."""
    table = {key: value for key, value in source.table.items() if key not in ("title", "note")}
    files = [
        hashlib.sha256(path.read_bytes()).hexdigest()
        for path in named_files(attrs.evolve(source, table=table))
    ]
    names = set(_texts(table))
    code = [
        _definition(entry.model)
        for known in installed().entries.values()
        for name, entry in known.items()
        if name in names and not entry.is_built_in
    ]
    return hashlib.sha256(json.dumps([kind, plain(table), files, code]).encode()).hexdigest()


@attrs.define
class Journal:
    """The journal in a folder. `warnings` say what was found there."""

    folder: Path
    fingerprint: str
    warnings: list[str] = attrs.Factory(list)

    @property
    def path(self) -> Path:
        """The journal's file."""
        return self.folder / JOURNAL

    def resume(self) -> Iterator[tuple[int, Record]]:
        """Yield the points already done. Another study's files are first moved aside."""
        self.folder.mkdir(parents=True, exist_ok=True)
        header = self._header()
        if header is not None and header.get("fingerprint") != self.fingerprint:
            self._move_aside()
        elif header is not None:
            if header.get("version") != version():
                self.warnings.append(f"Some rows were computed by unsatcore {header.get('version')}.")
            yield from self._whole_lines()
            return
        header = {"format": FORMAT, "version": version(), "fingerprint": self.fingerprint}
        self.path.write_text(json.dumps(header) + "\n", encoding="ascii")

    def _header(self) -> dict[str, Any] | None:
        if not self.path.exists() or not self.path.stat().st_size:
            return None
        try:
            with self.path.open("rb") as file:
                line = file.readline(10_000)
            header = dict(json.loads(line)) if line.endswith(b"\n") else {}
        except (ValueError, TypeError):
            return {}
        if header.get("format", FORMAT) != FORMAT:
            raise InputError(f"{self.path} has format {header['format']!r}, and this version reads {FORMAT}")
        return header

    def _whole_lines(self) -> Iterator[tuple[int, Record]]:
        """Read up to the first line that a crash left unfinished, and cut the file there."""
        with self.path.open("r+b") as file:
            good = len(file.readline())
            for line in file:
                try:
                    index, record = json.loads(line)
                except (ValueError, TypeError):
                    break
                if not line.endswith(b"\n"):
                    break
                good += len(line)
                yield index, record
            file.truncate(good)

    def _move_aside(self) -> None:
        number = 1
        while (aside := self.folder / f"earlier-{number}").exists():
            number += 1
        aside.mkdir()
        for name in reversed(STUDY_FILES):
            if (self.folder / name).exists():
                (self.folder / name).replace(aside / name)
        self.warnings.append(
            f"The case has changed, so the study starts afresh. The earlier one is in {aside}."
        )

    def append(self, batch: Batch) -> None:
        """Store finished points."""
        with self.path.open("a", encoding="ascii", newline="\n") as file:
            file.write("".join(json.dumps(entry, separators=(",", ":")) + "\n" for entry in batch))
