"""What a result is told when it is asked for its part of a report."""

from __future__ import annotations

from collections.abc import Mapping
from datetime import datetime
from typing import TYPE_CHECKING, Any

import attrs

from unsatcore.base.blocks import Figure
from unsatcore.base.display import time_label
from unsatcore.section.plots import draw_section, section_size
from unsatcore.section.slope import Slope
from unsatcore.section.water import PoreWater

if TYPE_CHECKING:
    from collections.abc import Callable

    from matplotlib.axes import Axes


@attrs.frozen(eq=False, kw_only=True)
class ReportContext:
    """The moment that a result reports: a method's lowest F, or for a flow the governing time, else the last.

    Parameters
    ----------
    slope : Slope
        The section then, in m, with the water that stands on it.
    water : PoreWater
        The pore water then.
    label : str
        What the report calls the method or the solver.
    index : int
        The place of that time among the flow's times.
    time : float or None
        That time in s, or None if nothing changes with time.
    start : datetime or None
        The date of time 0, if it is known.
    results : mapping of str to StabilityResult
        The result of each method that ran at that time, by label, this one's included.
    leads : bool
        Whether no other method with the same class of result found a lower F. Several of one family can
        leave the figures to the one that leads.
    """

    slope: Slope
    water: PoreWater
    label: str = ""
    index: int = 0
    time: float | None = None
    start: datetime | None = None
    results: Mapping[str, Any] = attrs.field(factory=dict, repr=False)
    leads: bool = True

    @property
    def moment(self) -> str:
        """Words such as " at 12 h" for a caption, or nothing if nothing changes with time."""
        return "" if self.time is None else f" at {time_label(self.time, self.start)}"

    def section_figure(self, draw: Callable[[Axes], object], caption: str, *, shaded: bool = False) -> Figure:
        """Return a figure of the section to scale, with more drawn over it.

        Parameters
        ----------
        draw : callable
            Takes the axes, whose coordinates are in m.
        caption : str
            The sentence below the figure.
        shaded : bool
            Whether to shade the suction.
        """
        return Figure(
            lambda figure: draw(draw_section(self.slope, figure.subplots(), water=self.water, shaded=shaded)),
            caption,
            section_size(self.slope),
        )
