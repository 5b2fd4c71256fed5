"""Solve slices on a curved envelope with a method that knows only straight ones.

Each base gets the tangent at its normal stress, and the method is called again until tangents and stresses agree.
That is Newton's method. Throughout, `relief` is tan(α − θ)/F: the normal stress that a base loses for each unit of
strength that it gains, if F and the direction θ of the forces between slices stay as they are.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import Any, TypeVar

import attrs
import numpy as np

from unsatcore.base.arrays import FloatArray
from unsatcore.section.stresses import part_of
from unsatcore.soil.envelope import shear_strength, tensile_strength
from unsatcore.soil.soil import Soil
from unsatcore.soil.strength import StressState
from unsatcore.stability.slicing.slices import Slices, SliceSolution

Solve = Callable[[Slices], SliceSolution]
Batch = TypeVar("Batch")

# The strength by which a surface's bases may miss their envelopes, as a share of their whole strength.
_MISS_ALONE, _MISS_IN_A_SEARCH, _MISS_AT_FIRST_LOOK = 1e-9, 1e-4, 2e-3
_FREE_ROUNDS, _MOST_ROUNDS, _MOST_ROUNDS_ALONE = 3, 25, 200
_SAFE_M_ALPHA = 0.3
_USUAL_EXPONENT = 0.7


@attrs.frozen(eq=False)
class CurvedBases:
    """Slices whose `cohesion` and `tan_friction` are right on every base but those in the `soils`, by index."""

    slices: Slices
    state: StressState
    soils: dict[int, Soil]

    def only(self, kept: np.ndarray) -> CurvedBases:
        """Return some of the surfaces."""
        return CurvedBases(_columns(self.slices, kept), part_of(self.state, (..., kept)), self.soils)

    @cached_property
    def _parts(self) -> list[tuple[Soil, np.ndarray | None, StressState]]:
        """Each soil, its bases (None for all), and their state."""
        parts: list[tuple[Soil, np.ndarray | None, StressState]] = []
        for number, soil in self.soils.items():
            if (here := self.slices.layer == number).all():
                return [(soil, None, self.state)]
            if (here := here & (self.slices.width > 0)).any():
                parts.append((soil, here, part_of(self.state, here)))
        return parts

    @cached_property
    def foot(self) -> FloatArray:
        """The total normal stress at which each base's strength probably runs out. It only speeds the iteration."""
        foot = self.slices.suction_stress.copy()
        for soil, here, _ in self._parts:
            foot[... if here is None else here] -= tensile_strength(soil)
        return foot

    def strength(self, normal: FloatArray) -> FloatArray:
        """Return τf on each base at these normal stresses."""
        strength = None
        for soil, here, state in self._parts:
            stress = normal if here is None else normal[here]
            values = shear_strength(
                soil, StressState(stress, state.suction, state.suction_stress, state.place)
            )
            if here is None:
                return np.asarray(values * (self.slices.width > 0))
            strength = _on_line(self.slices, normal) if strength is None else strength
            strength[here] = values
        return _on_line(self.slices, normal) if strength is None else strength

    def _friction(self, normal: FloatArray, strength: FloatArray) -> FloatArray:
        step = 1e-6 * np.abs(normal - self.foot) + 1e-10
        return (self.strength(normal + step) - strength) / step

    def tangents(self, normal: FloatArray, relief: FloatArray) -> Slices:
        """Return the slices with lines that touch the envelopes at these normal stresses."""
        strength = self.strength(normal)
        friction = self._friction(normal, strength)
        # An envelope may rise vertically from its foot, which would bring m_alpha to zero at a thin toe.
        # Any line through the point gives the same solution, so a flatter one is used there.
        if (steep := friction * relief < _SAFE_M_ALPHA - 1).any():
            high = (normal - self.foot).max(axis=0) + self.foot
            usual = self._friction(high, self.strength(high))
            friction = np.where(steep, np.clip(usual, (_SAFE_M_ALPHA - 1) / relief, friction), friction)
        cohesion = strength - friction * (normal - self.slices.suction_stress)
        return attrs.evolve(self.slices, cohesion=cohesion, tan_friction=friction)


def _on_line(slices: Slices, normal: FloatArray) -> FloatArray:
    return slices.cohesion + slices.tan_friction * (normal - slices.suction_stress)


def _tilt(slices: Slices, inclination: FloatArray | float) -> FloatArray:
    """Return tan(α − θ), kept finite."""
    if not np.any(inclination):
        return slices.sin / np.maximum(slices.cos, 0.02)
    lean = inclination if np.ndim(inclination) < 2 else np.asarray(inclination)[1:]
    return np.asarray((slices.sin - lean * slices.cos) / np.maximum(slices.cos + lean * slices.sin, 0.02))


def _newton_step(above_foot: FloatArray, loss: FloatArray, rate: FloatArray, gap: FloatArray) -> FloatArray:
    """Return the step in σ that changes σ + `loss` by `gap`, where `loss` is relief × τf and `rate` its derivative.

    On a rising base it is taken in logarithms, which is all but exact for a power law, and stays out of tension.
    """
    whole, stiffness = above_foot + loss, np.maximum(1 + rate, _SAFE_M_ALPHA)
    logarithmic = above_foot * ((1 + gap / whole) ** np.minimum(whole / (above_foot * stiffness), 20) - 1)
    rises = (loss > 0) & (above_foot > 0)
    # With no strength the step would be gap + loss, and it can be no more.
    bounded = np.where(whole + gap > 0, np.minimum(logarithmic, gap + loss), gap + loss)
    return np.where(rises, bounded, gap / stiffness)


