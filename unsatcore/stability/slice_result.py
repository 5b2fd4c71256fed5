"""The result of a method of slices, and its part of a report."""

from __future__ import annotations

from typing import TYPE_CHECKING

import attrs

from unsatcore.base.blocks import Block, Columns, Figure
from unsatcore.base.lengths import length_text
from unsatcore.section.context import ReportContext
from unsatcore.stability.result import StabilityResult
from unsatcore.stability.slice_plots import draw_base_stresses, draw_trials

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@attrs.frozen(eq=False)
class SliceResult(StabilityResult):
    """A result whose `details` hold the slices of its surface and, after a search, some of the trials."""

    def summary(self) -> list[tuple[str, str]]:
        return [(key, length_text(self.details[key])) for key in ("depth", "radius") if key in self.details]

    def report(self, context: ReportContext) -> list[Block]:
        if not context.leads or "slices" not in self.details:
            return []
        whose, blocks = context.label + context.moment, list[Block]()
        if "trials" in self.details:
            caption = f"Some of the surfaces tried by {whose}, coloured by F, and the critical one."
            blocks.append(context.section_figure(self._draw_trials, caption))
        caption = f"Stresses along the base of the critical surface of {whose}."
        return [
            *blocks,
            Figure(lambda figure: draw_base_stresses(self, figure.subplots()), caption, (8.4, 3)),
        ]

    def tables(self) -> dict[str, Columns]:
        return {"slices": self.details["slices"]} if "slices" in self.details else {}

    def _draw_trials(self, ax: Axes) -> None:
        draw_trials(self, ax)
        self.plot(ax, color="black")
