"""Give every method of slices any strength model, and soil that gets heavier as it wets."""

from __future__ import annotations

import attrs
import numpy as np

from unsatcore.section.stresses import counted_suction, part_of, suction_stress
from unsatcore.section.water import PoreWater
from unsatcore.soil.envelope import straight_intercept
from unsatcore.soil.strength import StressState
from unsatcore.stability.slicing.cutting import base_points, with_water
from unsatcore.stability.slicing.frame import Frame
from unsatcore.stability.slicing.slices import Slices, SliceSolution
from unsatcore.stability.slicing.tangents import CurvedBases, Solve, solve_on_tangents


def solve_in_water(
    frame: Frame, dry: Slices, water: PoreWater, solve: Solve, equilibrium: str, *, rough: bool = False
) -> tuple[Slices, SliceSolution]:
    """Return the slices with their wet weight and their strength, and the method's solution on them."""
    slope = frame.slope
    slices = _heavier(frame, dry, water) if slope.has_varying_weight else dry
    if frame.has_default_strength:
        slices = with_water(frame, slices, water, rough=rough)
        return slices, solve(slices)
    state = _state_on_bases(frame, slices, water, rough)
    cohesion, curved = slices.cohesion.copy(), {}
    for number, soil in enumerate(slope.soils):
        if soil.has_default_strength or soil.is_impenetrable:
            continue
        if soil.envelope_slope is None:
            curved[number] = soil
        elif (here := (slices.layer == number) & (slices.width > 0)).any():
            part = part_of(state, here)
            cohesion[here] = straight_intercept(soil, part) + soil.envelope_slope * part.suction_stress
    slices = attrs.evolve(slices, cohesion=cohesion, suction_stress=state.suction_stress)
    if not curved:
        return slices, solve(slices)
    return solve_on_tangents(CurvedBases(slices, state, curved), solve, equilibrium, rough=rough)


def _heavier(frame: Frame, dry: Slices, water: PoreWater) -> Slices:
    slope, weighed = frame.slope, frame.slope.weigh(water)
    x, y = frame.to_section((dry.side_x[1:] + dry.side_x[:-1]) / 2, dry.y)
    added = dry.width * weighed.weight_above(x, y)
    slices = attrs.evolve(dry, weight=dry.weight + added, vertical=dry.vertical + added * (1 + slope.kv))
    if not slope.kh:
        return slices
    moment = dry.moment + slope.kh * dry.width * weighed.moment_above(x, y)
    return attrs.evolve(slices, horizontal=dry.horizontal + slope.kh * added, moment=moment)


def _state_on_bases(frame: Frame, slices: Slices, water: PoreWater, rough: bool) -> StressState:
    """Return the mean water on each base, with the weight above it as its normal stress for now."""
    x, y = base_points(frame, slices, rough=rough)
    suction = counted_suction(frame.slope, x, y, water)
    stress = suction_stress(frame.slope, x, y, suction).mean(axis=0)
    total = slices.weight / np.maximum(slices.width, frame.tolerance / 2)
    if frame.pond is not None:
        total += np.interp(slices.x, frame.table_x, frame.pond)
    place = {"x": x[0], "y": y[0], "depth": slices.height, "vertical_stress": total - stress}
    return StressState(total, suction.mean(axis=0), stress, place)
