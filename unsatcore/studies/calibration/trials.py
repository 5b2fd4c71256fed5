"""Solve the case with trial values of its inputs, on the workers, and remember what each gave."""

import time
from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

from unsatcore.base.arrays import FloatArray
from unsatcore.base.progress import report_progress
from unsatcore.case.case import build_case
from unsatcore.case.comparison import compare
from unsatcore.case.memo import Memo
from unsatcore.case.source import CaseSource
from unsatcore.studies.calibration.unknowns import Unknown
from unsatcore.studies.paths import Changes, changed
from unsatcore.studies.point import Record, describe_failure
from unsatcore.studies.running.job import Job
from unsatcore.studies.running.workers import Workers

Readings = Sequence[tuple[FloatArray, FloatArray]]
"""The times and the measured values of each sensor."""


def changes_at(unknowns: Sequence[Unknown], position: FloatArray) -> Changes:
    """Return the changes that put each input at its place on its scale."""
    return {one.steps: one.as_given(at) for one, at in zip(unknowns, position, strict=True)}


@attrs.frozen
class Misfit:
    """The work at one trial: computed less measured, for every reading in turn."""

    readings: Readings

    def __call__(self, source: CaseSource, memo: Memo, changes: Changes) -> Record:
        try:
            case = build_case(attrs.evolve(source, table=changed(source.table, changes)), memo)
            residuals = np.concatenate([one.computed - one.measured for one in compare(case, self.readings)])
        except Exception as error:
            return {"error": describe_failure(error)}
        return {"residuals": residuals} if np.isfinite(residuals).all() else {"error": "no finite values"}


@attrs.define
class Trials:
    """Every trial so far: the residuals of those that solved, and the errors of the rest, by position."""

    unknowns: Sequence[Unknown]
    job: Job
    workers: Workers
    expected: int
    solved: dict[tuple[float, ...], FloatArray] = attrs.Factory(dict)
    failed: dict[tuple[float, ...], str] = attrs.Factory(dict)

    @property
    def count(self) -> int:
        """How many have been run."""
        return len(self.solved) + len(self.failed)

    def residuals(self, positions: Any) -> list[FloatArray | None]:
        """Return the residuals at each position, or None where the case did not solve."""
        keys = [tuple(np.round(position, 9).tolist()) for position in positions]
        new = [key for key in dict.fromkeys(keys) if key not in self.solved and key not in self.failed]
        points = ((index, changes_at(self.unknowns, np.array(key))) for index, key in enumerate(new))
        records: dict[int, Record] = {}
        for batch in self.workers.run(self.job, points, len(new)):
            records |= dict(batch)
            done = self.count + len(records)
            report_progress("Trials", done, max(self.expected, done + 5))
        # Entered in the order asked, so that the result does not depend on which worker finished first.
        for index, key in enumerate(new):
            if "error" in records[index]:
                self.failed[key] = records[index]["error"]
            else:
                self.solved[key] = records[index]["residuals"]
        return [self.solved.get(key) for key in keys]

    def seconds_for(self, position: FloatArray) -> float:
        """Run one trial, and return how long it took."""
        start = time.perf_counter()
        self.residuals([position])
        return time.perf_counter() - start
