"""The depth of a tension crack, where suction pulls harder than the overburden presses sideways."""

from __future__ import annotations

import numpy as np

from unsatcore.base.arrays import FloatArray
from unsatcore.base.errors import InputError
from unsatcore.base.parameters import ParameterSpec
from unsatcore.base.units import UNIT_WEIGHT_OF_WATER
from unsatcore.flow.column import Column, Layer
from unsatcore.flow.start import OVEN_DRY, steady_layers, steady_suction
from unsatcore.soil.soil import Soil

POISSON_RATIO = ParameterSpec(
    above=0, at_most=0.5, description="Poisson's ratio μ, to compute the depth from"
)


def crack_depth(
    soil: Soil,
    water_table_depth: float | str,
    flux: float | str = 0.0,
    poisson_ratio: float = 0.3,
    *,
    unit_weight_of_water: float = UNIT_WEIGHT_OF_WATER,
) -> float:
    """Return the depth to which suction cracks level ground: the first root of zc = (1 − 2μ)/(γμ) · |σs|.

    Parameters
    ----------
    soil : Soil
        It needs a retention curve and a unit weight, and under a flux its conductivity too.
    water_table_depth : float or str
        In m below the ground.
    flux : float or str, optional
        The steady flux in m/s, positive upward: rain is negative.
    poisson_ratio : float, optional
        μ, above 0 and at most 0.5.
    unit_weight_of_water : float, optional
        γw in kN/m³.

    Returns
    -------
    float
        The depth in m.

    Examples
    --------
    Clay that stays saturated, 5 m above a water table at rest:
    >>> clay = uc.Soil(swcc=uc.SWCC.create("brooks_corey", entry=100, pore_size_index=0.2), unit_weight=20)
    >>> round(uc.crack_depth(clay, water_table_depth=5, poisson_ratio=0.25), 2)
    2.48
    """
    depth = ParameterSpec(unit="m", at_least=0).read(water_table_depth, "water_table_depth")
    column = Column([Layer(soil, max(depth, 1e-6))], unit_weight_of_water=unit_weight_of_water)
    return min(
        crack_in_column(column, ParameterSpec(unit="m/s").read(flux, "flux"), poisson_ratio), float(depth)
    )


def crack_in_column(column: Column, flux: float, poisson_ratio: float) -> float:
    """Return the crack depth in layers that stand on a water table."""
    ratio = POISSON_RATIO.read(poisson_ratio, "poisson_ratio")
    if steady_suction(column, 0.0, flux) > OVEN_DRY:
        reach = steady_layers(column, flux)[-1].height(OVEN_DRY)
        where = f"rises only {reach:.4g} m and " if len(column.layers) == 1 else ""
        raise InputError(f"evaporation of {flux:g} m/s {where}cannot reach the ground", "flux")
    levels, overburden = _overburden(column, flux)

    def is_closed(depths: FloatArray) -> np.ndarray:
        stress = column.by_layer(_suction_stress, depths, steady_suction(column, depths, flux))
        return np.asarray(ratio * np.interp(depths, levels, overburden) >= -(1 - 2 * ratio) * stress)

    depths = column.thickness * np.append(0, np.geomspace(1e-9, 1, 8000))
    for _ in range(5):
        closed = is_closed(depths)
        first = int(np.argmax(closed)) if closed.any() else depths.size - 1
        depths = np.linspace(depths[max(first - 1, 0)], depths[first], 100)
    return float(depths[-1])


def _overburden(column: Column, flux: float) -> tuple[FloatArray, FloatArray]:
    """Return depths between which the weight of the soil above is linear, and that weight."""

    def unit_weight(soil: Soil, suction: FloatArray) -> FloatArray:
        if soil.dry_unit_weight is None:
            soil.need("unit_weight", "the crack depth")
        return np.asarray(soil.total_unit_weight(suction, column.unit_weight_of_water))

    cells = 1000 if any(layer.soil.dry_unit_weight for layer in column.layers) else 1
    depths = np.union1d(column.boundaries, column.boundaries[-1] * np.linspace(0, 1, cells + 1) ** 2)
    middles = (depths[1:] + depths[:-1]) / 2
    weights = column.by_layer(unit_weight, middles, steady_suction(column, middles, flux))
    return depths, np.append(0, np.cumsum(weights * np.diff(depths)))


def _suction_stress(soil: Soil, suction: FloatArray) -> FloatArray:
    return np.asarray(soil.need("swcc", "the crack depth").suction_stress(suction))
