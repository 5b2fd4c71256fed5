"""The flow through a whole section, and its part of a report."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from typing import TYPE_CHECKING, Any

import attrs
from numpy.typing import ArrayLike

from unsatcore.base.arrays import FloatArray, as_texts, read_only
from unsatcore.base.blocks import Block, Columns
from unsatcore.base.display import html_table
from unsatcore.base.errors import InputError
from unsatcore.flow.result import FlowResult
from unsatcore.section.context import ReportContext
from unsatcore.section.slope import Slope
from unsatcore.section.water import PoreWater

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def _times(times: ArrayLike | None, flow: Any) -> FloatArray:
    if times is None and flow.crest is None:
        raise InputError("is missing, and a flow with no crest needs it", "times")
    return read_only(flow.crest.times if times is None else times)


_TIMES: Any = attrs.Converter(_times, takes_self=True)


@attrs.frozen(eq=False, kw_only=True)
class SlopeFlow:
    """The pore water of a whole section through time.

    A subclass adds to a run's output through `summary`, `report`, `tables`, `files` and `to_dict`.

    Parameters
    ----------
    crest : FlowResult or None
        The flow on the vertical under the crest, if the solver has one.
    waters : sequence of PoreWater
        One for each time.
    warnings : sequence of str
        What a user should know.
    times : array_like, s
        By default those of `crest`.
    start : datetime, optional
        The date of time 0.

    Examples
    --------
    >>> slope = uc.Slope.simple(5, 45, uc.preset("loam").soil(), water_table_depth=1)
    >>> flow = uc.FlowSolver.create("steady").solve_slope(slope, top=uc.Flux(0))
    >>> round(flow.waters[0].suction(5, 4), 1)
    49.1
    """

    crest: FlowResult | None = None
    waters: Sequence[PoreWater] = attrs.field(repr=False)
    warnings: tuple[str, ...] = attrs.field(default=(), converter=as_texts)
    times: FloatArray = attrs.field(default=None, converter=_TIMES, repr=False)  # type: ignore[misc]
    start: datetime | None = attrs.field(default=None, repr=False)

    def __attrs_post_init__(self) -> None:
        if self.crest is not None:
            # A copy that is given another crest takes its times.
            object.__setattr__(self, "times", self.crest.times)
        if len(self.waters) != self.times.size:
            raise InputError(f"must hold one pore water for each of the {self.times.size} times", "waters")

    def reviewed(self, slope: Slope, analyses: Sequence[tuple[Any, Mapping[int, Any]]]) -> SlopeFlow:
        """Return this flow as it should be reported, now that the slip surfaces are known.

        A solver can so refine where they lie, or estimate what its error does to F. If the `waters` of the flow
        returned are a new object, the methods run again, and that flow is asked in its turn.

        Parameters
        ----------
        slope : Slope
            The section that was analysed, in m. In a study its strengths may differ from those it was solved with.
        analyses : sequence of (StabilityMethod, mapping of int to StabilityResult)
            Each method, with its results by the index of their time.
        """
        return self

    def summary(self) -> list[tuple[str, str]]:
        """Return names and values, with their units, for the terminal and the report."""
        return []

    def report(self, context: ReportContext) -> list[Block]:
        """Return the paragraphs, tables and figures with which the report's part on pore water opens.

        Parameters
        ----------
        context : ReportContext
            The section and the moment to show.
        """
        return []

    def tables(self) -> dict[str, Columns]:
        """Return columns by heading, under a name for each table. Each is written as NAME.csv."""
        return {}

    def files(self) -> dict[str, str | bytes | Iterable[str] | Iterable[bytes]]:
        """Return the content of any other files, whole or in pieces, by name."""
        return {}

    def to_dict(self) -> dict[str, Any]:
        """Return the keys that this flow adds to the top level of results.json."""
        return {}

    def plot(self, ax: Axes | None = None, **options: Any) -> Axes:
        """Draw the profiles under the crest. ``slope.plot(water=...)`` shades one of the waters.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            Where to draw. By default a new figure.
        **options
            As for `FlowResult.plot`.
        """
        if self.crest is None:
            raise InputError("this flow has no profiles. Draw one of its waters with slope.plot(water=...)")
        return self.crest.plot(ax, **options)

    def _repr_html_(self) -> str:
        if self.crest is not None and not self.summary():
            return self.crest._repr_html_()
        return html_table("Flow", [*self.summary(), *(("warning", text) for text in self.warnings)])
