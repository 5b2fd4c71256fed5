"""A study's folder while it runs: its journal, and a table that grows."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path

import attrs

from unsatcore.base.version import version
from unsatcore.files.writing.folder import FileInUse, OutputFolder, reason, writing_in
from unsatcore.files.writing.formats import csv_lines
from unsatcore.files.writing.manifest import GROWING, JOURNAL, file_digest
from unsatcore.files.writing.output import record_files, replace_file, set_study_aside
from unsatcore.studies.point import Record
from unsatcore.studies.running.identity import Identity
from unsatcore.studies.running.job import Batch, Calculation
from unsatcore.studies.running.journal import Journal
from unsatcore.studies.running.recheck import recheck
from unsatcore.studies.running.software import Software

TABLE = "results.csv"
STUDY_FILES = (JOURNAL, TABLE, "results.json", "report.html")


@attrs.frozen
class TableLayout:
    """The header of results.csv, and the rows that one point adds to it."""

    header: Sequence[str]
    rows: Callable[[int, Record], Iterable[Sequence[object]]]


@attrs.define
class Store:
    """The stored points of a study. The journal is the record; the table is for people, and may be held open."""

    folder: OutputFolder
    journal: Journal
    layout: TableLayout
    calculation: Calculation
    inputs: Sequence[Path]
    size: int
    _unsaved: Batch = attrs.Factory(list)
    _is_growing: bool = False

    def open(
        self, identity: Identity, software: Software, compute: Callable[[list[int]], Batch]
    ) -> list[str]:
        """Take up the stored study if it is this one, or else move it aside. Return what a reader should know."""
        header, notes, fault = self.journal.header, [], ""
        if header is not None and not identity.matches(header):
            fault = "The case has changed"
        elif header is not None and header.get("software") != software:
            earlier = f"unsatcore {header.get('version')}"
            if header.get("version") == version():
                earlier = "other code of unsatcore or of a plugin"
            found = recheck(self._answers(), self.calculation, compute)
            if found.fault:
                fault = f"The stored rows, from {earlier}, do not agree with this version: {found.fault}"
            elif found.rows:
                notes.append(
                    f"Some rows were computed by {earlier}. Of those, {found.rows} were computed again, and "
                    f"agree within {self.calculation.tolerance:.1%}."
                )
        if fault:
            aside = set_study_aside(self.folder, self.inputs)
            notes.append(f"{fault}, so the study starts afresh. The earlier one is in {aside}.")
            self.journal.header = header = None
        files = {**(header or {}).get("files", {}), **identity.files}
        self.journal.begin(
            {"version": version(), **attrs.asdict(identity), "files": files, "software": software}
        )
        return notes

    def _answers(self) -> Iterator[tuple[int, Record]]:
        """Yield the stored rows that have an answer. Whatever made a point fail may have passed."""
        for index, record in self.journal.rows():
            try:
                usable = 0 <= index < self.size and not self.calculation.has_failed(record)
            except (LookupError, TypeError):
                usable = False
            if usable:
                yield index, record

    def finished(self) -> Iterator[tuple[int, Record]]:
        """Yield each point that is done, once."""
        done = bytearray(self.size)
        for index, record in self._answers():
            if not done[index]:
                done[index] = 1
                yield index, record

    def start_table(self) -> None:
        """Begin the table with the points that are done, and remove the results that new rows will outdate."""
        with suppress(FileInUse):
            rows = (row for entry in self.finished() for row in self.layout.rows(*entry))
            replace_file(self.folder, TABLE, csv_lines(self.layout.header, rows), self.inputs, [JOURNAL])
            record_files(self.folder, {TABLE: GROWING})
            self._is_growing = True

    def append(self, batch: Batch) -> None:
        """Store finished points. Those that the journal cannot take just now are offered again with the next."""
        self.folder.check_held()
        self._unsaved += batch
        with suppress(PermissionError):
            self.journal.append(self._unsaved)
            self._unsaved = []
        if self._is_growing:
            rows = (row for entry in batch for row in self.layout.rows(*entry))
            try:
                with (self.folder.path / TABLE).open("a", encoding="utf-8", newline="") as file:
                    file.write("".join(csv_lines((), rows)))
            except OSError:
                # A table with a gap would mislead, so it now waits for the end.
                self._stop_growing()

    def _stop_growing(self) -> None:
        self._is_growing = False
        with suppress(OSError):
            record_files(self.folder, {TABLE: file_digest(self.folder.path / TABLE)})

    def close(self) -> list[str]:
        """Leave the folder ready to be resumed, and say if it is not."""
        if not self.folder.drafts.is_dir():
            return []
        if self._is_growing:
            self._stop_growing()
        try:
            if self._unsaved:
                self.journal.append(self._unsaved)
        except OSError as error:
            return [f"{self.journal.path} lacks the last {len(self._unsaved)} points: {reason(error)}."]
        return []

    def finish(self, table: Iterable[Sequence[object]], has_new_rows: bool) -> list[str]:
        """Replace the table by the whole one, in order, or say why that cannot be done."""
        lines = csv_lines(self.layout.header, table)
        try:
            with writing_in(self.folder.path):
                replace_file(
                    self.folder, TABLE, lines, self.inputs, [JOURNAL] if has_new_rows else STUDY_FILES
                )
        except FileInUse as error:
            return [f"{TABLE} is out of date: {error}, and run the study again. The journal has every row."]
        return []
