"""Sample the soils' own models into tables, so that compiled code never has to call one."""

from collections.abc import Sequence
from functools import lru_cache

import attrs
import numpy as np

import unsatcore as uc
from unsatcore import FloatArray

TABLE_TOLERANCE = 1e-4
# Se of the film that a soil is given if it would empty while it still conducts, which leaves its suction undefined.
FILM_SATURATION = 1e-8
# Wetter than this, in metres of head, conductivity runs straight to ks. That takes the infinite slope out of
# Mualem's function for clay, and moves no suction by more than 1e-7 kPa.
_WETTEST, _DRIEST = 1e-8, 2e6
_LEAST_JUMP = 1e-6


@attrs.frozen(eq=False)
class Tables:
    """Soil properties at common pressure heads, which rise from very dry through 0 to 1 m.

    `values[soil, node]` holds θ − θr, k and the Kirchhoff potential ∫k dh. The first two are linear between
    nodes. A soil is saturated from the node `air_entries[soil]` up, and has clearly begun to drain at
    `drainage_onsets[soil]`.
    """

    heads: FloatArray
    values: FloatArray
    drainage_onsets: np.ndarray
    air_entries: np.ndarray

    @property
    def has_cusp(self) -> np.ndarray:
        """For each soil, whether k loses a tenth within 0.1 mm of saturation while the soil gives up no water."""
        stored, conductivity = self.values[:, :, 0], self.values[:, :, 1]
        near = np.searchsorted(self.heads, -1e-4)
        falls = conductivity[:, near] <= 0.9 * conductivity[:, -1]
        return np.asarray(falls & (stored[:, -3] > (1 - _LEAST_JUMP) * stored[:, -1]))

    def locate(self, heads: FloatArray) -> tuple[np.ndarray, FloatArray]:
        """Return the interval that holds each head, and the share of it at which the head lies."""
        interval = np.clip(np.searchsorted(self.heads, heads, side="right") - 1, 0, self.heads.size - 2)
        return interval, (heads - self.heads[interval]) / (self.heads[interval + 1] - self.heads[interval])

    def with_nodes_at(self, extra: FloatArray) -> "Tables":
        """Return the same functions with nodes at these heads too, where something else has a corner."""
        heads = np.union1d(self.heads, extra[(extra > self.heads[0]) & (extra < 0)])
        values = np.empty((len(self.values), heads.size, 3))
        for old, new in zip(self.values, values, strict=True):
            new[:, 0], new[:, 1] = (np.interp(heads, self.heads, old[:, column]) for column in (0, 1))
            new[:, 2] = _potential(heads, new[:, 1])
        marks = (
            np.searchsorted(heads, self.heads[nodes]) for nodes in (self.drainage_onsets, self.air_entries)
        )
        return Tables(heads, values, *marks)

    def stored(self, soil: int, heads: FloatArray) -> FloatArray:
        """Return θ − θr."""
        return np.asarray(np.interp(heads, self.heads, self.values[soil, :, 0]))


def tables_for(soils: Sequence[uc.Soil], water_weight: float) -> Tables:
    """Return the tables of these soils, from an earlier run if their models cannot have changed."""
    frozen = all(
        attrs.has(type(model)) and type(model).__hash__ for soil in soils for model in (soil.swcc, soil.hcf)
    )
    return (_remembered_tables if frozen else _build)(tuple(soils), water_weight)


def _sample(soils: Sequence[uc.Soil], suction: FloatArray) -> FloatArray:
    """Return Se and kr of every soil, as rows."""
    rows = []
    for soil in soils:
        curve = soil.need("swcc", "transient flow")
        rows += [curve.saturation(suction), soil.need("hcf", "flow").relative_conductivity(suction, curve)]
    return np.array(rows)


