"""The weight of soil that gets heavier with its pore water."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING

import attrs
import numpy as np
from numpy.typing import ArrayLike

from unsatcore.base.arrays import FloatArray, Numbers
from unsatcore.section.polyline import line_level
from unsatcore.section.water import PoreWater, check_water

if TYPE_CHECKING:
    from unsatcore.section.slope import Slope
    from unsatcore.soil.soil import Soil

# Depths grow as squares, since rain changes the water content most sharply near the ground.
_CELLS = 128
_DEPTH_SHARES = np.linspace(0, 1, _CELLS + 1)[:, None] ** 2
_VERTICALS_PER_HEIGHT, _VERTICALS_PER_WIDTH = 64, 64
_MOST_VERTICALS_IN_FULL = 500


def fixed_unit_weights(slope: Slope) -> FloatArray:
    """Return the part of each soil's unit weight that does not depend on the water."""
    weights = []
    for index, soil in enumerate(slope.soils):
        if soil.is_impenetrable and index == len(slope.layers) - 1:
            # Nothing that could slide lies under the last layer.
            weights.append(soil.dry_unit_weight or soil.unit_weight or 0.0)
        else:
            if soil.dry_unit_weight:
                soil.total_unit_weight(0.0)
            weights.append(soil.dry_unit_weight or soil.need("unit_weight", "stability"))
    return np.array(weights)


def unit_weight(slope: Slope, x: FloatArray, y: FloatArray, water: PoreWater) -> FloatArray:
    """Return γ at points."""
    index = np.asarray(slope.soil_index(x, y))
    weight = np.array(slope.fixed_unit_weights[index])
    if slope.has_varying_weight:
        check_water(water, slope)
        suction = np.broadcast_to(water.suction(x, y), x.shape)
        for number, soil in enumerate(slope.soils):
            if soil.has_varying_weight:
                here = index == number
                weight[here] = soil.total_unit_weight(suction[here], slope.unit_weight_of_water)
    return weight


def weight_of_water(slope: Slope, x: FloatArray, y: FloatArray, water: PoreWater) -> FloatArray:
    """Return what the pore water adds to the overburden at points, in kPa."""
    on_one_vertical = x.size > 0 and x.min() == x.max()
    if isinstance(water, WeighedWater) or (x.size > _MOST_VERTICALS_IN_FULL and not on_one_vertical):
        return weighed(slope, water).weight_above(x, y)
    check_water(water, slope)
    at, levels = (x.ravel()[:1], y.reshape(-1, 1)) if on_one_vertical else (x.ravel(), y.reshape(1, -1))
    ground = line_level(slope.ground, at)
    levels = np.minimum(levels, ground)
    grid = ground - (ground - levels.min(axis=0)) * _DEPTH_SHARES
    return _down_verticals(slope, water, at, np.vstack([levels, grid]))[0, : len(levels)].reshape(x.shape)


def _down_verticals(slope: Slope, water: PoreWater, x: FloatArray, levels: FloatArray) -> FloatArray:
    """Return the added weight above each level, and its moment about it. The levels include the ground's."""
    every = np.vstack([levels, np.maximum(slope.strata.tops(x)[1:], levels.min(axis=0))])
    order = np.argsort(-every, axis=0, kind="stable")
    y = np.take_along_axis(every, order, axis=0)
    at, thickness, middle = np.broadcast_to(x, y.shape), y[:-1] - y[1:], (y[:-1] + y[1:]) / 2
    index, added = slope.soil_index(at[1:], middle), np.zeros(middle.shape)
    if any(soil.saturated_unit_weight for soil in slope.soils):
        gains = [(soil.saturated_unit_weight or 0) - fixed for soil, fixed in _with_fixed_weights(slope)]
        gain = np.where([bool(soil.saturated_unit_weight) for soil in slope.soils], gains, 0)[index]
        added += gain * _share_under_pressure(np.broadcast_to(water.suction(at, y), y.shape))
    for number, (soil, fixed) in enumerate(_with_fixed_weights(slope)):
        if soil.dry_unit_weight and (here := (index == number) & (thickness > 0)).any():
            suction = water.suction(at[1:][here], middle[here])
            added[here] = soil.total_unit_weight(suction, slope.unit_weight_of_water) - fixed
    totals = np.zeros((2, *y.shape))
    np.cumsum(added * thickness, axis=0, out=totals[0, 1:])
    np.cumsum((totals[0, 1:] + totals[0, :-1]) / 2 * thickness, axis=0, out=totals[1, 1:])
    unsorted = np.empty(totals.shape)
    np.put_along_axis(unsorted, order[None], totals, axis=1)
    return unsorted[:, : len(levels)]


