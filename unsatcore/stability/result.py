"""What a stability method returns."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np
from numpy.typing import ArrayLike

from unsatcore.base.arrays import FloatArray, as_finite, as_texts, plain, read_only
from unsatcore.base.display import html_table, value_label
from unsatcore.base.errors import ConvergenceError, InputError
from unsatcore.plots.style import as_text, axes_or_new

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
    """A factor of safety, with the slip surface as (n, 2) points and whatever else the method found."""

    factor_of_safety: float = attrs.field(converter=_factor)
    surface: FloatArray | None = attrs.field(default=None, converter=_surface, repr=False)
    details: Mapping[str, Any] = attrs.field(factory=dict, repr=False)
    warnings: tuple[str, ...] = attrs.field(default=(), converter=as_texts)

    def to_dict(self) -> dict[str, Any]:
        """Return this result as JSON can hold it."""
        return {
            key: plain(getattr(self, key)) for key in ("factor_of_safety", "surface", "details", "warnings")
        }

    def plot(self, ax: "Axes | None" = None, *, label: str = "", **style: Any) -> "Axes":
        """Draw the slip surface, as a rule on the axes that `Slope.plot` returned."""
        ax = axes_or_new(ax)
        text = ", ".join(filter(None, (as_text(label), f"F = {self.factor_of_safety:.3f}")))
        points = np.empty((0, 2)) if self.surface is None else self.surface
        ax.plot(*points.T, **{"linewidth": 2, "label": text, "zorder": 5, **style})
        ax.set_aspect("equal")
        return ax

    def _repr_html_(self) -> str:
        rows = [("factor of safety", f"{self.factor_of_safety:.3f}")]
        rows += [
            (key, value_label(item))
            for key, item in self.details.items()
            if isinstance(item, float | int | str)
        ]
        return html_table("Stability", rows + [("warning", text) for text in self.warnings])
