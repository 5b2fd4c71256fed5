"""Reduce a section's layers and zones to strata that are stacked in one order on every vertical."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import groupby

import attrs
import numpy as np
from numpy.typing import ArrayLike

from unsatcore.base.arrays import FloatArray, read_only
from unsatcore.section.parts import SlopeLayer, Zone
from unsatcore.section.polyline import Side, line_level

NO_THICKNESS = 1e-9


@attrs.frozen(eq=False)
class Strata:
    """The soils of a section from the top down. Where a stratum is absent it has no thickness.

    A layer is one stratum, or several where zones part it. The last stratum has no bottom.

    Attributes
    ----------
    lines : tuple of (n, 2) arrays, m
        The top of each stratum. The first is the ground, which cuts off the others.
    soil_index : array of int
        The index in `Slope.soils` of each stratum's soil.
    """

    lines: tuple[FloatArray, ...]
    soil_index: np.ndarray

    def __len__(self) -> int:
        return len(self.lines)

    def tops(self, x: ArrayLike, side: Side = "upper") -> FloatArray:
        """Return the top of each stratum (first axis) at x, in m. `side` chooses at a vertical step."""
        return np.minimum.accumulate(np.array([line_level(line, x, side) for line in self.lines]), axis=0)

    def index(self, x: FloatArray, y: FloatArray) -> np.ndarray:
        """Return the index of the stratum at each point. A boundary belongs to the stratum above it."""
        tops = self.tops(x)
        return np.asarray((np.minimum(y + NO_THICKNESS, tops[0] - NO_THICKNESS) < tops[1:]).sum(axis=0))


def stack(
    ground: FloatArray, layers: Sequence[SlopeLayer], zones: Sequence[Zone], corners: FloatArray
) -> Strata:
    """Return the strata of a section in which no line bends, or meets another, between two `corners`."""
    layered = Strata(
        tuple(ground if layer.top is None else layer.top for layer in layers), np.arange(len(layers))
    )
    if not zones:
        return layered
    strips = _strips(layered, zones, corners)
    order: list[int] = []
    for soils in sorted(dict.fromkeys(soils for soils, _ in strips), key=len, reverse=True):
        order = _merged(order, soils[:-1])
    order.append(len(layers) - 1)
    tops = np.empty((len(order), len(strips), 2))
    for strip, (soils, levels) in enumerate(strips):
        places = [*_places(soils[:-1], order), len(order) - 1]
        tops[:, strip] = levels[np.searchsorted(places, np.arange(len(order)))]
    x = np.repeat(corners, 2)[1:-1]
    lines = [_without_repeats(np.column_stack([x, top.ravel()])) for top in tops[1:]]
    return Strata((ground, *lines), np.array(order))


def _strips(
    layered: Strata, zones: Sequence[Zone], corners: FloatArray
) -> list[tuple[tuple[int, ...], FloatArray]]:
    """Return for each strip between corners its soils from the top down, and their tops at its two sides."""
    left, right = corners[:-1], corners[1:]
    middle = (left + right) / 2
    ends = list(np.stack([layered.tops(left, "right"), layered.tops(right, "left")], axis=-1))
    owners = [-1] * len(ends)
    for number, zone in enumerate(zones):
        for line in zone.lines:
            spans = (line[0, 0] < middle) & (middle < line[-1, 0])
            levels = np.column_stack([line_level(line, left), line_level(line, right)])
            ends.append(np.where(spans[:, None], levels, -np.inf))
            owners.append(number)
    sides, owner = np.array(ends), np.array(owners)
    levels = sides.mean(axis=-1)
    # Each line is the top of whatever lies just below it.
    passed = levels[:, None] >= levels - NO_THICKNESS
    soil = passed[owner < 0].sum(axis=0) - 1
    for number in range(len(zones)):
        soil[passed[owner == number].sum(axis=0) % 2 == 1] = len(layered) + number
    strips = []
    for strip, level in enumerate(levels.T):
        buried = [line for line in np.argsort(-level, kind="stable") if -np.inf < level[line] <= level[0]]
        firsts = [next(lines) for _, lines in groupby(buried, key=soil[:, strip].__getitem__)]
        tops = np.minimum(sides[firsts, strip], sides[0, strip])
        tops[0] = sides[0, strip]
        strips.append((tuple(soil[firsts, strip].tolist()), tops))
    return strips


def _merged(order: Sequence[int], soils: Sequence[int]) -> list[int]:
    """Return a shortest list that holds both lists, each in its own order."""
    shortest = [list(soils[:count]) for count in range(len(soils) + 1)]
    for known in order:
        before, shortest = shortest, [[*shortest[0], known]]
        for count, soil in enumerate(soils):
            if soil == known:
                shortest.append([*before[count], soil])
            else:
                shortest.append(min([*before[count + 1], known], [*shortest[count], soil], key=len))
    return shortest[-1]


def _places(soils: Sequence[int], order: Sequence[int]) -> list[int]:
    places = [-1]
    for soil in soils:
        places.append(order.index(soil, places[-1] + 1))
    return places[1:]


def _without_repeats(line: FloatArray) -> FloatArray:
    return read_only(line[np.append(True, (np.abs(np.diff(line, axis=0)) > (0, 1e-12)).any(axis=1))])
