"""Cut a section into vertical columns, and join their solutions into one field of pore water."""

from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise

import attrs
import numpy as np
from numpy.typing import ArrayLike

from unsatcore.base.arrays import FloatArray, Numbers, scalar_or_array
from unsatcore.base.errors import InputError
from unsatcore.flow.column import Column, Layer
from unsatcore.flow.result import FlowResult
from unsatcore.section.polyline import Side, line_level
from unsatcore.section.slope import Slope
from unsatcore.section.water import head_below

# Soil thinner than this holds too little water to matter, and would only slow a solver down.
_THINNEST = 1e-3
_LEVELS = 1000


def floor_line(slope: Slope) -> FloatArray:
    """Return the line on which columns stand: the water table, or the base if there is none."""
    if slope.water_table is not None:
        return slope.water_table
    return np.array([[slope.ground[0, 0], slope.base], [slope.ground[-1, 0], slope.base]])


def _layer_depths(slope: Slope, x: ArrayLike, side: Side) -> FloatArray:
    """Return the depth of the bottom of each layer, none deeper than the floor, along the first axis."""
    tops, floor = slope.strata.tops(x, side), line_level(floor_line(slope), x, side)
    return np.asarray(np.maximum(tops[0] - np.maximum(np.concatenate([tops[1:], floor[None]]), floor), 0))


def column_at(slope: Slope, x: float, side: Side = "upper") -> Column | None:
    """Return the column from the ground to the water table at x, or None if there is no soil between them."""
    layers, top = [], 0.0
    bottoms = _layer_depths(slope, x, side).tolist()
    for soil, bottom in zip(slope.strata.soil_index, bottoms, strict=True):
        bottom = bottoms[-1] if bottoms[-1] - bottom < _THINNEST else bottom
        if bottom - top >= _THINNEST:
            # Rounding lets columns that differ only by arithmetic be solved once.
            layers.append(Layer(slope.soils[soil], round(bottom - top, 10)))
            top = bottom
    return Column(layers, unit_weight_of_water=slope.unit_weight_of_water) if layers else None


def place_columns(slope: Slope, count: int) -> list[tuple[float, Column | None]]:
    """Choose verticals so that no layer's depth changes by more than 1/count of the slope's height between two.

    Every corner gets one on each side, so that vertical faces stay sharp.
    """
    placed: list[tuple[float, Column | None]] = []
    for left, right in pairwise(slope.corners.tolist()):
        start, end = _layer_depths(slope, left, "right"), _layer_depths(slope, right, "left")
        needed = np.abs(end - start).max() * count / max(slope.scale, start[-1] / 4, end[-1] / 4)
        # An even number puts a vertical in the middle of each face.
        x = np.linspace(left, right, 1 + (1 if needed <= 1 else 2 * int(np.ceil(needed / 2 - 1e-9))))
        # Columns differ most where they are short, next to a water table that meets the ground.
        if x.size > 2 and min(start[-1], end[-1]) < abs(end[-1] - start[-1]) / (x.size - 1):
            near, next_in = (x[0], x[1]) if start[-1] < end[-1] else (x[-1], x[-2])
            x = np.sort(np.append(x, [near + share * (next_in - near) for share in (0.2, 0.5, 1.5)]))
        placed += [(at, column_at(slope, at, "left" if at == right else "right")) for at in x.tolist()]
    return placed


@attrs.frozen(eq=False)
class Verticals:
    """Solved columns along a section. A position with no result has its water table at or above the ground."""

    slope: Slope
    x: FloatArray
    results: Sequence[FlowResult | None]
    _latest: dict[int, FloatArray] = attrs.field(factory=dict, init=False)

    @cached_property
    def lengths(self) -> FloatArray:
        """The length of each column."""
        return np.array([result.column.thickness if result else 0.0 for result in self.results])

    def _table(self, time_index: int) -> FloatArray:
        """Return every column's suction at depths that grow as squares, so that a look-up needs no search."""
        table = self._latest.get(time_index)
        if table is None:
            shares = np.minimum(np.arange(_LEVELS + 2) / _LEVELS, 1) ** 2
            rows = [
                np.interp(length * shares, result.depths, result.suction[time_index])
                if result
                else 0 * shares
                for length, result in zip(self.lengths, self.results, strict=True)
            ]
            self._latest.clear()
            table = self._latest[time_index] = np.concatenate(rows)
        return table

    def suction(self, time_index: int, column: np.ndarray, depth: FloatArray) -> FloatArray:
        """Return the suction at depths in the columns of these indices."""
        squared = np.clip(depth * (_LEVELS**2 / (self.lengths + 1e-12))[column], 0, _LEVELS**2)
        level = np.floor(np.sqrt(squared))
        table, index = self._table(time_index), column * (_LEVELS + 2) + level.astype(np.intp)
        upper = table[index]
        return np.asarray(upper + (table[index + 1] - upper) * ((squared - level * level) / (2 * level + 1)))


@attrs.frozen(eq=False)
class ColumnWater:
    """Pore water at one time, interpolated between the two nearest columns.

    They are compared at equal depth below the ground, which keeps a wetting front sharp, and near the water
    table at equal height above it, which keeps the capillary fringe sharp. Hydrostatic water comes out exact.
    """

    verticals: Verticals
    time_index: int

    @property
    def solved_for(self) -> Slope:
        """The slope whose ground and water table the columns stand between."""
        return self.verticals.slope

    def suction(self, x: ArrayLike, y: ArrayLike) -> Numbers:
        """Return the suction in kPa at each point."""
        verticals, slope = self.verticals, self.verticals.slope
        at, level = np.broadcast_arrays(np.asarray(x, dtype=float), np.asarray(y, dtype=float))
        if np.isnan(at).any() or np.isnan(level).any():
            raise InputError("a point of the section must have numbers for x and y, got NaN")
        left = self._left_neighbour(at)
        share = np.clip((at - verticals.x[left]) / (verticals.x[left + 1] - verticals.x[left]), 0, 1)
        short, step = verticals.lengths[left], verticals.lengths[left + 1] - verticals.lengths[left]
        length = short + share * step
        floor = line_level(floor_line(slope), at)
        height = np.clip(level - floor, 0, length)
        reach = np.minimum(length, 2 * np.abs(step)) + 1e-12
        shift = step * np.maximum(1 - height / reach, 0)
        depth = length - height
        on_left = verticals.suction(self.time_index, left, depth - share * shift)
        on_right = verticals.suction(self.time_index, left + 1, depth + (1 - share) * shift)
        head = head_below(floor_line(slope), at, level - floor, slope.phreatic_correction)
        return scalar_or_array(on_left + share * (on_right - on_left) - slope.unit_weight_of_water * head)

    def _left_neighbour(self, at: FloatArray) -> np.ndarray:
        """Return the interval that holds each x. On a vertical face it is the one under the higher ground."""
        x, ground = self.verticals.x, self.verticals.slope.ground
        index = np.searchsorted(x, at, side="right") - 1
        for face in ground[:-1, 0][(np.diff(ground[:, 0]) == 0) & (np.diff(ground[:, 1]) < 0)]:
            index = np.where(at == face, index - 2, index)
        return np.asarray(np.clip(index, 0, x.size - 2))
