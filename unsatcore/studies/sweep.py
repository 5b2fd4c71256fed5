"""Sweeps: a case at every combination of some inputs' values."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Executor
from functools import cached_property
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from unsatcore.base.arrays import FloatArray, plain
from unsatcore.base.display import html_table
from unsatcore.base.errors import InputError, in_file, under_key, unknown
from unsatcore.base.units import to_number
from unsatcore.base.version import FORMAT, version
from unsatcore.case.source import CaseLike
from unsatcore.studies import sweep_plots
from unsatcore.studies.cross_checks import CrossChecks, place_label
from unsatcore.studies.factor_study import ROW_COLUMNS, FactorStudy
from unsatcore.studies.grid import Grid, cell, read_grid
from unsatcore.studies.input_units import InputUnits
from unsatcore.studies.outcomes import Outcomes
from unsatcore.studies.running.workers import Workers
from unsatcore.studies.study import Folder, Study, refuse_too_many

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_QUANTITIES = {"factor_of_safety": "factor", "stability_number": "number"}


@attrs.frozen(eq=False, repr=False)
class Sweep:
    """The result of `sweep`.

    Attributes
    ----------
    study, grid, outcomes
        The case, its points and their rows, as they are stored. Read them through the methods below.
    warnings : tuple of str
        What a reader should know, each with the number of points that gave it.
    cross_checks
        What other methods found at a few of the points. Its `verdict` says so in words.
    """

    study: Study
    grid: Grid
    outcomes: Outcomes
    warnings: tuple[str, ...]
    cross_checks: CrossChecks = attrs.Factory(CrossChecks)

    @property
    def inputs(self) -> Mapping[str, list[Any]]:
        """The values of each varied input as they were given, by path."""
        return self.grid.values

    @cached_property
    def _units(self) -> InputUnits:
        return InputUnits(self.study.source, self.study.memo, self.grid.changes(self.outcomes.first_answer))

    @cached_property
    def _in_si(self) -> Grid:
        return self.grid.converted(self._units.in_si)

    @property
    def units(self) -> dict[str, str]:
        """The unit in which each input's bare numbers are, where it has one."""
        return dict(zip(self.inputs, map(self._units.label, self.grid.steps), strict=True))

    @property
    def methods(self) -> list[str]:
        """The case's methods."""
        return self.outcomes.methods

    @property
    def required_factor(self) -> float | None:
        """The case's `required_factor`, unless it has none or it is one of the inputs."""
        given = self.study.source.table.get("required_factor")
        return None if given is None or "required_factor" in self.inputs else to_number(given)

    @property
    def header(self) -> list[str]:
        """The columns of results.csv."""
        return [*self.inputs, *ROW_COLUMNS]

    def table(self) -> Iterator[list[object]]:
        """Yield the rows of results.csv, with bare lengths in m and times in s."""
        return ([*map(cell, self._in_si.at(point)), *rest] for point, *rest in self.outcomes.rows())

    def rows(self) -> list[dict[str, Any]]:
        """Return the table as dicts. A failed point has an `error`, and None for its time and F."""
        return [
            dict(zip(self.header, plain([*self._in_si.at(point), *rest]), strict=True))
            for point, *rest in self.outcomes.rows()
        ]

    def values(self, quantity: str = "factor_of_safety", method: str | None = None) -> FloatArray:
        """Return a quantity at the worst time, with one axis for each input. It is NaN where a point failed.

        Parameters
        ----------
        quantity : {"factor_of_safety", "stability_number"}
            F, or N = c′/(FγH), which a slope of one soil has.
        method : str, optional
            One of `methods`. By default the first.
        """
        return self.outcomes.worst(self._slot(method), _column(quantity)).reshape(self.grid.shape)

    def history(
        self, quantity: str = "factor_of_safety", method: str | None = None
    ) -> tuple[FloatArray, FloatArray]:
        """Return the times in s, and the quantity with one axis for each input and a last one for time.

        Parameters
        ----------
        quantity, method
            As for `values`.
        """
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
            "inputs": plain(self._in_si.values),
            "methods": self.methods,
            "points": self.grid.size,
            "failed_points": self.outcomes.failed,
            "cross_checks": self.cross_checks.to_list(),
        }

    def plot(
        self,
        ax: Axes | None = None,
        *,
        axes: Sequence[str] = (),
        quantity: str = "factor_of_safety",
        method: str | None = None,
        where: Mapping[str, Any] | None = None,
    ) -> Axes:
        """Draw the quantity against one input, with a curve for each value of a second.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            Where to draw. By default a new figure.
        axes : sequence of str
            The paths of those two inputs. One may be "time". By default the first numeric input, and the next.
        quantity, method
            As for `values`.
        where : mapping, optional
            The values, as they were given, at which other inputs are held. By default the first of each.
        """
        chart = sweep_plots.Chart.of(self, axes, quantity, method, where or {}, 2)
        ax = sweep_plots.draw_panel(chart, ax)
        if len(chart.axes) > 1:
            ax.legend()
        return ax

    def chart(
        self,
        figure: Figure | None = None,
        *,
        axes: Sequence[str] = (),
        quantity: str = "factor_of_safety",
        method: str | None = None,
        where: Mapping[str, Any] | None = None,
    ) -> Figure:
        """Draw a design chart: as `plot`, with a panel for each value of a third input.

        Parameters
        ----------
        figure : matplotlib Figure, optional
            An empty figure to fill. By default a new one.
        axes, quantity, method, where
            As for `plot`, with up to three `axes`.
        """
        return sweep_plots.draw_chart(
            sweep_plots.Chart.of(self, axes, quantity, method, where or {}, 3), figure
        )

    def __repr__(self) -> str:
        return f"Sweep({self.grid.size} points over {', '.join(self.inputs)})"

    def _repr_html_(self) -> str:
        rows = [(path, f"{len(values)} values") for path, values in self.inputs.items()]
        return html_table(
            "Sweep", rows + self.cross_checks.rows + [("warning", text) for text in self.warnings]
        )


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
    """Run a case at every combination of some inputs' values. A point that fails becomes a row with its error.

    Parameters
    ----------
    case : path or dict
        A TOML file, or the same content.
    inputs : mapping, optional
        For the path of each input, a list of values or a range: `from`, `to`, and `step` or `count`. They are in
        the units that the case would take there. By default the case's [sweep] table.
    out : path, optional
        A folder that the rows reach as they finish. A study that was stopped there is resumed.
    workers : int, optional
        The number of local processes. By default one for each core, unless the study is short.
    executor : concurrent.futures.Executor, optional
        Runs the points, in place of those processes.
    scheduler : str, optional
        The address of a Dask scheduler, in place of either.

    Examples
    --------
    >>> sand = {"unit_weight": 20, "cohesion": 0, "friction_angle": 35}
    >>> slope = {"height": 5, "angle": 30, "soil": "sand"}
    >>> case = {"format": 1, "soils": {"sand": sand}, "slope": slope, "stability": [{"method": "infinite_slope"}]}
    >>> result = uc.sweep(case, {"slope.angle": [25, 35, 45], "soils.sand.friction_angle": [35, 45]})
    >>> result.values().round(2).tolist()
    [[1.5, 2.14], [1.0, 1.43], [0.7, 1.0]]
    """
    study = Study.of(case, "sweep", inputs, '[sweep] with "slope.angle" = [30, 45, 60]')
    where = Workers(count=workers, executor=executor, scheduler=scheduler)
    with in_file(study.source.label):
        with under_key("sweep"):
            grid = read_grid(study.table, study.source.table)
            refuse_too_many(grid.size)
        probes = np.unique(np.linspace(0, grid.size - 1, 40).astype(int)).tolist()
        valid, example = study.check(grid.size, map(grid.changes, probes), grid.steps)
    in_si = grid.converted(InputUnits(study.source, study.memo, valid).in_si)
    outcomes, found, warnings = FactorStudy(
        study=study,
        order=grid.running_order(example.flow.solver if example and example.flow else None),
        changes=grid.changes,
        header=list(grid.values),
        cells=lambda index: [*map(cell, in_si.at(index))],
        to_check=grid.far_apart(),
    ).run(where, out)
    checks = CrossChecks.of(
        found,
        inputs=lambda index: plain(dict(zip(grid.values, in_si.at(index), strict=True))),
        place=lambda index: place_label(zip(grid.values, grid.at(index), strict=True)),
        total=grid.size,
        noun="points",
    )
    if outcomes.failed:
        warnings.append(
            f"{outcomes.failed} of {grid.size} points failed, most often with: {outcomes.errors()[0][0]}"
        )
    return Sweep(study, grid, outcomes, (*warnings, *checks.warnings, *outcomes.warnings("points")), checks)
