"""What the three studies share: their limits, and running points with a journal."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import islice
from pathlib import Path
from typing import Any, TypeAlias

import attrs
import numpy as np

from unsatcore.base.errors import InputError, UnsatError, in_file, under_key
from unsatcore.base.progress import report_progress
from unsatcore.base.tables import as_table
from unsatcore.case.case import STUDY_KEYS, build_case
from unsatcore.case.memo import Memo
from unsatcore.case.source import CaseLike, CaseSource, load_source
from unsatcore.files.writing.output import csv_lines, refuse_overwriting, write_outputs
from unsatcore.studies.journal import STUDY_FILES, Journal, fingerprint, named_files
from unsatcore.studies.paths import Changes, Steps, changed
from unsatcore.studies.point import Record
from unsatcore.studies.workers import Job, Workers

Folder: TypeAlias = str | os.PathLike[str]

MOST_POINTS = 1_000_000
MOST_ROWS = 20_000_000


@attrs.frozen(eq=False)
class Study:
    """A case with the table of one study, which is `source.table[key]`."""

    key: str
    source: CaseSource
    memo: Memo = attrs.Factory(lambda: Memo(64))

    @classmethod
    def of(cls, case: CaseLike, key: str, given: Mapping[str, Any] | None, example: str) -> "Study":
        """Take the study's table from the case, unless it is given."""
        source = load_source(case)
        table = source.table.get(key) if given is None else given
        if table is None:
            raise InputError(f"is missing. Add a table such as {example}", key, source.label)
        others = {name: value for name, value in source.table.items() if name not in STUDY_KEYS}
        with in_file(source.label), under_key(key):
            return cls(key, attrs.evolve(source, table={**others, key: as_table(table, example)}))

    @property
    def table(self) -> Mapping[str, Any]:
        """The study's own table."""
        own: Mapping[str, Any] = self.source.table[self.key]
        return own

    @property
    def title(self) -> str:
        """The title of the case."""
        return str(
            self.source.table.get("title", self.source.path.stem if self.source.path else "Untitled case")
        )

    @property
    def input_files(self) -> list[Path]:
        """The case file and the files that it names."""
        return [*filter(None, [self.source.path]), *named_files(self.source)]

    def check(self, points: int, probes: Iterable[Changes], varied: Iterable[Steps]) -> None:
        """Refuse a study that is too large, or whose every probe has a fault that the inputs do not explain."""
        refuse_too_many(points)
        errors = []
        for changes in probes:
            try:
                case = build_case(
                    attrs.evolve(self.source, table=changed(self.source.table, changes)), self.memo
                )
            except UnsatError as error:
                errors.append(error)
                continue
            except (LookupError, TypeError, ValueError):
                raise InputError("one varied input lies inside another that replaces it", self.key) from None
            if case.slope is None or not case.methods:
                raise InputError("a study needs a [slope] and at least one [[stability]] method")
            rows = points * len(case.methods) * max(len(case.flow.times) if case.flow else 1, 1)
            if rows > MOST_ROWS:
                raise InputError(
                    f"this study would have {rows:,} rows, and at most {MOST_ROWS:,} are allowed"
                )
            return
        paths = [".".join(map(str, steps)) for steps in varied]
        if not any(
            error.key.startswith(tuple(paths)) and "unknown unit" not in error.message for error in errors
        ):
            raise errors[0]

    def run(
        self,
        evaluate: Callable[[CaseSource, Memo, Any], Record],
        order: range | np.ndarray,
        inputs: Callable[[int], Any],
        take: Callable[[int, Record], None],
        workers: Workers,
        output: "Output | None",
    ) -> list[str]:
        """Pass every point's record to `take` exactly once, from the journal or afresh, and return any warnings."""
        done, journal = bytearray(len(order)), None
        try:
            if output:
                refuse_overwriting([output.folder / name for name in STUDY_FILES], self.input_files)
                journal = Journal(output.folder, fingerprint(self.key, self.source))
                output.start(_once(journal.resume(), done, take))
            count = len(order) - done.count(0)
            report_progress("Points", count, len(order))
            # Workers may start elsewhere, so they are told where the case's files are.
            source = attrs.evolve(self.source, folder=self.source.locate(".").absolute())
            waiting = ((index, inputs(index)) for index in map(int, order) if not done[index])
            for batch in workers.run(Job(evaluate, source, self.memo), waiting, len(order) - count):
                if output and journal:
                    journal.append(batch)
                    output.append(batch)
                for index, record in batch:
                    take(index, record)
                count += len(batch)
                report_progress("Points", count, len(order))
        except OSError as error:
            if output is None:
                raise
            raise InputError(f"cannot write in {output.folder}: {error.strerror or error}") from error
        return journal.warnings if journal else []


def refuse_too_many(points: float) -> None:
    """Raise for a study too large to be meant."""
    if points > MOST_POINTS:
        raise InputError(
            f"this study would have {points:,.0f} points, and at most {MOST_POINTS:,} are allowed"
        )


def _once(
    stored: Iterator[tuple[int, Record]], done: bytearray, take: Callable[[int, Record], None]
) -> Iterator[tuple[int, Record]]:
    for index, record in stored:
        if 0 <= index < len(done) and not done[index]:
            done[index] = 1
            take(index, record)
            yield index, record


@attrs.frozen
class Output:
    """results.csv while a study runs. It is written again, in order, at the end."""

    folder: Path
    header: Sequence[str]
    rows: Callable[[int, Record], Iterable[Sequence[object]]]

    def start(self, stored: Iterator[tuple[int, Record]]) -> None:
        """Begin the table with the points that are already done."""
        # The journal must have moved another study's table aside before this one is opened.
        first = list(islice(stored, 1))
        with (self.folder / "results.csv").open("w", encoding="utf-8", newline="") as file:
            file.writelines(
                csv_lines(
                    self.header,
                    (row for part in (first, stored) for entry in part for row in self.rows(*entry)),
                )
            )

    def append(self, batch: Iterable[tuple[int, Record]]) -> None:
        """Add finished points."""
        with (self.folder / "results.csv").open("a", encoding="utf-8", newline="") as file:
            file.write("".join(csv_lines((), (row for entry in batch for row in self.rows(*entry)))))

    def finish(self, table: Iterable[Sequence[object]]) -> None:
        """Replace the table by the whole one, in order."""
        write_outputs(self.folder, {"results.csv": csv_lines(self.header, table)})
