"""The result of mapping a terrain."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from unsatcore.base.arrays import FloatArray, plain
from unsatcore.base.display import html_table, time_label
from unsatcore.base.version import FORMAT, version
from unsatcore.case.case import Case
from unsatcore.files.grids.grid import Grid
from unsatcore.flow.weather import Sky, Weather
from unsatcore.studies.point import Record
from unsatcore.studies.study import Study
from unsatcore.terrain import plots
from unsatcore.terrain.accuracy import Accuracy
from unsatcore.terrain.cells import Status, Terrain
from unsatcore.terrain.column import output_times

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@attrs.frozen(eq=False, kw_only=True, slots=False)
class TerrainMap:
    """Where and when the cells of a terrain fail. Each grid is NaN where `status` is not 0.

    Attributes
    ----------
    lowest_factor : Grid
        The lowest factor of safety at any output time.
    lowest_time : Grid
        The first output time at which F is within 0.01% of that, in s.
    slip_depth : Grid
        The vertical depth of the slip plane at the lowest F, in m.
    first_failure_time : Grid
        The first output time at which F is below 1, in s, and NaN where it never is.
    status : Grid
        0 where a cell was analysed, 1 where it is flat, 2 for bare rock, 3 where a column gave no answer, and NaN
        where an input has no data.
    accuracy
        The measured error: `cells_checked`, `share_within_tolerance`, `median_error`, `largest_error` and more.
    columns : tuple of dict
        The columns that were solved.
    warnings : tuple of str
        What a reader should know.
    study, case, terrain
        The tables that were read, the case of one cell, and the input grids.
    """

    lowest_factor: Grid = attrs.field(repr=False)
    lowest_time: Grid = attrs.field(repr=False)
    slip_depth: Grid = attrs.field(repr=False)
    first_failure_time: Grid = attrs.field(repr=False)
    status: Grid = attrs.field(repr=False)
    accuracy: Accuracy
    columns: tuple[Record, ...] = attrs.field(repr=False)
    warnings: tuple[str, ...]
    study: Study = attrs.field(repr=False)
    case: Case = attrs.field(repr=False)
    terrain: Terrain = attrs.field(repr=False)

    @property
    def times(self) -> FloatArray:
        """The output times in s."""
        return output_times(self.case)

    @property
    def angle(self) -> Grid:
        """The slope angle of each cell in degrees, as given or computed."""
        return self.status.with_values(self.terrain.quantities[0])

    @cached_property
    def cell_counts(self) -> dict[str, int]:
        """How many cells are "analysed", "flat", "bare_rock", "unsolved" and "no_data"."""
        counts = {one.name.lower(): int(np.count_nonzero(self.status.values == one.value)) for one in Status}
        return counts | {"no_data": self.status.values.size - sum(counts.values())}

    @cached_property
    def failed_cells(self) -> np.ndarray:
        """How many cells have had F < 1 by each of `times`."""
        failures = self.first_failure_time.values
        in_order = np.sort(failures[~np.isnan(failures)])
        return np.asarray(np.searchsorted(in_order, self.times.astype(in_order.dtype), side="right"))

    @property
    def failed_share(self) -> FloatArray:
        """`failed_cells` as a share of all the cells that have data."""
        return np.asarray(self.failed_cells / (self.status.values.size - self.cell_counts["no_data"]))

    @property
    def failed_area(self) -> FloatArray | None:
        """The plan area of `failed_cells` in m², or None on a grid whose cells differ in area."""
        size = self.terrain.cell_size
        return None if size is None else self.failed_cells * size[0] * size[1]

    @property
    def cells_below_required(self) -> int | None:
        """How many cells have a lowest F below the case's `required_factor`, or None if it gives none."""
        required = self.case.required_factor
        return None if required is None else int(np.count_nonzero(self.lowest_factor.values < required))

    @property
    def rainfall(self) -> FloatArray | None:
        """The rain by each of `times` in m, at a rain factor of 1, or None if the top has no rain."""
        top = self.case.flow and self.case.flow.top
        if not isinstance(top, Sky | Weather) or not self.times[-1]:
            return None
        return np.asarray(top.record(float(self.times[-1])).rainfall(self.times))

    def plot(self, ax: Axes | None = None, *, quantity: str = "lowest_factor") -> Axes:
        """Draw a grid over the hillshade.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            Where to draw. By default a new figure.
        quantity : {"lowest_factor", "first_failure_time", "lowest_time", "slip_depth"}
            Which grid.
        """
        return plots.draw_map(self, ax, quantity)

    def plot_history(self, ax: Axes | None = None) -> Axes:
        """Draw the area that has failed against time, with the rain that has fallen.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            Where to draw. By default a new figure.
        """
        return plots.draw_history(self, ax)

    def to_dict(self) -> dict[str, Any]:
        """Return the content of results.json, in m and s. The grids have files of their own."""
        analysed = self.cell_counts["analysed"]
        content = {
            "format": FORMAT,
            "version": version(),
            "title": self.study.title,
            "method": self.case.labels[0],
            "rows": self.status.values.shape[0],
            "columns": self.status.values.shape[1],
            "cell_size": self.terrain.cell_size,
            "cells": self.cell_counts,
            "lowest_factor": np.nanmin(self.lowest_factor.values) if analysed else None,
            "times": self.times,
            "rainfall": self.rainfall,
            "failed_cells": self.failed_cells,
            "failed_share": self.failed_share,
            "failed_area": self.failed_area,
            "required_factor": self.case.required_factor,
            "cells_below_required": self.cells_below_required,
            "columns_solved": len(self.columns),
            "accuracy": self.accuracy.to_dict(),
            "warnings": self.warnings,
        }
        return dict(plain(content))

    def _repr_html_(self) -> str:
        rows = [
            (f"failed by {time_label(self.times[-1])}", f"{self.failed_share[-1]:.1%} of the area"),
            ("columns solved", f"{len(self.columns):,}"),
            ("F within 1%", f"{self.accuracy.share_within_tolerance:.1%} of cells checked"),
        ]
        return html_table(self.study.title, rows + [("warning", text) for text in self.warnings])
