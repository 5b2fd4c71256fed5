"""The suction and the strength at points of a section."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from unsatcore.base.arrays import FloatArray
from unsatcore.base.errors import InputError
from unsatcore.section.water import PoreWater, check_water
from unsatcore.soil.envelope import shear_strength, straight_intercept, stress_state
from unsatcore.soil.soil import Soil
from unsatcore.soil.strength import StressState

if TYPE_CHECKING:
    from unsatcore.section.slope import Slope

# Finite, so that sums over a surface that enters impenetrable soil are still numbers.
_ROCK_COHESION = 1e6


def counted_suction(slope: Slope, x: FloatArray, y: FloatArray, water: PoreWater) -> FloatArray:
    """Return the suction that counts in strength, with `ru` and `max_suction` applied."""
    if slope.ru:
        return np.asarray(-slope.ru * slope.overburden(x, y, water))
    check_water(water, slope)
    suction = np.broadcast_to(np.asarray(water.suction(x, y), dtype=float), x.shape)
    return suction if slope.max_suction is None else np.minimum(suction, slope.max_suction)


def suction_stress(slope: Slope, x: FloatArray, y: FloatArray, suction: FloatArray) -> FloatArray:
    """Return σs of the soil at each point."""
    if slope.ru:
        return -suction
    if len(slope.soils) == 1:
        return np.asarray(slope.soils[0].suction_stress(suction))
    index, stress = slope.soil_index(x, y), np.empty(x.shape)
    for number, soil in enumerate(slope.soils):
        stress[index == number] = soil.suction_stress(suction[index == number])
    return stress


def state_at(slope: Slope, x: FloatArray, y: FloatArray, normal: FloatArray, water: PoreWater) -> StressState:
    """Return all that a strength model may ask about points of a section."""
    suction = counted_suction(slope, x, y, water)
    stress = suction_stress(slope, x, y, suction)
    total = slope.overburden(x, y, water) + slope.unit_weight_of_water * slope.standing_water(x)
    depth = np.maximum(slope.ground_level(x) - y, 0)
    return StressState(
        normal, suction, stress, {"x": x, "y": y, "depth": depth, "vertical_stress": total - stress}
    )


def part_of(state: StressState, where: np.ndarray | tuple[object, ...]) -> StressState:
    """Return the state at some of its points."""
    arrays = (state.normal_stress, state.suction, state.suction_stress)
    normal, suction, stress = (np.asarray(values)[where] for values in arrays)  # type: ignore[index]
    place = {name: np.asarray(values)[where] for name, values in state.place.items()}  # type: ignore[index]
    return StressState(normal, suction, stress, place)


def _by_soil(
    slope: Slope, function: Callable[[Soil, StressState], FloatArray], state: StressState
) -> FloatArray:
    """Apply a function of a soil and its state at each point of the state."""
    index, values = np.asarray(slope.soil_index(state.x, state.y)), np.empty(state.x.shape)
    for number, soil in enumerate(slope.soils):
        if (here := index == number).any():
            values[here] = function(soil, part_of(state, here))
    return values


def strength_at(
    slope: Slope, x: FloatArray, y: FloatArray, normal: FloatArray, water: PoreWater
) -> FloatArray:
    """Return τf under a total normal stress."""
    if not all(soil.has_default_strength for soil in slope.soils):
        return _by_soil(slope, shear_strength, state_at(slope, x, y, normal, water))
    intercept, friction = _default_lines(slope, x, y, water)
    return np.asarray(np.maximum(intercept + friction * normal, 0))


def strength_intercept(slope: Slope, x: FloatArray, y: FloatArray, water: PoreWater) -> FloatArray:
    """Return a in τf = a + σ dτf/dσ."""
    if not all(soil.has_default_strength for soil in slope.soils):
        return _by_soil(slope, _intercept, state_at(slope, x, y, np.zeros(x.shape), water))
    return _default_lines(slope, x, y, water)[0]


def _default_lines(
    slope: Slope, x: FloatArray, y: FloatArray, water: PoreWater
) -> tuple[FloatArray, FloatArray]:
    """Return c′ − σs tan φ′ and tan φ′, which need no overburden."""
    lines = np.array([typical_envelope(slope, soil) for soil in slope.soils]).T
    cohesion, friction = lines[:, 0] if len(slope.soils) == 1 else lines[:, slope.soil_index(x, y)]
    return np.asarray(cohesion - friction * slope.suction_stress(x, y, water)), friction


def _intercept(soil: Soil, state: StressState) -> FloatArray:
    if soil.envelope_slope is None:
        raise InputError(
            f"the strength envelope of {soil.name or 'a soil'} is curved, so it has no one intercept"
        )
    return straight_intercept(soil, state)


def typical_envelope(slope: Slope, soil: Soil) -> tuple[float, float]:
    """Return c′ and tan φ′, or for another strength model those of a line that is true under half the height."""
    if soil.has_default_strength:
        return soil.need("cohesion", "strength"), soil.tan_friction
    if soil.is_impenetrable:
        return _ROCK_COHESION, 0.0
    x, top = slope.crest
    depth, stress = slope.scale / 2, slope.fixed_unit_weights.max() * slope.scale / 2
    place = {"x": x, "y": top - depth, "depth": depth, "vertical_stress": stress}
    strength = float(shear_strength(soil, stress_state(soil, stress, 0.0, place)))
    friction = strength / stress if soil.envelope_slope is None else soil.envelope_slope
    return strength - friction * stress, friction


def weight_warnings(slope: Slope) -> list[str]:
    """Name the keys that can do nothing, or not what they seem to, in a section with no pore water of its own."""
    if slope.water_table is not None:
        return []
    unmet = {
        "phreatic_correction changes nothing": slope.phreatic_correction,
        "saturated_unit_weight is never used": any(soil.saturated_unit_weight for soil in slope.soils),
        "there is no suction, and a soil with dry_unit_weight weighs as if saturated": any(
            soil.dry_unit_weight for soil in slope.soils
        ),
    }
    return [f"With no water table and no flow, {text}." for text, applies in unmet.items() if applies]
