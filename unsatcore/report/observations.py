"""The part of a report that sets sensors' readings beside what was computed."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from unsatcore.base.blocks import Block, Figure, Table
from unsatcore.case.comparison import Comparison
from unsatcore.files.writing.formats import csv_lines
from unsatcore.report.page import Section

if TYPE_CHECKING:
    from matplotlib import figure

SCORES_EXPLAINED = (
    "Bias is computed less measured. The efficiency is Nash and Sutcliffe's: 1 is perfect, and below 0 the mean of "
    "the readings would have been a better guess."
)


def amount(comparison: Comparison, value: float) -> str:
    """Write a score in the sensor's unit."""
    return f"{value:.3g} {comparison.unit}".strip()


def score_cells(one: Comparison) -> list[str]:
    """Return the number of readings, the RMSE, the bias and the efficiency."""
    efficiency = "–" if one.efficiency is None else f"{one.efficiency:z.2f}"
    return [f"{one.times.size:,}", amount(one, one.rmse), amount(one, one.bias), efficiency]


def score_table(comparisons: Sequence[Comparison]) -> Table:
    """Score each sensor, for the terminal and the report."""
    rows = [[one.name, *score_cells(one)] for one in comparisons]
    return Table(rows, ("Sensor", "Readings", "RMSE", "Bias", "Efficiency"))


def sensor_figures(comparisons: Sequence[Comparison], held_out_after: float | None = None) -> list[Figure]:
    """Draw each sensor's readings over its computed values."""
    shaded = " The shaded period was held out." * (held_out_after is not None)
    return [
        Figure(
            partial(_draw, one, held_out_after),
            f"Measured over computed, for {one.name}.{shaded}",
            (8.4, 2.9),
        )
        for one in comparisons
    ]


def _draw(comparison: Comparison, held_out_after: float | None, sheet: "figure.Figure") -> None:
    ax = comparison.plot(sheet.subplots(), shade_after=held_out_after)
    ax.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, borderaxespad=0, markerscale=2)


def observation_section(comparisons: Sequence[Comparison]) -> Section:
    """Tabulate and draw the sensors of a run."""
    blocks: list[Block] = [score_table(comparisons), SCORES_EXPLAINED, *sensor_figures(comparisons)]
    return Section("Observations", blocks if comparisons else [])


def observations_csv(comparisons: Sequence[Comparison]) -> Iterator[str]:
    """Yield the table of every reading beside its computed value."""
    rows = (
        [one.name, one.sensor.quantity, *values]
        for one in comparisons
        for values in np.column_stack([one.times, one.measured, one.computed]).tolist()
    )
    return csv_lines(("sensor", "quantity", "time (s)", "measured", "computed"), rows)
