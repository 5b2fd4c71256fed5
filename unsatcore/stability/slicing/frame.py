"""A section as seen by a mass that slides to the left, so that no later step need know the facing."""

from functools import cached_property
from typing import NamedTuple

import attrs
import numpy as np

from unsatcore.base.arrays import FloatArray
from unsatcore.section.polyline import Side, crossings, line_level
from unsatcore.section.slope import Slope
from unsatcore.section.stresses import typical_envelope
from unsatcore.stability.slicing.floor import rock_surface

_SIDES: tuple[Side, Side] = ("left", "right")
_MOST_CORNERS = 24
_STRAIGHT = 0.004


class PlacedSupports(NamedTuple):
    """The supports of a slope in a frame, with points and unit directions as x + iy."""

    heads: np.ndarray
    directions: np.ndarray
    lengths: FloatArray
    in_shear: np.ndarray
    active: np.ndarray


@attrs.frozen(eq=False)
class Frame:
    """A slope in coordinates whose x runs from exit to entry, with the ground's end and the base at zero.

    `sign` is 1 where the mass slides to the section's left, and −1 where it slides to the right. A station
    is a distance along the ground, which unlike x tells apart the points of a vertical face.
    """

    slope: Slope
    sign: int

    @cached_property
    def tolerance(self) -> float:
        """A length too small to matter."""
        return 1e-7 * self.slope.scale

    @cached_property
    def origin(self) -> float:
        """The section's x at which this frame's x is zero."""
        return float(self.slope.ground[0 if self.sign > 0 else -1, 0])

    def from_section(self, line: FloatArray) -> FloatArray:
        """Return a line of the section in this frame, from left to right."""
        return np.asarray(((line - (self.origin, self.slope.base)) * (self.sign, 1))[:: self.sign])

    def to_section(self, x: FloatArray, y: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Return points of this frame in the section's coordinates."""
        return self.origin + x if self.sign > 0 else self.origin - x, y + self.slope.base

    @cached_property
    def ground(self) -> FloatArray:
        """The ground line."""
        return self.from_section(self.slope.ground)

    @cached_property
    def stations(self) -> FloatArray:
        """The station of each point of the ground."""
        return np.append(0, np.cumsum(np.hypot(*np.diff(self.ground, axis=0).T)))

    def ground_at(self, station: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Return x and y of the ground at stations."""
        x, y = self.ground.T
        return np.interp(station, self.stations, x), np.interp(station, self.stations, y)

    def station_at(self, x: FloatArray, side: Side) -> FloatArray:
        """Return the station at x. `side` chooses the first or the last on a vertical face."""
        return line_level(np.column_stack([self.ground[:, 0], self.stations]), x, side)

    @cached_property
    def corners(self) -> FloatArray:
        """Every x at which a slice must break, whatever its surface."""
        return np.asarray(((self.slope.corners - self.origin) * self.sign)[:: self.sign])

    @cached_property
    def main_points(self) -> list[int]:
        """The indices of the points that shape the ground, without the roughness of a survey."""
        return _main_points(self.ground, _STRAIGHT * self.slope.scale)

    def breaks(self, *, rough: bool) -> FloatArray:
        """Return the inner corners as a column. A `rough` first look at a surveyed section skips the lesser ones."""
        surveyed = rough and self.corners.size > 2 * _MOST_CORNERS
        return (self.ground[self.main_points, 0] if surveyed else self.corners)[1:-1, None]

    @cached_property
    def boundaries(self) -> list[FloatArray]:
        """The contacts between soils, not clipped to the ground, and level beyond their ends."""
        lines = [self._across(line) for line in self.slope.contacts]
        return list({line.tobytes(): line for line in map(_without_straight_points, lines)}.values())

    @cached_property
    def water_table(self) -> FloatArray | None:
        """The water table, across the whole section."""
        return None if self.slope.water_table is None else self._across(self.slope.water_table)

    @cached_property
    def lines(self) -> list[FloatArray]:
        """The lines at which a slice's base must break."""
        return self.boundaries + ([] if self.water_table is None else [self.water_table])

    @cached_property
    def segments(self) -> FloatArray:
        """The straight pieces of `lines`, as `segments_of` gives them."""
        return np.concatenate([np.empty((5, 0, 1)), *map(segments_of, self.lines)], axis=1)

    def _across(self, line: FloatArray) -> FloatArray:
        local, width = self.from_section(line), self.ground[-1, 0]
        inside = local[(local[:, 0] > 0) & (local[:, 0] < width)]
        first, last = line_level(local, 0.0, "right"), line_level(local, width, "left")
        return np.vstack([[0.0, float(first)], inside, [width, float(last)]])

    @cached_property
    def table_x(self) -> FloatArray:
        """Each corner twice, so that a table against it can jump there."""
        return np.repeat(self.corners, 2)

    def _table(self, line: FloatArray) -> FloatArray:
        return np.column_stack([line_level(line, self.corners, side) for side in _SIDES]).ravel()

    @cached_property
    def tops(self) -> FloatArray:
        """The top of each stratum at `table_x`, clipped to the ground."""
        lines = (self.ground, *map(self._across, self.slope.strata.lines[1:]))
        return np.minimum.accumulate([self._table(line) for line in lines], axis=0)

    @cached_property
    def gradient(self) -> FloatArray:
        """The ground's dy/dx at `table_x`."""
        rise = self.tops[0, 2::2] - self.tops[0, 1:-1:2]
        return np.pad(np.repeat(rise / np.maximum(np.diff(self.corners), self.tolerance), 2), 1)

    @cached_property
    def pond(self) -> FloatArray | None:
        """The pressure of standing water at `table_x`, or None if there is none."""
        if self.water_table is None or not self.slope.has_standing_water:
            return None
        depth = np.maximum(self._table(self.water_table) - self.tops[0], 0)
        return np.asarray(self.slope.unit_weight_of_water * depth)

    @cached_property
    def surcharge(self) -> FloatArray | None:
        """The pressure of all loads at `table_x`, or None if there are none."""
        total = np.zeros(self.table_x.size)
        for load in self.slope.loads:
            (start, first), (end, last) = sorted(
                ((x - self.origin) * self.sign, pressure)
                for x, pressure in zip(load.x, load.pressure, strict=True)
            )
            total += self._table(np.array([[start, 0], [start, first], [end, last], [end, 0]]))
        return total if self.slope.loads else None

    @cached_property
    def line_loads(self) -> list[tuple[float, float, float, float]]:
        """Each line load's x and y, its downward force, and its force in the direction of sliding."""
        return [
            (
                (load.x - self.origin) * self.sign,
                float(self.slope.ground_level(load.x)) - self.slope.base,
                load.components[1],
                -self.sign * load.components[0],
            )
            for load in self.slope.line_loads
        ]

    @cached_property
    def supports(self) -> PlacedSupports:
        """Where the supports lie, and how they act."""
        supports = self.slope.supports
        lines = np.reshape([support.line for support in supports], (-1, 2, 2))
        heads, ends = ((lines - (self.origin, self.slope.base)) @ (self.sign, 1j)).T
        lengths = np.abs(ends - heads)
        in_shear = np.array([support.acts_in_shear for support in supports], dtype=bool)
        active = np.array([support.active for support in supports], dtype=bool)
        return PlacedSupports(heads, (ends - heads) / lengths, lengths, in_shear, active)

    @cached_property
    def impenetrable(self) -> np.ndarray | None:
        """Whether each of the slope's soils is impenetrable, or None if none is."""
        each = np.array([soil.is_impenetrable for soil in self.slope.soils])
        return each if each.any() else None

    @cached_property
    def rock(self) -> FloatArray | None:
        """The top of the impenetrable soil that no surface can pass under, if there is any."""
        return None if self.impenetrable is None else rock_surface(self.slope, self.table_x, self.tops)

    @cached_property
    def floor(self) -> FloatArray:
        """The line below which no surface goes: the base, or the `rock` above it."""
        base = np.array([[0.0, 0.0], [self.ground[-1, 0], 0.0]])
        if self.rock is None:
            return base
        x = crossings(self.rock, base)
        line = np.insert(self.rock, np.searchsorted(self.rock[:, 0], x), np.column_stack([x, 0 * x]), axis=0)
        return np.asarray(np.maximum(line, (-np.inf, 0)))

    @cached_property
    def soils(self) -> FloatArray:
        """Unit weight, c′ and tan φ′ (first axis) of each stratum. `solve_in_water` mends those that vary."""
        slope = self.slope
        rows = [
            (weight, *typical_envelope(slope, soil))
            for soil, weight in zip(slope.soils, slope.fixed_unit_weights, strict=True)
        ]
        return np.ascontiguousarray(np.array(rows)[slope.strata.soil_index].T)

    @cached_property
    def has_default_strength(self) -> bool:
        """Whether `soils` tells the whole strength of every soil that a surface may enter."""
        return all(soil.has_default_strength or soil.is_impenetrable for soil in self.slope.soils)


def _without_straight_points(line: FloatArray) -> FloatArray:
    """Drop the points within level stretches, so that the zones of one course share a line."""
    level = np.diff(line[:, 1]) == 0
    return np.asarray(line[np.concatenate([[True], ~(level[1:] & level[:-1]), [True]])])


def _main_points(line: FloatArray, tolerance: float) -> list[int]:
    """Return the indices of the points that shape a line most, by adding the one furthest from it in turn."""
    kept = [0, len(line) - 1]
    points = line[:, 0] + 1j * line[:, 1]
    while len(kept) < min(_MOST_CORNERS, len(line)):
        piece = np.minimum(np.searchsorted(kept, np.arange(len(line)), side="right"), len(kept) - 1)
        start, end = points[kept][piece - 1], points[kept][piece]
        away = np.abs(((points - start) * np.conj(end - start)).imag) / np.abs(end - start)
        furthest = int(np.argmax((away / tolerance).round(6)))
        if away[furthest] < tolerance:
            break
        kept = sorted([*kept, furthest])
    return kept


def segments_of(line: FloatArray) -> FloatArray:
    """Return x and y of the start, the unit direction and the length of each piece, shaped (5, pieces, 1)."""
    run, rise = np.diff(line, axis=0).T
    length = np.hypot(run, rise)
    return np.array([*line[:-1].T, run / length, rise / length, length])[:, run > 0, None]
