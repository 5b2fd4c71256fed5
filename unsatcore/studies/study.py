"""What the studies share: their limits, and running points with a journal."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias

import attrs
import numpy as np

from unsatcore.base.errors import InputError, UnsatError, in_file, under_key
from unsatcore.base.progress import report_progress
from unsatcore.base.tables import as_table
from unsatcore.case.case import STUDY_KEYS, Case, build_case
from unsatcore.case.memo import Memo
from unsatcore.case.source import CaseLike, CaseSource, load_source
from unsatcore.files.writing.folder import OutputFolder, claim_folder, writing_in
from unsatcore.files.writing.output import refuse_overwriting
from unsatcore.studies.paths import Changes, Steps, changed
from unsatcore.studies.point import Record
from unsatcore.studies.running.identity import Identity, PinnedSource, data_digests, named_files
from unsatcore.studies.running.job import Batch, Calculation, Job
from unsatcore.studies.running.journal import Journal
from unsatcore.studies.running.software import software_for
from unsatcore.studies.running.store import STUDY_FILES, Store, TableLayout
from unsatcore.studies.running.workers import Workers

Folder: TypeAlias = str | os.PathLike[str]

MOST_POINTS = 1_000_000
MOST_ROWS = 20_000_000


@attrs.frozen(kw_only=True)
class Plan:
    """The points of a study, and what is done with them.

    `inputs` gives what the calculation needs at a point, `take` receives its record, and `table` gives every row
    of results.csv once all are taken.
    """

    calculation: Calculation
    order: range | np.ndarray
    inputs: Callable[[int], Any]
    take: Callable[[int, Record], None]
    layout: TableLayout
    table: Callable[[], Iterable[Sequence[object]]]


@attrs.frozen(eq=False)
class Study:
    """A case with the table of one study, which is `source.table[key]`."""

    key: str
    source: CaseSource
    memo: Memo = attrs.Factory(lambda: Memo(64))
    digests: Mapping[str, str] = attrs.Factory(lambda self: data_digests(self.source), takes_self=True)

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
        return [*filter(None, [self.source.path]), *named_files(self.source).values()]

    def check(
        self, points: int, probes: Iterable[Changes], varied: Iterable[Steps]
    ) -> tuple[Changes, Case | None]:
        """Refuse a study that is too large, or whose every probe has a fault that the inputs do not explain.

        Return the first probe that makes a valid case, with that case.
        """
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
                raise InputError(
                    "a study needs a [slope], or a [column] with an angle, and at least one [[stability]] method"
                )
            rows = points * len(case.methods) * max(len(case.flow.times) if case.flow else 1, 1)
            if rows > MOST_ROWS:
                raise InputError(
                    f"this study would have {rows:,} rows, and at most {MOST_ROWS:,} are allowed"
                )
            return changes, case
        paths = [".".join(map(str, steps)) for steps in varied]
        if not any(
            error.key.startswith(tuple(paths)) and "unknown unit" not in error.message for error in errors
        ):
            raise errors[0]
        return {}, None

    @property
    def pinned(self) -> PinnedSource:
        """The case as points read it. Workers may start elsewhere, so it says where its files are."""
        fields = attrs.asdict(self.source, recurse=False)
        fields["folder"] = self.source.locate(".").absolute()
        return PinnedSource(**fields, digests=self.digests)

    def job(self, calculation: Calculation) -> Job:
        """Return what a worker needs for any point."""
        return Job(calculation.evaluate, self.pinned, self.memo)

    def is_stored_in(self, folder: OutputFolder) -> bool:
        """Tell whether a folder's journal is this study's."""
        return Identity.of(self.key, self.pinned).matches(Journal.found_in(folder).header or {})

    def run(self, plan: Plan, workers: Workers, out: Folder | None) -> list[str]:
        """Hand over every point's record exactly once, from the journal or afresh, and return any warnings."""
        job, done = self.job(plan.calculation), bytearray(len(plan.order))
        if out is None:
            _run_the_rest(plan, job, workers, done, lambda batch: None)
            return []

        def compute(_: Store, indices: list[int]) -> Batch:
            points = ((index, plan.inputs(index)) for index in indices)
            return [entry for batch in workers.run(job, points, len(indices)) for entry in batch]

        warnings: list[str] = []
        with self.stored(out, plan.layout, plan.calculation, len(done), compute, warnings) as store:
            for index, record in store.finished():
                done[index] = 1
                plan.take(index, record)
            if has_new_rows := 0 in done:
                store.start_table()
            _run_the_rest(plan, job, workers, done, store.append)
            warnings += store.close()
            warnings += store.finish(plan.table(), has_new_rows)
        return list(dict.fromkeys(warnings))

    @contextmanager
    def stored(
        self,
        out: Folder,
        layout: TableLayout,
        calculation: Calculation,
        size: int,
        compute: Callable[[Store, list[int]], Batch],
        warnings: list[str],
    ) -> Iterator[Store]:
        """Hold a folder with this study's journal open in it, and add to `warnings` what a reader should know.

        `compute` gives some stored points afresh, to judge rows that other code left.
        """
        with claim_folder(out) as folder, writing_in(folder.path):
            refuse_overwriting([folder.path / name for name in STUDY_FILES], self.input_files)
            store = Store(folder, Journal.found_in(folder), layout, calculation, self.input_files, size)
            identity = Identity.of(self.key, self.pinned)
            warnings += store.open(identity, software_for(self.source.table), partial(compute, store))
            try:
                yield store
            finally:
                warnings += store.close()
            # Whoever holds the folder reports what was found in it.
            warnings += [] if folder is out else folder.warnings


def _run_the_rest(
    plan: Plan, job: Job, workers: Workers, done: bytearray, save: Callable[[Batch], None]
) -> None:
    count = done.count(1)
    report_progress("Points", count, len(done))
    waiting = ((index, plan.inputs(index)) for index in map(int, plan.order) if not done[index])
    with closing(workers.run(job, waiting, len(done) - count)) as batches:
        for batch in batches:
            save(batch)
            for index, record in batch:
                plan.take(index, record)
            count += len(batch)
            report_progress("Points", count, len(done))


def refuse_too_many(points: float) -> None:
    """Raise for a study too large to be meant."""
    if points > MOST_POINTS:
        raise InputError(
            f"this study would have {points:,.0f} points, and at most {MOST_POINTS:,} are allowed"
        )
