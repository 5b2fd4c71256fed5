"""Give every method of slices any strength model, and soil that gets heavier as it wets.

A method sees only a straight envelope on each base. A curved one is replaced by its tangent at the base's normal
stress, and the method is called again until tangents and stresses agree. That is Newton's method.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar

import attrs
import numpy as np

from unsatcore.base.arrays import FloatArray
from unsatcore.section.stresses import counted_suction, part_of, suction_stress
from unsatcore.section.water import PoreWater
from unsatcore.soil.envelope import shear_strength, straight_intercept
from unsatcore.soil.soil import Soil
from unsatcore.soil.strength import StressState
from unsatcore.stability.slicing.cutting import base_points, with_water
from unsatcore.stability.slicing.frame import Frame
from unsatcore.stability.slicing.slices import Slices, SliceSolution

Solve = Callable[[Slices], SliceSolution]
Batch = TypeVar("Batch")

# The strength by which a surface's bases may miss their envelopes, as a share of their whole strength.
_ALONE, _IN_A_SEARCH, _AT_FIRST_LOOK = 1e-9, 2e-5, 2e-3
_MOST_ROUNDS_ALONE, _MOST_ROUNDS = 200, 25
_SAFE_M_ALPHA = 0.3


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
    cohesion, curved = slices.cohesion.copy(), []
    for number, soil in enumerate(slope.soils):
        if soil.has_default_strength or soil.is_impenetrable:
            continue
        if soil.envelope_slope is None:
            curved.append((number, soil))
        elif (here := (slices.layer == number) & (slices.width > 0)).any():
            part = part_of(state, here)
            cohesion[here] = straight_intercept(soil, part) + soil.envelope_slope * part.suction_stress
    slices = attrs.evolve(slices, cohesion=cohesion, suction_stress=state.suction_stress)
    if not curved:
        return slices, solve(slices)
    return _follow_curves(_CurvedBases(slices, state, tuple(curved)), solve, equilibrium, rough)


def _heavier(frame: Frame, dry: Slices, water: PoreWater) -> Slices:
    slope, weighed = frame.slope, frame.slope.weigh(water)
    x, y = frame.to_section((dry.side_x[1:] + dry.side_x[:-1]) / 2, dry.y)
    added = dry.width * weighed.weight_above(x, y)
    slices = attrs.evolve(dry, weight=dry.weight + added, vertical=dry.vertical + added)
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


@attrs.frozen(eq=False)
class _CurvedBases:
    """Slices whose `cohesion` and `tan_friction` are already right on every base but those in the `soils`."""

    slices: Slices
    state: StressState
    soils: tuple[tuple[int, Soil], ...]

    def only(self, kept: np.ndarray) -> _CurvedBases:
        return _CurvedBases(_columns(self.slices, kept), part_of(self.state, (..., kept)), self.soils)

    def strength(self, normal: FloatArray) -> FloatArray:
        """Return τf on each base at these normal stresses."""
        slices, state = self.slices, attrs.evolve(self.state, normal_stress=normal)
        strength = _on_line(slices, normal)
        for number, soil in self.soils:
            # Trying every base costs less than picking out those in the soil, unless they are few.
            here = slices.layer == number
            if here.all():
                return shear_strength(soil, state) * (slices.width > 0)
            here &= slices.width > 0
            strength[here] = shear_strength(soil, part_of(state, here))
        return strength

    def friction(self, normal: FloatArray, strength: FloatArray) -> FloatArray:
        """Return the slope of each base's envelope, where it has this stress and strength."""
        step = 1e-6 * (np.abs(normal - self.slices.suction_stress) + 1e-3)
        return (self.strength(normal + step) - strength) / step

    def tangents(self, normal: FloatArray, strength: FloatArray, lean: FloatArray) -> Slices:
        """Return the slices with lines that touch the envelopes. `lean` is tan(α − θ)/F."""
        slices, friction = self.slices, self.friction(normal, strength)
        # An envelope may rise vertically from zero stress, which would bring m_alpha to zero at a thin toe.
        # Any line through the point gives the same solution, so a flatter one is used there.
        if (steep := friction * lean < _SAFE_M_ALPHA - 1).any():
            high = np.broadcast_to(normal.max(axis=0), normal.shape) + np.maximum(slices.suction_stress, 0)
            usual = self.friction(high, self.strength(high))
            friction = np.where(steep, np.clip(usual, (_SAFE_M_ALPHA - 1) / lean, friction), friction)
        cohesion = strength - friction * (normal - slices.suction_stress)
        return attrs.evolve(slices, cohesion=cohesion, tan_friction=friction)


def _on_line(slices: Slices, normal: FloatArray) -> FloatArray:
    return slices.cohesion + slices.tan_friction * (normal - slices.suction_stress)