def _first_guess(bases: CurvedBases, solve: Solve, equilibrium: str) -> tuple[FloatArray, FloatArray]:
    """Return rough values of the normal stress and the relief, with parallel forces between slices."""
    slices, foot = bases.slices, bases.foot
    if equilibrium == "moment" and solve(_columns(slices, slice(1))).inclination is None:
        # With no forces between slices, the normal stress does not depend on the strength.
        return slices.load_across / np.where(slices.width > 0, slices.length, np.inf), np.zeros(foot.shape)
    chord = (slices.side_y[-1] - slices.side_y[0]) / (slices.side_x[-1] - slices.side_x[0])
    tilt = _tilt(slices, 0.85 * np.clip(chord, 0, 1) if equilibrium == "both" else 0.0)
    unloaded = (slices.load_across + slices.load_along * tilt) / np.where(
        slices.width > 0, slices.length, np.inf
    )
    by_moments = slices.radius is not None and equilibrium != "force"
    lever = slices.length if by_moments else slices.length / slices.cos
    drive = np.abs(slices.driving_moment if by_moments else slices.driving_force) + 1e-9
    normal = foot + (unloaded - foot) / (1 + 0.7 * np.maximum(tilt, 0))
    for _ in range(2):
        strength = bases.strength(normal)
        relief = tilt / np.maximum((strength * lever).sum(axis=0) / drive, 1e-3)
        above_foot, loss = normal - foot, relief * strength
        rate = _USUAL_EXPONENT * loss / np.maximum(above_foot, strength / 20 + 1e-12)
        normal = normal + _newton_step(above_foot, loss, rate, unloaded - loss - normal)
    return np.where(np.isfinite(normal), normal, 0.0), relief


def solve_on_tangents(
    bases: CurvedBases, solve: Solve, equilibrium: str, *, rough: bool
) -> tuple[Slices, SliceSolution]:
    """Return the slices with their last tangents, and the solution. A surface that never settles has none."""
    every, count = bases.slices, bases.slices.x.shape[1]
    allowed = _MISS_ALONE if count == 1 else _MISS_AT_FIRST_LOOK if rough else _MISS_IN_A_SEARCH
    normal, relief = _first_guess(bases, solve, equilibrium)
    slices = first = bases.tangents(normal, relief)
    solution = answer = solve(slices)
    index, last_step, limit = np.arange(count), np.zeros(normal.shape), np.full(normal.shape, np.inf)
    cohesion, friction = slices.cohesion.copy(), slices.tan_friction.copy()
    was_zero = np.zeros(count, dtype=bool)
    for done in range(_MOST_ROUNDS_ALONE if count == 1 else _MOST_ROUNDS):
        factor = np.maximum(solution.factor, 1e-9)
        found = slices.normal_force(factor, solution.inclination) / slices.length
        found = np.where(np.isfinite(found), found, normal)
        strength = bases.strength(found)
        miss = (np.abs(strength - _on_line(slices, found)) * slices.length).sum(axis=0)
        going = miss > (allowed * np.abs(strength) * slices.length + 1e-12 * slices.weight).sum(axis=0)
        # F = 0 brings every base to the foot of its envelope, where it is steepest. If that is no help, nothing is.
        going &= np.isfinite(solution.factor) & ~(was_zero[index] & (solution.factor == 0))
        was_zero[index] = solution.factor == 0
        if not going.any():
            if slices is first:
                return first, answer
            break
        relief = 0 * found if solution.inclination is None else _tilt(slices, solution.inclination) / factor
        loss, rate = relief * _on_line(slices, normal), relief * slices.tan_friction
        if not going.all():
            bases, index = bases.only(going), index[going]
            normal, found, relief, loss, rate, last_step, limit = (
                values[:, going] for values in (normal, found, relief, loss, rate, last_step, limit)
            )
        # An envelope need not be zero at what was taken for its foot, and only the rest is like a power law.
        loss -= relief * bases.strength(bases.foot)
        step = _newton_step(
            normal - bases.foot, loss, rate, (found - normal) * np.maximum(1 + rate, _SAFE_M_ALPHA)
        )
        # A base that swings across a kink in its envelope has its steps halved.
        swings = (step * last_step < 0) & (np.abs(step) > np.abs(last_step) / 2) & (done >= _FREE_ROUNDS)
        limit = np.where(swings, np.abs(last_step) / 2, 1.2 * limit)
        last_step = np.clip(step, -limit, limit)
        normal = normal + last_step
        slices = bases.tangents(normal, relief)
        solution = solve(slices)
        cohesion[:, index], friction[:, index] = slices.cohesion, slices.tan_friction
        answer = _merged(answer, solution, index, count)
    else:
        answer = attrs.evolve(
            answer, factor=np.where(np.isin(np.arange(count), index), np.nan, answer.factor)
        )
    return attrs.evolve(every, cohesion=cohesion, tan_friction=friction), answer


def _columns(batch: Batch, kept: np.ndarray | slice) -> Batch:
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
