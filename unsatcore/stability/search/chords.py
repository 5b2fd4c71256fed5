"""The circles through two points, told apart by half the angle that their arc subtends."""

import attrs
import numpy as np

from unsatcore.base.arrays import FloatArray
from unsatcore.stability.search.family import Family
from unsatcore.stability.slicing.cutting import Arcs
from unsatcore.stability.slicing.frame import segments_of

FLATTEST = np.radians(0.5)
_SHORT_OF_VERTICAL = 1e-3
_CLEARANCE = 2e-4


@attrs.frozen(eq=False)
class Chords:
    """Straight lines from exits to entries: the x of their ends, their middles, half lengths and directions."""

    start: FloatArray
    end: FloatArray
    x: FloatArray
    y: FloatArray
    half: FloatArray
    run: FloatArray
    rise: FloatArray
    floor: FloatArray | None

    def arcs(self, angle: FloatArray, which: np.ndarray) -> Arcs:
        """Return the arcs of these half angles on the chords whose indices are `which`."""
        half = self.half[which]
        offset = half / np.tan(angle)
        return Arcs(
            self.x[which] - offset * self.rise[which],
            self.y[which] + offset * self.run[which],
            np.hypot(half, offset),
            self.start[which],
            self.end[which],
            self.floor,
        )

    def through(self, points: FloatArray) -> FloatArray:
        """Return the half angle of the arc through each point (first axis); negative above the chord."""
        across, up = points[:, :1] - self.x, points[:, 1:] - self.y
        below = across * self.rise - up * self.run
        return np.asarray(np.arctan2(2 * below * self.half, self.half**2 - across**2 - up**2))

    def under(self, points: FloatArray) -> FloatArray:
        """Return `through` for the points that lie between a chord's ends, and NaN for the rest."""
        return np.where(
            (points[:, :1] > self.start) & (points[:, :1] < self.end), self.through(points), np.nan
        )

    def tangent(self, segments: FloatArray) -> FloatArray:
        """Return the half angle of the arc that touches each segment (first axis) from above, or NaN."""
        x, y, run, rise, length = segments
        clearance = (self.y - y) * run - (self.x - x) * rise
        alike = run * self.run + rise * self.rise
        room = clearance**2 - self.half**2 * (1 - alike**2)
        # An end that lies on the line leaves no room but for rounding.
        root = np.sqrt(np.where(room > -1e-9 * self.half**2, np.abs(room), np.nan))
        offset = (self.half**2 - clearance**2) / (clearance * alike + root)
        touch = self.x - offset * self.rise + np.hypot(self.half, offset) * rise
        on_segment = (clearance > 0) & (touch >= x) & (touch <= x + length * run)
        between = np.abs(touch - self.x) <= self.half * (self.run + 1e-3)
        return np.where(on_segment & between, np.arctan2(self.half, offset), np.nan)

    def first_touch(self, line: FloatArray, segments: FloatArray, *, from_above: bool) -> FloatArray:
        """Return the least half angle at which an arc meets a line, or NaN if none does.

        With `from_above`, corners of the line that lie above the chord are ignored.
        """
        angles = self.through(line)
        counts = (line[:, :1] >= self.start) & (line[:, :1] <= self.end)
        if from_above:
            counts &= angles > FLATTEST
        return np.asarray(
            np.fmin.reduce(np.vstack([np.where(counts, angles, np.nan), self.tangent(segments)]))
        )


@attrs.frozen(eq=False)
class ArcRanges:
    """The circles of a family on each of some chords: the least and greatest half angle, and those between at
    which F has a kink, as an arc touches a contact or clears a support. `low` exceeds `high` where there are none."""

    chords: Chords
    low: FloatArray
    high: FloatArray
    kinks: FloatArray
    behind_supports: FloatArray
    """Those at which an arc just clears the end of each support. Of these, `kinks` holds only the greatest."""


class ArcRangeFinder:
    """Finds the circles that a family allows between pairs of stations."""

    def __init__(self, family: Family) -> None:
        frame = family.frame
        self.family = family
        turning = np.diff(np.arctan2(*np.diff(frame.ground, axis=0).T[::-1]))
        self._toes = frame.ground[1:-1][turning > 0]
        self._toe_stations = frame.stations[1:-1][turning > 0, None]
        self._boundaries = [(line, segments_of(line)) for line in frame.boundaries]
        self._rock = None if frame.rock is None else (frame.rock, segments_of(frame.rock))
        heads, directions, lengths, *_ = frame.supports
        ends = heads + directions * (lengths + _CLEARANCE * frame.slope.scale)
        self._support_ends = np.column_stack([ends.real, ends.imag])
        self._obstacles = [
            frame.from_section(zone.outline) - (0, _CLEARANCE * frame.slope.scale)
            for zone in frame.slope.zones
        ]

    def between(self, exits: FloatArray, entries: FloatArray) -> ArcRanges:
        """Return the circles that stay below the ground and above the base, and do not overhang."""
        family, tolerance = self.family, self.family.frame.tolerance
        x0, y0, x1, y1 = family.ends(exits, entries)
        length = np.hypot(x1 - x0, y1 - y0)
        run, rise = (x1 - x0) / length, (y1 - y0) / length
        chords = Chords(
            x0,
            x1,
            (x0 + x1) / 2,
            (y0 + y1) / 2,
            length / 2,
            run,
            rise,
            family.frame.floor if family.composite else None,
        )
        passed = (self._toe_stations > exits + tolerance) & (self._toe_stations < entries - tolerance)
        low = chords.through(self._toes).max(axis=0, where=passed, initial=FLATTEST)
        to_base = np.arctan2(chords.half * (chords.y * run + np.sqrt(y0 * y1)), chords.half**2 - chords.y**2)
        to_floor = (
            np.fmin(to_base, chords.first_touch(*self._rock, from_above=False)) if self._rock else to_base
        )
        high = np.minimum(
            np.arccos(np.abs(rise)) - _SHORT_OF_VERTICAL, np.inf if family.composite else to_floor
        )
        if family.crack:
            # The crack stands where the surface rises into the cracked zone, not where it dives out of it.
            gradient = np.interp(x1 + tolerance, family.frame.table_x, family.frame.gradient)
            low = np.maximum(low, np.arctan(gradient) - np.arcsin(rise))
        if family.min_depth > family.crack:
            low = np.maximum(low, self._reaching(chords, family.min_depth))
        if family.max_depth < np.inf:
            high = np.fmin(high, self._reaching(chords, family.max_depth))
        usable = family.long_enough(x0, y0, x1, y1) & (low <= high) & (chords.y > 0)
        kinks = [chords.first_touch(*boundary, from_above=True) for boundary in self._boundaries]
        kinks += [np.fmax.reduce(chords.under(outline)) for outline in self._obstacles]
        behind = np.empty((0, exits.size))
        if self._support_ends.size:
            behind = chords.under(self._support_ends)
            kinks.append(np.fmax.reduce(np.where(behind <= high, behind, np.nan)))
        if family.composite:
            kinks.append(to_floor)
        return ArcRanges(
            chords, np.where(usable, low, np.inf), high, np.reshape(kinks, (-1, exits.size)), behind
        )

    def _reaching(self, chords: Chords, depth: float) -> FloatArray:
        line = self.family.frame.ground - (0, depth)
        return chords.first_touch(line, segments_of(line), from_above=False)
