"""A slope's cross-section."""

from __future__ import annotations

import math
from collections.abc import Iterable
from functools import cached_property
from itertools import combinations
from typing import TYPE_CHECKING, Any, Self

import attrs
import numpy as np
from numpy.typing import ArrayLike

from unsatcore.base.arrays import FloatArray, Numbers, read_only, scalar_or_array
from unsatcore.base.display import html_table, value_label
from unsatcore.base.errors import InputError
from unsatcore.base.lengths import length_text
from unsatcore.base.parameters import ParameterSpec, lengths, parameter, switch
from unsatcore.base.units import UNIT_WEIGHT_OF_WATER
from unsatcore.section import plots, weight
from unsatcore.section.checks import check_section, section_warnings
from unsatcore.section.parts import Crack, LineLoad, Load, SlopeLayer, Zone
from unsatcore.section.polyline import Side, as_polyline, crossings, line_level
from unsatcore.section.soil_queries import SoilQueries, as_points
from unsatcore.section.strata import NO_THICKNESS, Strata, stack
from unsatcore.section.support import Support
from unsatcore.section.water import PoreWater, StaticWater, check_water, stands_under
from unsatcore.soil.soil import Soil

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SIMPLE_FORM = {
    "height": ParameterSpec(unit="m", above=0, at_most=1e4, description="height of the face"),
    "angle": ParameterSpec(unit="deg", at_least=0.1, at_most=90, description="angle of the face"),
    "water_table_depth": ParameterSpec(unit="m", description="depth below the toe; negative is above it"),
}


def _ground(points: ArrayLike) -> FloatArray:
    return as_polyline(points, "ground")


def _water_table(points: ArrayLike | None) -> FloatArray | None:
    return None if points is None else as_polyline(points, "water_table")


def _layers(layers: Iterable[SlopeLayer | Soil]) -> tuple[SlopeLayer, ...]:
    return tuple(SlopeLayer(layer) if isinstance(layer, Soil) else layer for layer in layers)


def _loads(loads: Iterable[Load]) -> tuple[Load, ...]:
    return tuple(loads)


def _zones(zones: Iterable[Zone]) -> tuple[Zone, ...]:
    return tuple(zones)


def _supports(supports: Iterable[Support]) -> tuple[Support, ...]:
    return tuple(supports)


def _line_loads(loads: Iterable[LineLoad]) -> tuple[LineLoad, ...]:
    return tuple(loads)


