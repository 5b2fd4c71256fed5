"""The columns that a map has solved. Each is solved once, on the study's workers, and kept in its journal."""

import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager

import attrs

from unsatcore.base.progress import report_progress
from unsatcore.studies.point import Record
from unsatcore.studies.running.job import Batch, Job
from unsatcore.studies.running.store import Store, TableLayout
from unsatcore.studies.running.workers import Workers
from unsatcore.studies.study import MOST_POINTS, Folder, Study
from unsatcore.terrain.cells import QUANTITIES
from unsatcore.terrain.column import CALCULATION, RESULTS, ColumnKey

HEADER = ("soil", *QUANTITIES, *RESULTS, "error")


def column_row(record: Record, has_water_table: bool) -> list[object]:
    """Return a column's row of results.csv."""
    soil, angle, depth, water_table_depth, rain_factor = record["column"]
    inputs = (soil, angle, depth, water_table_depth if has_water_table else None, rain_factor)
    return [*inputs, *(record.get(name) for name in (*RESULTS, "error"))]


@attrs.define
class Ledger:
    """Solves columns on request. `used` holds those asked for, and `stored` those that an earlier run left."""

    job: Job
    where: Workers
    closing_stack: ExitStack
    store: Store | None = None
    stored: dict[ColumnKey, Record] = attrs.Factory(dict)
    used: dict[ColumnKey, Record] = attrs.Factory(dict)
    warnings: list[str] = attrs.Factory(list)
    has_new_rows: bool = False
    _next_index: int = 0
    _workers: Workers = attrs.Factory(lambda: Workers(count=1))
    _seconds: list[float] = attrs.Factory(list)

    def solve(self, keys: Sequence[ColumnKey], still_to_come: int = 0) -> list[Record]:
        """Return the record of each column. `still_to_come` is a guess at later requests, for the progress bar."""
        self.used |= {key: self.stored[key] for key in keys if key in self.stored}
        waiting = [key for key in dict.fromkeys(keys) if key not in self.used]
        total = len(self.used) + len(waiting) + still_to_come
        if waiting and self.store and not self.has_new_rows:
            self.store.start_table()
        self.has_new_rows |= bool(waiting)
        # The first column loads the solver, and the next few show whether sharing the rest is worth its start.
        while waiting and len(self._seconds) < 4:
            start = time.perf_counter()
            self._run([waiting.pop()], total)
            self._seconds.append(time.perf_counter() - start)
        if waiting:
            if self._workers.executor is None:
                # Most columns come in a few large requests, so sharing pays thrice as soon as for small ones.
                expected = 3 * min(self._seconds) * (total - len(self.stored))
                self._workers = self.closing_stack.enter_context(self.where.kept_open(self.job, expected))
            self._run(waiting, total)
        return [self.used[key] for key in keys]

    def _run(self, keys: Sequence[ColumnKey], total: int) -> None:
        points = enumerate(keys, self._next_index)
        self._next_index += len(keys)
        with closing(self._workers.run(self.job, points, len(keys))) as batches:
            for batch in batches:
                if self.store:
                    self.store.append(batch)
                self.used |= {tuple(record["column"]): record for _, record in batch}
                report_progress("Columns", len(self.used), total)

    def take_up(self, store: Store) -> None:
        """Go on from the columns in a journal. Its rows name their columns, so their order does not matter."""
        self.store = store
        self.stored = {tuple(record["column"]): record for _, record in store.finished()}
        self._next_index = 1 + max((index for index, _ in store.journal.rows()), default=-1)


@contextmanager
def open_ledger(study: Study, where: Workers, out: Folder | None) -> Iterator[Ledger]:
    """Give a ledger, which keeps its journal and results.csv in `out` if that is given."""
    job, has_water_table = study.job(CALCULATION), "water_table_depth" in study.table
    with ExitStack() as stack:
        ledger = Ledger(job, where, stack)
        if out is None:
            yield ledger
            return
        layout = TableLayout(HEADER, lambda _, record: [column_row(record, has_water_table)])
        with study.stored(
            out, layout, CALCULATION, MOST_POINTS, _solved_again(job), ledger.warnings
        ) as store:
            ledger.take_up(store)
            yield ledger


def _solved_again(job: Job) -> Callable[[Store, list[int]], Batch]:
    def compute(store: Store, indices: list[int]) -> Batch:
        keys = {index: tuple(record["column"]) for index, record in store.finished() if index in indices}
        return job.run(list(keys.items()))[0] if keys else []

    return compute


def table_rows(records: Iterable[Record], has_water_table: bool) -> Iterator[list[object]]:
    """Yield the rows of results.csv, in an order that does not depend on the workers."""
    return (column_row(record, has_water_table) for record in sorted(records, key=lambda one: one["column"]))
