"""What a stability method returns."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np
from numpy.typing import ArrayLike

from unsatcore.base.arrays import FloatArray, as_finite, as_texts, plain, read_only
from unsatcore.base.blocks import Block, Columns
from unsatcore.base.display import html_table, value_label
from unsatcore.base.errors import ConvergenceError, InputError
from unsatcore.plots.style import as_text, axes_or_new
from unsatcore.section.context import ReportContext

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def _factor(value: float) -> float:
    if not 0 <= value < math.inf:
        raise ConvergenceError(f"the method gave a factor of safety of {value}, which is no answer")
    return float(value)


def _surface(points: ArrayLike | None) -> FloatArray | None:
    surface = None if points is None else read_only(as_finite(points, "surface", "m"))
    if surface is not None and (surface.ndim != 2 or surface.shape[1] != 2):
        raise InputError(f"must be a list of [x, y] points, got the shape {surface.shape}", "surface")
    return surface


@attrs.frozen(eq=False)
class StabilityResult:
    """A factor of safety, with its slip surface and whatever else the method found.

    A subclass adds to a run's output through `summary`, `report`, `tables` and `to_dict`.

    Parameters
    ----------
    factor_of_safety : float
        F, which must be finite and not negative.
    surface : (n, 2) array_like, m, optional
        The points of the slip surface.
    details : mapping
        Anything that JSON can hold, in kPa, m, s and degrees. Single numbers and texts are shown in the report.
    warnings : sequence of str
        What a user should know.

    Examples
    --------
    >>> uc.StabilityResult(1.25, details={"upper_bound": 1.31}).summary()
    [('upper bound', '1.31')]
    """

    factor_of_safety: float = attrs.field(converter=_factor)
    surface: FloatArray | None = attrs.field(default=None, converter=_surface, repr=False)
    details: Mapping[str, Any] = attrs.field(factory=dict, repr=False)
    warnings: tuple[str, ...] = attrs.field(default=(), converter=as_texts)

    def summary(self) -> list[tuple[str, str]]:
        """Return names and values to stand beside F in a report: by default, the single values of `details`."""
        return [
            (str(key).replace("_", " "), value_label(plain(item)))
            for key, item in self.details.items()
            if isinstance(item, float | int | str | np.generic)
        ]

    def report(self, context: ReportContext) -> list[Block]:
        """Return paragraphs, tables and figures for the report, which asks each method's lowest result.

        Parameters
        ----------
        context : ReportContext
            The section, the pore water and the other methods' results at that time.
        """
        return []

    def tables(self) -> dict[str, Columns]:
        """Return columns by heading, under a name for each table. The lowest result's are written as NAME.csv."""
        return {}

    def to_dict(self) -> dict[str, Any]:
        """Return this result as JSON can hold it."""
        return {
            key: plain(getattr(self, key)) for key in ("factor_of_safety", "surface", "details", "warnings")
        }

    def plot(self, ax: Axes | None = None, *, label: str = "", **style: Any) -> Axes:
        """Draw the slip surface, as a rule on the axes that `Slope.plot` returned.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            Where to draw. By default a new figure.
        label : str
            What the legend puts before F.
        **style
            Passed to matplotlib's `plot`.
        """
        ax = axes_or_new(ax)
        text = ", ".join(filter(None, (as_text(label), f"F = {self.factor_of_safety:.3f}")))
        points = np.empty((0, 2)) if self.surface is None else self.surface
        ax.plot(*points.T, **{"linewidth": 2, "label": text, "zorder": 5, **style})
        ax.set_aspect("equal")
        return ax

    def _repr_html_(self) -> str:
        rows = [("factor of safety", f"{self.factor_of_safety:.3f}"), *self.summary()]
        return html_table("Stability", rows + [("warning", text) for text in self.warnings])
