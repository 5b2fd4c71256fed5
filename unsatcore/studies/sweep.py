"""Sweeps: a case at every combination of some inputs' values."""

from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Executor
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from unsatcore.base.arrays import FloatArray, plain
from unsatcore.base.display import html_table
from unsatcore.base.errors import InputError, in_file, under_key, unknown
from unsatcore.base.version import FORMAT, version
from unsatcore.case.source import CaseLike
from unsatcore.studies import sweep_plots
from unsatcore.studies.grid import Grid, cell, read_grid
from unsatcore.studies.outcomes import FACTORS_OF_SAFETY, Outcomes, record_rows
from unsatcore.studies.paths import unit_of
from unsatcore.studies.point import Record
from unsatcore.studies.running.store import TableLayout
from unsatcore.studies.running.workers import Workers
from unsatcore.studies.study import Folder, Plan, Study, refuse_too_many

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

ROW_COLUMNS = ("method", "time", "factor_of_safety", "error")
_QUANTITIES = {"factor_of_safety": "factor", "stability_number": "number"}


@attrs.frozen(eq=False, repr=False)
class Sweep:
    """The result of `sweep`."""

    study: Study
    grid: Grid
    outcomes: Outcomes
    warnings: tuple[str, ...]

    @property
    def inputs(self) -> Mapping[str, list[Any]]:
        """The values of each varied input, by path."""
        return self.grid.values

    @property
    def units(self) -> dict[str, str]:
        """The unit in which each input's bare numbers are, where that is known."""
        return {
            path: unit_of(self.study.source.table, steps)
            for path, steps in zip(self.inputs, self.grid.steps, strict=True)
        }

    @property
    def methods(self) -> list[str]:
        """The case's methods."""
        return self.outcomes.methods

    @property
    def header(self) -> list[str]:
        """The columns of results.csv."""
        return [*self.inputs, *ROW_COLUMNS]

    def table(self) -> Iterator[list[object]]:
        """Yield the rows of results.csv."""
        return ([*map(cell, self.grid.at(point)), *rest] for point, *rest in self.outcomes.rows())

    def rows(self) -> list[dict[str, Any]]:
        """Return the table as dicts. A failed point has an `error`, and None for its time and F."""
        return [
            dict(zip(self.header, plain([*self.grid.at(point), *rest]), strict=True))
            for point, *rest in self.outcomes.rows()
        ]

    def values(self, quantity: str = "factor_of_safety", method: str | None = None) -> FloatArray:
        """Return F or the "stability_number" c′/(FγH) at the worst time, with one axis for each input."""
        return self.outcomes.worst(self._slot(method), _column(quantity)).reshape(self.grid.shape)

    def history(
        self, quantity: str = "factor_of_safety", method: str | None = None
    ) -> tuple[FloatArray, FloatArray]:
        """Return the times, and the quantity with one axis for each input and a last one for time."""
        times, values = self.outcomes.through_time(self._slot(method), _column(quantity))
        return times, values.reshape(*self.grid.shape, times.size)

    def _slot(self, method: str | None) -> int:
        if method is not None and method not in self.methods:
            raise InputError(unknown("method", method, self.methods))
        return self.methods.index(method) if method else 0

    def to_dict(self) -> dict[str, Any]:
        """Return a summary as JSON holds it. The rows themselves are in results.csv."""
        return {
            "format": FORMAT,
            "title": self.study.title,
            "version": version(),
            "warnings": list(self.warnings),
            "inputs": plain(self.inputs),
            "methods": self.methods,
            "points": self.grid.size,
            "failed_points": self.outcomes.failed,
        }

    def plot(
        self,
        ax: "Axes | None" = None,
        *,
        axes: Sequence[str] = (),
        quantity: str = "factor_of_safety",
        method: str | None = None,
        where: Mapping[str, Any] | None = None,
    ) -> "Axes":
        """Draw the quantity against one input, with a curve for each value of a second.

        `axes` names those two, and may include "time". Any others are held at `where`, or at their first value.
        """
        chart = sweep_plots.Chart.of(self, axes, quantity, method, where or {}, 2)
        ax = sweep_plots.draw_panel(chart, ax)
        if len(chart.axes) > 1:
            ax.legend()
        return ax

    def chart(
        self,
        figure: "Figure | None" = None,
        *,
        axes: Sequence[str] = (),
        quantity: str = "factor_of_safety",
        method: str | None = None,
        where: Mapping[str, Any] | None = None,
    ) -> "Figure":
        """Draw a design chart: as `plot`, with a panel for each value of a third input."""
        return sweep_plots.draw_chart(
            sweep_plots.Chart.of(self, axes, quantity, method, where or {}, 3), figure
        )

    def __repr__(self) -> str:
        return f"Sweep({self.grid.size} points over {', '.join(self.inputs)})"

    def _repr_html_(self) -> str:
        rows = [(path, f"{len(values)} values") for path, values in self.inputs.items()]
        return html_table("Sweep", rows + [("warning", text) for text in self.warnings])


def _column(quantity: str) -> str:
    if quantity not in _QUANTITIES:
        raise InputError(unknown("quantity", quantity, _QUANTITIES))
    return _QUANTITIES[quantity]


def sweep(
    case: CaseLike,
    inputs: Mapping[str, Any] | None = None,
    *,
    out: Folder | None = None,
    workers: int | None = None,
    executor: Executor | None = None,
    scheduler: str | None = None,
) -> Sweep:
    """Run a case at every combination of the values in `inputs`, or else in its [sweep] table.

    A point that fails becomes a row with its error. With `out`, rows reach that folder as they finish, and
    a study that was stopped there is resumed. It runs on local processes, unless it is short, or on the
    `executor` or Dask `scheduler` that is given.
    """
    study = Study.of(case, "sweep", inputs, '[sweep] with "slope.angle" = [30, 45, 60]')
    where = Workers(count=workers, executor=executor, scheduler=scheduler)
    with in_file(study.source.label):
        with under_key("sweep"):
            grid = read_grid(study.table, study.source.table)
            refuse_too_many(grid.size)
        probes = np.unique(np.linspace(0, grid.size - 1, 40).astype(int)).tolist()
        study.check(grid.size, map(grid.changes, probes), grid.steps)

    def rows(index: int, record: Record) -> list[list[object]]:
        return [[*map(cell, grid.at(index)), *rest] for _, *rest in record_rows(record)]

    outcomes = Outcomes(grid.size)
    result = Sweep(study, grid, outcomes, ())
    plan = Plan(
        calculation=FACTORS_OF_SAFETY,
        order=grid.running_order(),
        inputs=grid.changes,
        take=outcomes.add,
        layout=TableLayout(result.header, rows),
        table=result.table,
    )
    warnings = study.run(plan, where, out)
    if outcomes.failed:
        warnings.append(
            f"{outcomes.failed} of {grid.size} points failed, most often with: {outcomes.errors()[0][0]}"
        )
    return attrs.evolve(result, warnings=(*warnings, *outcomes.warnings("points")))