@attrs.frozen(eq=False, kw_only=True)
class Slope(SoilQueries):
    """A cross-section, in metres with y up. It may face either way.

    Layers run from the top down, each clipped to the ground. A water table above the ground is standing
    water. `Slope.simple` builds a single face.

    Parameters
    ----------
    ground : (n, 2) array_like
        Points in m. It may have vertical faces, but no overhang.
    layers : sequence of SlopeLayer
        From the top down. The first may be a bare `Soil`.
    base : float or str
        The level in m below which no slip surface goes.
    water_table : (n, 2) array_like, optional
        Points in m.
    ru : float, optional
        Pore pressure as a share of the overburden, in place of a water table.
    kh, kv : float, optional
        Seismic coefficients, out of the slope and downward.
    max_suction : float or str, optional
        The most suction that counts in strength, in kPa.
    loads : sequence of Load, optional
        Surcharges on the ground.
    crack : Crack, optional
        A tension crack at the upper end of each slip surface.
    zones : sequence of Zone, optional
        Bodies of soil that lie over the layers, later over earlier.
    line_loads : sequence of LineLoad, optional
        Forces on the ground.
    supports : sequence of Support, optional
        Nails, anchors, sheets and piles.
    phreatic_correction : bool, optional
        Whether the pressure below the water table is scaled by cos² of its slope.
    unit_weight_of_water : float or str, optional
        γw in kN/m³.

    Examples
    --------
    >>> fill, clay = uc.Soil(unit_weight=20), uc.Soil(unit_weight=17)
    >>> layers = [fill, uc.SlopeLayer(clay, top=[[0, 0], [40, 0]])]
    >>> slope = uc.Slope(ground=[[0, 0], [10, 0], [20, 5], [40, 5]], layers=layers, base=-8)
    >>> slope.height, slope.overburden(x=30, y=-2)
    (5.0, 134.0)
    """

    ground: FloatArray = lengths(_ground, line=True)
    layers: tuple[SlopeLayer, ...] = attrs.field(converter=_layers)
    base: float = parameter(unit="m", description="level below which no slip surface goes")
    water_table: FloatArray | None = lengths(_water_table, default=None, line=True)
    ru: float = parameter(
        at_least=0, below=1, default=0.0, description="pore pressure as a share of overburden"
    )
    kh: float = parameter(
        at_least=0, at_most=2, default=0.0, description="seismic coefficient, out of the slope"
    )
    kv: float = parameter(
        above=-1, at_most=2, default=0.0, description="vertical seismic coefficient, positive downward"
    )
    max_suction: float | None = parameter(
        unit="kPa", at_least=0, default=None, description="the most suction that counts in strength"
    )
    loads: tuple[Load, ...] = attrs.field(default=(), converter=_loads)
    crack: Crack | None = None
    zones: tuple[Zone, ...] = attrs.field(default=(), converter=_zones)
    line_loads: tuple[LineLoad, ...] = attrs.field(default=(), converter=_line_loads)
    supports: tuple[Support, ...] = attrs.field(default=(), converter=_supports)
    phreatic_correction: bool = switch(
        description="whether pore pressure is scaled by cos² of the water table's slope"
    )
    unit_weight_of_water: float = parameter(unit="kN/m^3", above=0, at_most=100, default=UNIT_WEIGHT_OF_WATER)

    def __attrs_post_init__(self) -> None:
        check_section(self)

    @classmethod
    def simple(
        cls,
        height: float | str,
        angle: float | str,
        soil: Soil,
        water_table_depth: float | str | None = None,
        **others: Any,
    ) -> Self:
        """Build one face, with its toe at the origin and its crest to the right.

        The ground reaches 3H beyond toe and crest, and the base lies 2H below the toe unless it is given.

        Parameters
        ----------
        height : float or str
            H in m.
        angle : float or str
            That of the face, in degrees. It may be 90.
        soil : Soil
            The one soil.
        water_table_depth : float or str, optional
            In m below the toe. If negative it is above the toe, and clipped to the ground.
        **others
            The remaining arguments of a `Slope`.

        Examples
        --------
        >>> uc.Slope.simple(5, 90, uc.Soil()).ground.tolist()
        [[-15.0, 0.0], [0.0, 0.0], [0.0, 5.0], [15.0, 5.0]]
        """
        rise, degrees = (
            SIMPLE_FORM["height"].read(height, "height"),
            SIMPLE_FORM["angle"].read(angle, "angle"),
        )
        run = 0.0 if degrees == 90 else rise / math.tan(math.radians(degrees))
        ground = np.array([[-3 * rise, 0], [0, 0], [run, rise], [run + 3 * rise, rise]])
        table = None
        if water_table_depth is not None:
            level = 0.0 - SIMPLE_FORM["water_table_depth"].read(water_table_depth, "water_table_depth")
            if level > rise:
                raise InputError(
                    f"must be at least {length_text(-rise, 6)}, which is the crest, got {water_table_depth!r}",
                    "water_table_depth",
                )
            table = np.column_stack([ground[:, 0], np.minimum(ground[:, 1], level)])
            table[2, 0] = run * level / rise if level > 0 else run
        return cls(
            ground=ground, layers=[SlopeLayer(soil)], water_table=table, **{"base": -2 * rise, **others}
        )

    @cached_property
    def height(self) -> float:
        """The difference between the highest and the lowest ground."""
        return float(self.ground[:, 1].max() - self.ground[:, 1].min())

    @cached_property
    def scale(self) -> float:
        """The size of the problem in m: its height, or on level ground that of its widest load or its depth."""
        depth = float(self.ground[0, 1] - self.base)
        return self.height or min(
            max((abs(load.x[1] - load.x[0]) for load in self.loads), default=depth), depth
        )

    @cached_property
    def crest(self) -> tuple[float, float]:
        """The highest point of the ground; of several, the one from which it falls most steeply."""
        run, rise = np.diff(self.ground, axis=0).T
        steepness = np.arctan2(np.abs(rise), run)
        beside = np.maximum(np.append(steepness, 0), np.append(0, steepness))
        x, y = self.ground[np.lexsort((beside, self.ground[:, 1]))[-1]]
        return float(x), float(y)

    @cached_property
    def soils(self) -> tuple[Soil, ...]:
        """The soil of each layer, and then of each zone."""
        return (*(layer.soil for layer in self.layers), *(zone.soil for zone in self.zones))

    @cached_property
    def contacts(self) -> list[FloatArray]:
        """The lines along which soils may meet: the layers' tops, then the zones' tops and bottoms."""
        tops = [layer.top for layer in self.layers if layer.top is not None]
        return tops + [line for zone in self.zones for line in zone.lines]

    @cached_property
    def corners(self) -> FloatArray:
        """Every x at which a line bends or meets another, or a load acts or ends. All is linear between them."""
        lines = [line for line in (self.ground, self.water_table, *self.contacts) if line is not None]
        # A zone's lines end with it, where the others run on level.
        first_of_zones = len(lines) - sum(len(zone.lines) for zone in self.zones)
        found = [line[:, 0] for line in lines]
        for pair in combinations(range(len(lines)), 2):
            x = crossings(lines[pair[0]], lines[pair[1]])
            for line in (lines[index] for index in pair if index >= first_of_zones):
                x = x[(x > line[0, 0]) & (x < line[-1, 0])]
            found.append(x)
        loaded = [*(x for load in self.loads for x in load.x), *(load.x for load in self.line_loads)]
        x = np.unique(np.concatenate([*found, loaded]))
        return read_only(x[(x >= self.ground[0, 0]) & (x <= self.ground[-1, 0])])

    @cached_property
    def strata(self) -> Strata:
        """The layers and zones, as strata that are stacked in one order on every vertical."""
        return stack(self.ground, self.layers, self.zones, self.corners)

    @cached_property
    def soils_present(self) -> tuple[bool, ...]:
        """Whether each of `soils` has any thickness between the ground and the base."""
        if len(self.soils) == 1:
            return (True,)
        tops = np.maximum(self.strata.tops((self.corners[1:] + self.corners[:-1]) / 2), self.base)
        present = self.strata.soil_index[-np.diff(tops, axis=0, append=self.base).min(axis=1) > NO_THICKNESS]
        return tuple(index in present for index in range(len(self.soils)))

    @property
    def layers_present(self) -> tuple[bool, ...]:
        """Whether each layer has any thickness above the base."""
        return self.soils_present[: len(self.layers)]

    @property
    def warnings(self) -> list[str]:
        """What had to be assumed about this section."""
        return section_warnings(self)

    def ground_level(self, x: ArrayLike, side: Side = "upper") -> Numbers:
        """Return y of the ground in m.

        Parameters
        ----------
        x : array_like
            In m.
        side : {"upper", "left", "right"}, optional
            Which value to give at a vertical step.
        """
        return scalar_or_array(line_level(self.ground, x, side))

    @cached_property
    def _layers_alone(self) -> Strata:
        return stack(self.ground, self.layers, (), self.corners)

    def layer_tops(self, x: ArrayLike, side: Side = "upper") -> FloatArray:
        """Return the top of each layer (first axis) at x, clipped to the ground. Zones are not counted.

        Parameters
        ----------
        x : array_like
            In m.
        side : {"upper", "left", "right"}, optional
            Which value to give at a vertical step.
        """
        return self._layers_alone.tops(x, side)

    def layer_index(self, x: ArrayLike, y: ArrayLike) -> Numbers:
        """Return the index of the layer at each point, whatever zone lies over it.

        Parameters
        ----------
        x, y : array_like
            Points of the section, in m.
        """
        return self._layers_alone.index(*as_points(x, y))[()]

    def soil_index(self, x: ArrayLike, y: ArrayLike) -> Any:
        """Return the index in `soils` of the soil at each point. A boundary belongs to the soil above it.

        Parameters
        ----------
        x, y : array_like
            Points of the section, in m.
        """
        at, level = as_points(x, y)
        if len(self.soils) == 1:
            return np.zeros(at.shape, dtype=int)[()]
        return self.strata.soil_index[self.strata.index(at, level)]

    def soil_at(self, x: ArrayLike, y: ArrayLike) -> Any:
        """Return the `Soil` at a point, or an array of them for arrays of points.

        Parameters
        ----------
        x, y : array_like
            Points of the section, in m.
        """
        return np.array(self.soils, dtype=object)[self.soil_index(x, y)]

    @cached_property
    def has_varying_weight(self) -> bool:
        """Whether any soil's unit weight depends on the pore water."""
        return any(soil.has_varying_weight for soil in self.soils)

    @cached_property
    def fixed_unit_weights(self) -> FloatArray:
        """The part of the unit weight of each of `soils`, in kN/m³, that does not depend on the pore water."""
        return read_only(weight.fixed_unit_weights(self))

    def standing_water(self, x: ArrayLike, side: Side = "upper") -> Numbers:
        """Return the depth in m of free water on the ground.

        Parameters
        ----------
        x : array_like
            In m.
        side : {"upper", "left", "right"}, optional
            Which value to give at a vertical step.
        """
        ground = line_level(self.ground, x, side)
        level = ground if self.water_table is None else line_level(self.water_table, x, side)
        return scalar_or_array(np.where(level - ground > NO_THICKNESS, level - ground, 0.0))

    @cached_property
    def has_standing_water(self) -> bool:
        """Whether free water stands anywhere on the ground."""
        if self.water_table is None or self.water_table[:, 1].max() <= self.ground[:, 1].min():
            return False
        return any(self.standing_water(self.corners, side).any() for side in ("left", "right"))

    def static_water(self) -> PoreWater:
        """Return the pore water with no flow: hydrostatic about the water table, or none if there is none."""
        return StaticWater(self.water_table, self.unit_weight_of_water, self.phreatic_correction)

    def under(self, water: PoreWater) -> Slope:
        """Return the section as it stands with this pore water, whose `free_surface` may have moved a pond.

        Parameters
        ----------
        water : PoreWater
            One of a flow's `waters`.
        """
        surface = getattr(water, "free_surface", None)
        if surface is None or stands_under(self, water):
            return self
        check_water(water, self)
        return attrs.evolve(self, water_table=surface)

    def plot(self, ax: Axes | None = None, *, water: PoreWater | None = None) -> Axes:
        """Draw the section to scale.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default a new figure is made.
        water : PoreWater, optional
            One whose suction is to be shaded.
        """
        return plots.draw_section(self.under(water) if water else self, ax, water=water)

    def _repr_html_(self) -> str:
        soils = ", ".join(layer.soil.name or "unnamed soil" for layer in self.layers)
        rows = [("height", value_label(self.height, "m")), ("ground", str(self.ground.round(3).tolist()))]
        rows += [("layers", soils), ("base", value_label(self.base, "m"))]
        if self.zones:
            rows.append(("zones", ", ".join(zone.soil.name or "unnamed soil" for zone in self.zones)))
        if self.water_table is not None:
            rows.append(("water table", str(self.water_table.round(3).tolist())))
        rows += [("support", str(support)) for support in self.supports]
        others = ("ru", "kh", "kv", "max_suction", "loads", "line_loads", "crack")
        return html_table(
            "Slope", rows + [(key, str(getattr(self, key))) for key in others if getattr(self, key)]
        )