def _with_fixed_weights(slope: Slope) -> list[tuple[Soil, float]]:
    return list(zip(slope.soils, slope.fixed_unit_weights.tolist(), strict=True))


def _share_under_pressure(suction: FloatArray) -> FloatArray:
    """Return the share of each cell in which the suction, taken as linear, is negative."""
    least, most = np.minimum(suction[:-1], suction[1:]), np.maximum(suction[:-1], suction[1:])
    pressure = np.maximum(-least, 0)
    return np.asarray(pressure / np.maximum(pressure + np.maximum(most, 0), 1e-300))


@attrs.frozen(eq=False)
class WeighedWater:
    """A pore water with a table of the weight that it adds to a slope's soils, as `Slope.weigh` gives it.

    It serves wherever the pore water itself does, and makes `Slope.overburden` quick enough for a search.

    Attributes
    ----------
    water : PoreWater
        The pore water that was weighed.
    solved_for : Slope
        The slope that it was weighed in.
    """

    water: PoreWater
    solved_for: Slope

    def suction(self, x: ArrayLike, y: ArrayLike) -> Numbers:
        """Return the pore water's suction in kPa.

        Parameters
        ----------
        x, y : array_like
            Points of the section, in m.
        """
        return self.water.suction(x, y)

    def weight_above(self, x: FloatArray, y: FloatArray) -> FloatArray:
        """Return the weight in kPa on each vertical, beyond that of `Slope.fixed_unit_weights`.

        Parameters
        ----------
        x, y : array
            The foot of each vertical, in m.
        """
        return self._look_up(0, x, y)

    def moment_above(self, x: FloatArray, y: FloatArray) -> FloatArray:
        """Return `weight_above` times the height of its centre over y, in kN/m.

        Parameters
        ----------
        x, y : array
            The foot of each vertical, in m.
        """
        return self._look_up(1, x, y)

    @cached_property
    def _verticals(self) -> FloatArray:
        """Each corner has a vertical just on either side, so that a step in any line stays sharp."""
        slope = self.solved_for
        inset, corners = 1e-8 * slope.scale, slope.corners
        wide = np.diff(corners) > 4 * inset
        left, right = corners[:-1][wide] + inset, corners[1:][wide] - inset
        lines = [*slope.strata.lines, *([] if slope.water_table is None else [slope.water_table])]
        rise = np.max([np.abs(line_level(line, right) - line_level(line, left)) for line in lines], axis=0)
        counts = np.maximum(
            np.minimum(rise / slope.scale, 4) * _VERTICALS_PER_HEIGHT,
            (right - left) / np.ptp(corners) * _VERTICALS_PER_WIDTH,
        )
        return np.concatenate(
            [np.linspace(*strip) for strip in zip(left, right, counts.astype(int) + 2, strict=True)]
        )

    @cached_property
    def _depths(self) -> FloatArray:
        return np.asarray(self.solved_for.ground_level(self._verticals) - self.solved_for.base)

    @cached_property
    def _tables(self) -> FloatArray:
        levels = self.solved_for.base + self._depths * (1 - _DEPTH_SHARES)
        return _down_verticals(self.solved_for, self.water, self._verticals, levels).reshape(2, -1)

    def _look_up(self, row: int, x: FloatArray, y: FloatArray) -> FloatArray:
        count, table = self._verticals.size, self._tables[row]
        # A trial surface that is no surface may hold NaN, which must not become an index.
        place = np.fmax(np.interp(x, self._verticals, np.arange(count)), 0)
        left = np.minimum(place.astype(np.intp), count - 2)
        across = place - left
        whole = self._depths[left] + across * (self._depths[left + 1] - self._depths[left])
        squared = _CELLS**2 * np.fmax(1 - (y - self.solved_for.base) / (whole + 1e-12), 0)
        cell = np.minimum(np.sqrt(squared), _CELLS - 1).astype(np.intp)
        down, corner = (squared - cell * cell) / (2 * cell + 1), cell * count + left
        upper, lower = (table[at] + across * (table[at + 1] - table[at]) for at in (corner, corner + count))
        return np.asarray(upper + down * (lower - upper))


def weighed(slope: Slope, water: PoreWater) -> WeighedWater:
    """Return the water with its weight in this slope, which is tabulated when it is first asked for."""
    if not slope.ru or slope.has_varying_weight:
        check_water(water, slope)
    if not isinstance(water, WeighedWater):
        return WeighedWater(water, slope)
    return water if water.solved_for is slope else WeighedWater(water.water, slope)
