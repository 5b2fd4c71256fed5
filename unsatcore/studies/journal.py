"""Keep a study's finished points on disk, so that it can be resumed.

The journal is JSON lines: a header, then `[index, record]` for each point in the order of finishing.
"""

import hashlib
import json
import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from types import CodeType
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


def _code(function: Any) -> Any:
    code = getattr(function, "__code__", function)
    if not isinstance(code, CodeType):
        return None
    constants = [
        _code(item) or (repr(item) if isinstance(item, float | int | str) else "") for item in code.co_consts
    ]
    return [code.co_code.hex(), code.co_names, constants]


def fingerprint(kind: str, source: CaseSource) -> str:
    """Digest all that a study's rows depend on: the case, its data files, and the code of models from elsewhere."""
    table = {key: value for key, value in source.table.items() if key not in ("title", "note")}
    files = [
        hashlib.sha256(path.read_bytes()).hexdigest()
        for path in named_files(attrs.evolve(source, table=table))
    ]
    names = set(_texts(table))
    code = [
        [_code(member) for member in vars(entry.model).values() if _code(member)]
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
