"""The result of a method of slices, and its part of a report."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import attrs

from unsatcore.base.blocks import Block, Columns, Figure, Table
from unsatcore.base.lengths import length_text
from unsatcore.section.context import ReportContext
from unsatcore.stability.result import StabilityResult
from unsatcore.stability.slice_plots import plot_base_stresses, plot_trials

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@attrs.frozen(eq=False)
class SliceResult(StabilityResult):
    """A result whose `details` hold the slices of its surface and, after a search, some of the trials."""

    def summary(self) -> list[tuple[str, str]]:
        details = self.details
        rows = [(key, length_text(details[key])) for key in ("depth", "radius") if key in details]
        numbers = {"correction_factor": "correction factor", "yield_coefficient": "yield coefficient"}
        rows += [
            (name, f"{details[key]:.3f}") for key, name in numbers.items() if details.get(key) is not None
        ]
        return rows + [("surface", "composite")] * bool(details.get("composite"))

    def report(self, context: ReportContext) -> list[Block]:
        whose = context.label + context.moment
        blocks: list[Block] = [self._support_table(context, whose)] if "supports" in self.details else []
        if not context.leads or "slices" not in self.details:
            return blocks
        if "trials" in self.details:
            caption = f"Some of the surfaces tried by {whose}, coloured by F, and the critical one."
            blocks.append(context.section_figure(self._draw_trials, caption))
        caption = f"Stresses along the base of the critical surface of {whose}."
        return [
            *blocks,
            Figure(lambda figure: plot_base_stresses(self, figure.subplots()), caption, (8.4, 3)),
        ]

    def tables(self) -> dict[str, Columns]:
        return {key: self.details[key] for key in ("slices", "supports") if key in self.details}

    def _support_table(self, context: ReportContext, whose: str) -> Table:
        table, rows = self.details["supports"], []
        for index, support in enumerate(context.slope.supports):
            x, y, force, mobilised = (table[key][index] for key in ("x", "y", "force", "mobilised_force"))
            place = "" if math.isnan(x) else length_text(math.dist((x, y), support.head), 3)
            kind = f"{support.label}, {'active' if support.active else 'passive'}"
            rows.append(
                [str(index + 1), kind, place, f"{force:.1f}", f"{mobilised:.1f}", table["limit"][index]]
            )
        header = ["Support", "Kind", "Cut, from its head", "Force (kN/m)", "Mobilised (kN/m)", "Limited by"]
        return Table(rows, header, f"Supports on the critical surface of {whose}")

    def _draw_trials(self, ax: Axes) -> None:
        plot_trials(self, ax)
        self.plot(ax, color="black")
        if "supports" in self.details:
            cuts = self.details["supports"]
            ax.plot(cuts["x"], cuts["y"], "o", color="black", markersize=3.5, zorder=7)