def _refined(soils: Sequence[uc.Soil], water_weight: float) -> tuple[FloatArray, FloatArray]:
    """Split intervals until a straight line misses no curve, at the middle, by more than the tolerance."""
    suction = water_weight * np.geomspace(_WETTEST, _DRIEST, 200)
    for _ in range(40):
        values, middle = _sample(soils, suction), _sample(soils, (suction[1:] + suction[:-1]) / 2)
        ends = (values[:, 1:] + values[:, :-1]) / 2
        # Near saturation it is the deficit that must be right. Where almost no water moves, less is needed.
        size = np.minimum(ends, 1.01 - ends) * np.minimum(1 + (1e-9 / (ends + 1e-300)) ** 0.25, 300) + 1e-30
        excess = (np.abs(middle - ends) / (TABLE_TOLERANCE * size)).max(axis=0)
        pieces = np.where(excess > 1, np.clip(np.ceil(1.1 * np.sqrt(excess)), 2, 32), 1).astype(int)
        pieces[np.diff(suction) < 1e-7 * suction[1:]] = 1
        if pieces.max() == 1:
            return suction, values
        if pieces.sum() > 500_000:
            break
        suction = np.interp(np.arange(pieces.sum() + 1), np.append(0, np.cumsum(pieces)), suction)
    raise uc.ConvergenceError("a soil's curves are too rough to be tabulated for transient flow")


def _potential(heads: FloatArray, conductivity: FloatArray) -> FloatArray:
    return np.append(0, np.cumsum(np.diff(heads) * (conductivity[1:] + conductivity[:-1]) / 2))


def _build(soils: tuple[uc.Soil, ...], water_weight: float) -> Tables:
    suction, sampled = _refined(soils, water_weight)
    rising = np.argwhere(np.diff(sampled) > 1e-9 + 1e-6 * sampled[:, 1:])
    if rising.size:
        row, node = rising[0]
        model = soils[row // 2].hcf if row % 2 else soils[row // 2].swcc
        raise uc.InputError(
            f"{model} rises with suction near {suction[node]:.4g} kPa, so flow has no single solution"
        )
    heads = np.append(-suction[::-1] / water_weight, [0.0, 1.0])
    # The floor keeps the equations solvable where an exponential model has underflowed to zero.
    relative = np.maximum.accumulate(sampled[:, ::-1], axis=1) + np.tile(
        [[1e-90], [1e-130]], (len(soils), 1)
    ) / (1 + suction[::-1])
    for saturation, conductivity in zip(relative[::2], relative[1::2], strict=True):
        if ((saturation < FILM_SATURATION) & (conductivity > 10 * saturation)).any():
            saturation += (
                FILM_SATURATION * (1 - saturation) * (1 - np.log1p(suction[::-1]) / np.log(2 * suction[-1]))
            )
    relative = np.pad(relative, ((0, 0), (0, 2)), constant_values=1.0)
    values = np.empty((len(soils), heads.size, 3))
    for index, soil in enumerate(soils):
        values[index, :, 0] = (
            soil.need("theta_s", "transient flow") - soil.need("theta_r", "transient flow")
        ) * relative[2 * index]
        conductivity = values[index, :, 1] = soil.need("ks", "flow") * relative[2 * index + 1]
        values[index, :, 2] = _potential(heads, conductivity)
    drained = (relative[::2] <= 0.999) | (relative[1::2] <= 0.9)
    # Water that is given up in a jump at saturation must not be stepped over, however little it is.
    drained[:, :-2] |= relative[::2, -3:-2] <= 1 - _LEAST_JUMP
    unsaturated = (relative[::2] < 1) | (relative[1::2] < 1)
    # A soil that stays full far below zero head passes pressure on as if saturated, whatever k does there.
    stays_full = relative[::2, np.searchsorted(heads, -0.01)] == 1
    drained[stays_full], unsaturated[stays_full] = (
        relative[::2][stays_full] <= 0.999,
        relative[::2][stays_full] < 1,
    )
    return Tables(heads, values, np.maximum(drained.sum(axis=1) - 1, 0), unsaturated.sum(axis=1))


_remembered_tables = lru_cache(maxsize=8)(_build)
