"""A vertical column of soil layers."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from functools import cached_property
from typing import TYPE_CHECKING

import attrs
import numpy as np
from numpy.typing import ArrayLike

from unsatcore.base.arrays import FloatArray, as_depths, as_finite, read_only
from unsatcore.base.display import html_table, value_label
from unsatcore.base.errors import InputError
from unsatcore.base.parameters import parameter
from unsatcore.base.units import UNIT_WEIGHT_OF_WATER
from unsatcore.flow import profile_plots
from unsatcore.soil.soil import Soil

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_ROUNDING = 1e-9


@attrs.frozen
class Layer:
    """One layer of a column.

    Parameters
    ----------
    soil : Soil
        What it is made of.
    thickness : float or str
        In m, measured vertically.

    Examples
    --------
    >>> uc.Layer(uc.preset("loam").soil(), "80 cm").thickness
    0.8
    """

    soil: Soil
    thickness: float = parameter(unit="m", at_least=1e-6, at_most=1e5)

    def __attrs_post_init__(self) -> None:
        if not isinstance(self.soil, Soil):
            raise InputError(f"must be a uc.Soil, got {self.soil!r}", "soil")


def _is_pair(item: object) -> bool:
    return isinstance(item, tuple | list) and len(item) == 2


def _layers(layers: Iterable[Layer | tuple[Soil, float]]) -> tuple[Layer, ...]:
    listed = list(layers) if isinstance(layers, Iterable) else []
    if not listed or not all(isinstance(item, Layer) or _is_pair(item) for item in listed):
        raise InputError("must be a list of one or more layers, each with a soil and a thickness", "layers")
    return tuple(layer if isinstance(layer, Layer) else Layer(*layer) for layer in listed)


@attrs.frozen
class Column:
    """A column of soil layers, through which water flows up or down.

    Parameters
    ----------
    layers : list of Layer, or of (soil, thickness)
        From the top down, with thicknesses in m.
    report_depths : list of float, optional
        Depths in m that a solver should include in its result, if it can do better there than linear
        interpolation on its own grid.
    unit_weight_of_water : float or str
        In kN/m³.
    angle : float or str
        In degrees. It makes this a column in an infinite slope, whose water seeps parallel to the ground too.
        Thicknesses and depths stay vertical, and fluxes are per plan area.

    Examples
    --------
    >>> column = uc.Column([(uc.preset("sand").soil(), 0.5), (uc.preset("clay").soil(), 1.5)])
    >>> column.boundaries.tolist()
    [0.0, 0.5, 2.0]
    """

    layers: tuple[Layer, ...] = attrs.field(converter=_layers)
    report_depths: tuple[float, ...] = attrs.field(default=(), converter=as_depths, kw_only=True)
    unit_weight_of_water: float = parameter(unit="kN/m^3", above=0, at_most=100, default=UNIT_WEIGHT_OF_WATER)
    angle: float = parameter(
        unit="deg", at_least=0, at_most=89, default=0.0, description="angle of the ground"
    )

    def __attrs_post_init__(self) -> None:
        self.depths_inside(self.report_depths)

    @cached_property
    def boundaries(self) -> FloatArray:
        """The depths of the surface, of each change of layer, and of the bottom."""
        return read_only(np.cumsum([0.0, *(layer.thickness for layer in self.layers)]))

    @property
    def thickness(self) -> float:
        """The length of the whole column in m."""
        return float(self.boundaries[-1])

    @property
    def cos_squared(self) -> float:
        """cos²β. Below a water table parallel to the ground, pressure is γw times this times the depth."""
        return math.cos(math.radians(self.angle)) ** 2

    def depths_inside(self, depths: ArrayLike) -> FloatArray:
        """Return depths as an array, refusing any that lie outside the column by more than rounding.

        Parameters
        ----------
        depths : float or array
            In m below the surface.
        """
        wanted = as_finite(depths, "depths", "m")
        outside = (wanted < -_ROUNDING) | (wanted > self.thickness + _ROUNDING)
        if outside.any():
            raise InputError(
                f"must lie between 0 and the column's {self.thickness:g} m, got {wanted[outside][0]:g}",
                "depths",
            )
        return np.asarray(np.clip(wanted, 0, self.thickness))

    def with_report_depths(self, grid: ArrayLike) -> FloatArray:
        """Return a solver's grid of depths with the layer boundaries and the `report_depths` added.

        Parameters
        ----------
        grid : array
            Depths in m.
        """
        return np.union1d(np.append(grid, self.boundaries), self.depths_inside(self.report_depths))

    def layer_index(self, depths: ArrayLike) -> np.ndarray:
        """Return the index of the layer at each depth. A boundary belongs to the layer above it.

        Parameters
        ----------
        depths : float or array
            In m below the surface.
        """
        return np.asarray(np.searchsorted(self.boundaries[1:-1], np.asarray(depths) - _ROUNDING))

    def by_layer(
        self, function: Callable[[Soil, FloatArray], FloatArray], depths: FloatArray, suction: FloatArray
    ) -> FloatArray:
        """Evaluate a property of soils with each depth's own soil.

        Parameters
        ----------
        function : callable
            Takes a soil and suctions, as `Soil.water_content` does.
        depths : array
            In m below the surface.
        suction : array
            In kPa, with depth as its last axis.
        """
        index, values = self.layer_index(depths), np.empty(suction.shape)
        for number, layer in enumerate(self.layers):
            values[..., index == number] = function(layer.soil, suction[..., index == number])
        return values

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the layers against depth.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            Where to draw; a new figure by default.
        """
        return profile_plots.draw_column(self, ax)

    def _repr_html_(self) -> str:
        rows = [
            (layer.soil.name or "unnamed soil", value_label(layer.thickness, "m")) for layer in self.layers
        ]
        rows += [("angle", value_label(self.angle, "deg"))] if self.angle else []
        return html_table("Column, from the top down", rows)
