"""What sweeps and reliability studies share: F by each method at every point, with checks at a few."""

from collections.abc import Callable, Collection, Iterable, Sequence
from typing import Any

import attrs
import numpy as np

from unsatcore.case.memo import Memo
from unsatcore.case.source import CaseSource
from unsatcore.studies.outcomes import Outcomes, record_rows
from unsatcore.studies.paths import Changes
from unsatcore.studies.point import Record, run_point
from unsatcore.studies.running.job import Calculation
from unsatcore.studies.running.store import TableLayout
from unsatcore.studies.running.workers import Workers
from unsatcore.studies.study import Folder, Plan, Study

ROW_COLUMNS = ("method", "time", "factor_of_safety", "error")


def _evaluate(source: CaseSource, memo: Memo, point: tuple[Changes, bool]) -> Record:
    return run_point(source, memo, point[0], check=point[1])


def _has_failed(record: Record) -> bool:
    return any("error" in outcome for outcome in record["methods"])


def _figures(record: Record) -> dict[str, float]:
    """Name each F by its place, not its time: a method that runs at the worst time may find another as bad."""
    return {
        f"F by {outcome['method']}" + f" at output {number}" * (len(outcome["factors"]) > 1): factor
        for outcome in record["methods"]
        for number, factor in enumerate(outcome["factors"], 1)
    }


FACTORS_OF_SAFETY = Calculation(_evaluate, _has_failed, _figures, tolerance=1e-3)


@attrs.frozen(kw_only=True)
class FactorStudy:
    """The points of a study of F. `cells` are a point's first columns in results.csv, under `header`."""

    study: Study
    order: range | np.ndarray
    changes: Callable[[int], Changes]
    header: Sequence[str]
    cells: Callable[[int], Sequence[object]]
    to_check: Collection[int]

    def run(
        self, workers: Workers, out: Folder | None
    ) -> tuple[Outcomes, dict[int, Record | None], list[str]]:
        """Return every point's rows, the checks by point, and any warnings about the folder."""
        outcomes, checks = Outcomes(len(self.order)), dict[int, Any]()

        def take(index: int, record: Record) -> None:
            outcomes.add(index, record)
            if "check" in record:
                checks[index] = record["check"]

        def rows(index: int, record: Record) -> Iterable[Sequence[object]]:
            return [[*self.cells(index), *rest] for _, *rest in record_rows(record)]

        plan = Plan(
            calculation=FACTORS_OF_SAFETY,
            order=self.order,
            inputs=lambda index: (self.changes(index), index in self.to_check),
            take=take,
            layout=TableLayout([*self.header, *ROW_COLUMNS], rows),
            table=lambda: ([*self.cells(index), *rest] for index, *rest in outcomes.rows()),
        )
        warnings = self.study.run(plan, workers, out)
        # Rows of version 0.1 have no checks.
        job = self.study.job(FACTORS_OF_SAFETY)
        for index in sorted(set(self.to_check) - set(checks)):
            checks[index] = job.run([(index, plan.inputs(index))])[0][0][1]["check"]
        return outcomes, checks, warnings
