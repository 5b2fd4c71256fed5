"""A tilted column as a section, so that stability methods, studies and reports take it as they take any slope."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any, Self

import attrs
import numpy as np
from numpy.typing import ArrayLike

from unsatcore.base.arrays import Numbers, scalar_or_array
from unsatcore.base.errors import InputError
from unsatcore.flow.column import Column
from unsatcore.flow.result import FlowResult
from unsatcore.section.parts import SlopeLayer
from unsatcore.section.slope import Slope
from unsatcore.section.water import PoreWater

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LEAST_ANGLE = 0.1


@attrs.frozen(eq=False, kw_only=True)
class Hillside(Slope):
    """A stretch of an infinite slope, whose soil is that of a tilted column. Build it with `Hillside.of`.

    Any column solver's `solve_slope` gives its exact flow. Of the stability methods, only those that handle
    the feature "angle" take it.

    Parameters
    ----------
    column : Column
        The layers and the angle. No slip surface goes below it.
    ground, layers, base, water_table, ru, kh, kv, max_suction, loads, crack, zones, line_loads, supports
        As for a `Slope`, in m, kPa and kN/m.
    phreatic_correction, unit_weight_of_water
        As for a `Slope`, in kN/m³.

    Examples
    --------
    >>> soil = uc.preset("loam").soil(unit_weight=19, cohesion=4, friction_angle=32)
    >>> hillside = uc.Hillside.of(uc.Column([(soil, 2)], angle=35))
    >>> flow = uc.FlowSolver.create("richards").solve_slope(
    ...     hillside, top=uc.Sky(rain="9 mm/h"), bottom=uc.Flux(0), initial=uc.WaterTableDepth(1.5), times=["3 d"]
    ... )
    >>> result = uc.StabilityMethod.create("infinite_slope").analyse(hillside, flow.waters[-1])
    >>> round(result.factor_of_safety, 3), result.details["depth"]
    (0.656, 2.0)
    """

    column: Column

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        if self.water_table is not None or self.zones or self.ru:
            raise InputError("a hillside takes its soils and its water from its column alone")

    @classmethod
    def of(cls, column: Column, *, kh: float = 0.0, max_suction: float | str | None = None) -> Self:
        """Build the section of a tilted column.

        Parameters
        ----------
        column : Column
            With an `angle`.
        kh : float
            The seismic coefficient.
        max_suction : float or str, optional
            The most suction that counts in strength, in kPa.
        """
        if not column.angle >= _LEAST_ANGLE:
            raise InputError(
                f"must be at least {_LEAST_ANGLE}° for a hillside, got {column.angle:g}", "angle"
            )
        angle, length = math.radians(column.angle), 5 * column.thickness
        ground = np.array([[0, 0], [length * math.cos(angle), length * math.sin(angle)]])
        layers = [
            SlopeLayer(layer.soil, ground - (0, top) if top else None)
            for layer, top in zip(column.layers, column.boundaries[:-1], strict=True)
        ]
        return cls(
            ground=ground,
            layers=layers,
            base=-1.2 * column.thickness,
            kh=kh,
            max_suction=max_suction,  # type: ignore[arg-type]  # the field converts text
            unit_weight_of_water=column.unit_weight_of_water,
            column=column,
        )

    def plot(self, ax: Axes | None = None, *, water: PoreWater | None = None) -> Axes:
        """Draw the soil to scale, with all that lies below it hatched.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            Where to draw. By default a new figure.
        water : PoreWater, optional
            The pore water by whose suction to shade it.
        """
        ax = super().plot(ax, water=water)
        x, bottom = self.ground[:, 0], self.ground[:, 1] - self.column.thickness
        style: dict[str, Any] = {"facecolor": "0.92", "edgecolor": "0.6", "hatch": "//", "zorder": 4}
        ax.fill_between(x, bottom, self.base, **style)
        return ax


@attrs.frozen(eq=False)
class HillsideWater:
    """The pore water of a hillside at one time, which depends on depth alone."""

    solved_for: Hillside
    flow: FlowResult
    time_index: int

    def suction(self, x: ArrayLike, y: ArrayLike) -> Numbers:
        """Return the suction in kPa at each point."""
        depth = self.solved_for.ground_level(x) - np.asarray(y)
        return scalar_or_array(np.interp(depth, self.flow.depths, self.flow.suction[self.time_index]))
