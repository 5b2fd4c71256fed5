"""The part of a report that gives the factors of safety."""

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from unsatcore.case.result import Result
from unsatcore.case.series import Series
from unsatcore.flow import history_plots
from unsatcore.flow.weather import Sky, Weather
from unsatcore.plots.histories import time_axis
from unsatcore.report.context import context_at
from unsatcore.report.page import Block, Section, Table, picture
from unsatcore.report.timeline import timeline
from unsatcore.section.plots import frame_surfaces, section_size
from unsatcore.stability.names import as_heading, in_prose

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def summary_table(result: Result) -> tuple[list[str], list[list[str]]]:
    """Return the header and the rows of the table of methods, for the terminal and the report."""
    header = (
        ["Method", "F at time 0", "Lowest F", "At", "First F < 1"] if result.is_transient else ["Method", "F"]
    )
    rows = []
    for one in result.stability:
        row = [as_heading(one.label), f"{one.lowest.factor_of_safety:.3f}"]
        if result.is_transient:
            initial = result.initial and result.initial.results.get(one.label)
            row.insert(1, f"{initial.factor_of_safety:.3f}" if initial else "–")
            failure = one.first_failure_time
            first = "never" if failure is None else result.when(failure)
            # A method that ran at only some times cannot say when F first fell below 1.
            row += [result.when(one.lowest_time), first if one.times.size == result.times.size else "–"]
        role = (
            "governs" if one is result.governing else "comparison only" if one.method.comparison_only else ""
        )
        rows.append([*row, role])
    return [*header, ""], rows


def _details(series: Series) -> str:
    return "; ".join(f"{name}: {text}" for name, text in series.lowest.summary())


def stability_section(result: Result) -> Section:
    """Tabulate the methods, and draw F through time and the slip surfaces."""
    worst, slope = result.governing, result.case.slope
    if slope is None:
        return Section("Stability", [])
    blocks: list[Block] = []
    if worst:
        header, rows = summary_table(result)
        detailed = [[*row, _details(one)] for row, one in zip(rows, result.stability, strict=True)]
        blocks.append(Table(detailed, [*header, "Details"]))
    stills = []
    if worst and result.is_transient:
        caption = "Factor of safety at the output times; a dot marks each lowest value. It may dip lower between them."
        stills.append(picture(partial(_draw_history, result), caption, (8.4, 4.6)))
    moment = f" at {result.when(worst.lowest_time)}" if worst and result.is_transient else ""
    caption = f"The section to scale{moment}" + (", with each method's slip surface." if worst else ".")
    stills.append(picture(partial(_draw_section, result), caption, section_size(slope)))
    blocks += [timeline(result, partial(_draw_history, result), stills)] if result.is_transient else stills
    for one in result.stability:
        kin = [other for other in result.stability if type(other.lowest) is type(one.lowest)]
        leads = one is min(kin, key=lambda other: other.lowest.factor_of_safety)
        blocks += one.lowest.report(context_at(result, one.lowest_time, in_prose(one.label), leads=leads))
    return Section("Stability" if worst else "Section", blocks)


def _draw_history(result: Result, figure: Any) -> list["Axes"]:
    """Draw the rain, if there is any, over F. With neither, mark the output times."""
    top, end = result.case.flow and result.case.flow.top, float(result.times[-1])
    record = top.record(end) if isinstance(top, Sky | Weather) else None
    heights = [1] * bool(record) + [2.4] * bool(result.stability or not record)
    axes = list(figure.subplots(len(heights), sharex=True, height_ratios=heights, squeeze=False)[:, 0])
    if record:
        history_plots.draw_rain(record, axes[0], until=end).label_outer()
    if result.stability:
        ax = result.plot_history(axes[-1])
        ax.legend()
        # A dry infinite slope can be many times safer than anything else, and would flatten the other lines.
        ceiling = 2.5 * max(float(np.median(one.factors)) for one in result.stability)
        ax.set_ylim(top=min(ax.get_ylim()[1], max(ceiling, 1.2 * (result.case.required_factor or 1))))
    elif not record:
        axes[0].plot(time_axis(axes[0], result.times, result.start, end), 0 * result.times, "|")
        axes[0].set_yticks([])
    return axes


def _draw_section(result: Result, figure: "Figure") -> None:
    assert result.case.slope is not None
    ax = result.plot(figure.subplots())
    shown = [one.at(result.governing.lowest_time) for one in result.stability if result.governing]
    shown += [result.lower_found.result] if result.lower_found else []
    frame_surfaces(ax, result.case.slope, [found.surface for found in shown if found])
    if ax.get_legend_handles_labels()[0]:
        figure.legend(loc="outside lower center", ncols=3)