def _first_guess(bases: _CurvedBases, equilibrium: str) -> tuple[FloatArray, FloatArray]:
    """Return the normal stress with parallel forces between slices, roughly, and the `lean` that gave it."""
    slices = bases.slices
    length = np.where(slices.width > 0, slices.length, np.inf)
    chord = (slices.side_y[-1] - slices.side_y[0]) / (slices.side_x[-1] - slices.side_x[0])
    tilt = _tilt(slices, 0.8 * np.clip(chord, 0, 1) if equilibrium == "both" else 0.0)
    across, along = slices.load_across / length, slices.load_along / length
    drive = np.abs(slices.load_along.sum(axis=0)) + 1e-9
    normal = np.maximum(across, (across + slices.vertical / length / slices.cos) / 2)
    for _ in range(2):
        strength = bases.strength(normal)
        factor = np.maximum((strength * slices.length).sum(axis=0) / drive, 1e-3)
        # A secant from zero effective stress stands for the envelope, and keeps the guess out of tension.
        secant = strength / np.maximum(normal - slices.suction_stress, strength / 2 + 1e-12)
        lean = tilt / factor
        normal = normal + (across + along * tilt - lean * strength - normal) / np.maximum(
            1 + 0.7 * lean * secant, 0.5
        )
    return np.nan_to_num(normal), lean


def _tilt(slices: Slices, inclination: FloatArray | float) -> FloatArray:
    """Return tan(α − θ), kept finite."""
    lean = inclination if np.ndim(inclination) < 2 else np.asarray(inclination)[1:]
    return np.asarray((slices.sin - lean * slices.cos) / np.maximum(slices.cos + lean * slices.sin, 0.05))


def _follow_curves(
    bases: _CurvedBases, solve: Solve, equilibrium: str, rough: bool
) -> tuple[Slices, SliceSolution]:
    """Iterate on the surfaces that have not settled. One that never does has no solution."""
    every = bases.slices
    count = every.x.shape[1]
    tolerance = _ALONE if count == 1 else _AT_FIRST_LOOK if rough else _IN_A_SEARCH
    normal, lean = _first_guess(bases, equilibrium)
    slices = bases.tangents(normal, bases.strength(normal), lean)
    solution = answer = solve(slices)
    cohesion, friction = slices.cohesion.copy(), slices.tan_friction.copy()
    index, last_step, limit = np.arange(count), np.zeros(normal.shape), np.full(normal.shape, np.inf)
    for _ in range(_MOST_ROUNDS_ALONE if count == 1 else _MOST_ROUNDS):
        factor = np.maximum(solution.factor, 1e-9)
        found = slices.normal_force(factor, solution.inclination) / slices.length
        found = np.where(np.isfinite(found), found, normal)
        strength = bases.strength(found)
        miss = (np.abs(strength - _on_line(slices, found)) * slices.length).sum(axis=0)
        going = miss > tolerance * (np.abs(strength) * slices.length).sum(axis=0) + 1e-12 * slices.weight.sum(
            axis=0
        )
        going &= np.isfinite(solution.factor)
        if not going.any():
            break
        lean = _tilt(slices, solution.inclination) / factor if solution.inclination is not None else 0 * found
        if not going.all():
            bases, index = bases.only(going), index[going]
            normal, found, strength, lean, last_step, limit = (
                values[:, going] for values in (normal, found, strength, lean, last_step, limit)
            )
        # A base that swings across a kink, such as the start of tension, has its steps halved.
        step = found - normal
        swings = (step * last_step < 0) & (np.abs(step) > np.abs(last_step) / 2)
        limit = np.where(swings, np.abs(last_step) / 2, 1.2 * limit)
        if (np.abs(step) > limit).any():
            step = np.clip(step, -limit, limit)
            strength = bases.strength(normal + step)
        normal, last_step = normal + step, step
        slices = bases.tangents(normal, strength, lean)
        solution = solve(slices)
        cohesion[:, index], friction[:, index] = slices.cohesion, slices.tan_friction
        answer = _merged(answer, solution, index, count)
    else:
        unsettled = np.isin(np.arange(count), index)
        answer = attrs.evolve(answer, factor=np.where(unsettled, np.nan, answer.factor))
    return attrs.evolve(every, cohesion=cohesion, tan_friction=friction), answer


def _columns(batch: Batch, kept: np.ndarray) -> Batch:
    """Return some of the surfaces of an attrs value, whose arrays have surfaces along their last axis."""
    values: Any = batch
    changes = {}
    for field in attrs.fields(type(values)):
        value = getattr(values, field.name)
        if isinstance(value, np.ndarray) and value.ndim:
            changes[field.alias] = value[..., kept]
        elif attrs.has(type(value)):
            changes[field.alias] = _columns(value, kept)
    return attrs.evolve(values, **changes)  # type: ignore[no-any-return]


def _merged(whole: SliceSolution, part: SliceSolution, index: np.ndarray, count: int) -> SliceSolution:
    """Return the solution of a batch with that of some of its surfaces replaced."""
    if index.size == count:
        return part
    changes = {}
    for field in attrs.fields(type(whole)):
        old, new = getattr(whole, field.name), getattr(part, field.name)
        if isinstance(old, np.ndarray) and old.ndim:
            changes[field.alias] = old.copy()
            changes[field.alias][..., index] = new
    return attrs.evolve(whole, **changes)
