"""Keep a study's finished points on disk, so that it can be resumed.

The journal is JSON lines: a header, then `[index, record]` for each point in the order of finishing. A record's
`study` is the start of the header's fingerprint. Only the header's first `unmarked_rows`, from version 0.1, lack it.
"""

import json
import os
import shutil
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import attrs

from unsatcore.base.errors import InputError
from unsatcore.base.version import FORMAT
from unsatcore.files.writing.folder import FileInUse, OutputFolder
from unsatcore.files.writing.manifest import JOURNAL
from unsatcore.studies.point import Record
from unsatcore.studies.running.job import Batch

_LONGEST_HEADER = 10_000_000


@attrs.define
class Journal:
    """The journal in a folder. `header` is None if there is none, and empty if the file is something else."""

    folder: OutputFolder
    header: Mapping[str, Any] | None

    @classmethod
    def found_in(cls, folder: OutputFolder) -> "Journal":
        """Read the header, and refuse a later format."""
        path = folder.path / JOURNAL
        if not path.exists() or not path.stat().st_size:
            return cls(folder, None)
        with path.open("rb") as file:
            line = file.readline(_LONGEST_HEADER)
        try:
            header = dict(json.loads(line)) if line.endswith(b"\n") else {}
        except (ValueError, TypeError):
            header = {}
        if header.get("format", FORMAT) != FORMAT:
            raise InputError(f"{path} has format {header['format']!r}, and this version reads {FORMAT}")
        return cls(folder, header)

    @property
    def path(self) -> Path:
        """The journal's file."""
        return self.folder.path / JOURNAL

    @property
    def _mark(self) -> str:
        return str((self.header or {}).get("fingerprint"))[:12]

    def rows(self) -> Iterator[tuple[int, Record]]:
        """Yield this study's rows. A line that is damaged, or another study's, is passed over and left."""
        unmarked, mark = (self.header or {}).get("unmarked_rows", float("inf")), self._mark
        with self.path.open("rb") as file:
            file.readline()
            for number, line in enumerate(file):
                try:
                    index, record = json.loads(line)
                    owner = record.pop("study", mark if number < unmarked else None)
                except (ValueError, TypeError, AttributeError):
                    continue
                if owner == mark and isinstance(index, int):
                    yield index, record

    def begin(self, header: Mapping[str, Any]) -> None:
        """Start the journal, or bring the header of the stored one up to date with every row as it was."""
        stored = self.header
        if stored is not None and "unmarked_rows" not in stored:
            with self.path.open("rb") as file:
                stored = {**stored, "unmarked_rows": sum(1 for _ in file) - 1}
        lasting = {key: stored[key] for key in ("fingerprint", "unmarked_rows")} if stored else {}
        header = {"format": FORMAT, **header, "unmarked_rows": 0, **lasting}
        if header != self.header:
            self._rewrite(header)
        with self.path.open("r+b") as file:
            file.seek(-1, os.SEEK_END)
            if file.read(1) != b"\n":
                # A crash left this line unfinished.
                file.write(b"\n")

    def _rewrite(self, header: Mapping[str, Any]) -> None:
        draft = self.folder.drafts / JOURNAL
        with draft.open("wb") as new:
            new.write(json.dumps(header).encode() + b"\n")
            if self.header is not None:
                with self.path.open("rb") as old:
                    old.readline()
                    shutil.copyfileobj(old, new)
            new.flush()
            os.fsync(new.fileno())
        try:
            draft.replace(self.path)
        except OSError as error:
            raise FileInUse.of(self.path, error) from error
        self.header = header

    def append(self, batch: Batch) -> None:
        """Store finished points."""
        marked = ([index, {**record, "study": self._mark}] for index, record in batch)
        with self.path.open("a", encoding="ascii", newline="\n") as file:
            file.write("".join(json.dumps(entry, separators=(",", ":")) + "\n" for entry in marked))
