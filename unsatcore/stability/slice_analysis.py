"""Analyse one slope by one method of slices, in one pore water after another."""

from __future__ import annotations

from functools import cached_property, partial
from typing import TYPE_CHECKING

import attrs
import numpy as np

from unsatcore.base.errors import ConvergenceError, InputError
from unsatcore.base.lengths import length_text
from unsatcore.section.checks import ground_extent
from unsatcore.section.polyline import shown_point
from unsatcore.section.slope import Slope
from unsatcore.section.water import PoreWater
from unsatcore.stability.result import StabilityResult
from unsatcore.stability.search.cautions import is_skin, search_cautions, solution_cautions
from unsatcore.stability.search.critical import Search
from unsatcore.stability.search.family import Candidate, TrialSolver, families
from unsatcore.stability.search.trials import thinned_trials
from unsatcore.stability.slice_result import SliceResult
from unsatcore.stability.slicing.admissibility import REASONS, UNDRIVEN, faults
from unsatcore.stability.slicing.cutting import Mass
from unsatcore.stability.slicing.frame import Frame
from unsatcore.stability.slicing.given import given_masses
from unsatcore.stability.slicing.probe import unread_loads
from unsatcore.stability.slicing.slices import Slices, SliceSolution
from unsatcore.stability.slicing.solving import SurfaceSolver
from unsatcore.stability.slicing.table import outline, solution_details, support_table
from unsatcore.stability.yielding import with_yield_coefficient

if TYPE_CHECKING:
    from unsatcore.stability.slice_method import SliceMethod

# How many trial surfaces a result keeps, and how many points each circle has.
_ALL_TRIALS, _SOME_TRIALS, _FEW_TRIALS = (120, 25), (48, 13), (6, 7)
# Heads that are at most this far apart in height, in m, are taken to hold a facing.
_WIDEST_FACING = 2.0


class SliceAnalysis:
    """Does and checks all that needs no pore water once, and keeps its search from one water to the next."""

    def __init__(self, method: SliceMethod, slope: Slope) -> None:
        self._method, self._slope, self._lowest = method, slope, np.inf
        _check_slope(method, slope)
        if method.surface is None:
            _check_limits(method, slope)
            self._search = self._new_search(method.min_depth or 0.0)
        else:
            self._masses = given_masses(slope, method.surface, method.slices, composite=method.composite)

    def result(self, water: PoreWater) -> StabilityResult:
        """Return the result in a pore water. Those after the first keep less detail."""
        result = self._critical(water)
        if self._method.yield_coefficient:

            def shaken(kh: float) -> StabilityResult:
                return SliceAnalysis(self._method, attrs.evolve(self._slope, kh=kh))._critical(water)

            result = with_yield_coefficient(result, self._slope.kh, shaken)
        is_first, self._lowest = self._lowest == np.inf, min(self._lowest, result.factor_of_safety)
        return result if is_first else _rounded(result)

    def _new_search(self, min_depth: float) -> Search:
        method = self._method
        found = families(self._slope, method.exit, method.entry, min_depth, composite=method.composite)
        if not found:
            raise InputError(
                "must lie uphill of exit: a slide enters the ground above and leaves it below", "entry"
            )
        return Search(found, method.slices, circular=method.search == "circular")

    @cached_property
    def _facing_depth(self) -> float | None:
        """The greatest rise between the heads of supports, if they are close over the slope's whole height."""
        ground, supports = self._slope.ground[:, 1], self._slope.supports
        heads = [support.head[1] for support in supports if not support.acts_in_shear]
        gap = float(np.diff(np.sort([ground.min(), *heads, ground.max()])).max())
        is_faced = 0 < gap <= min(_WIDEST_FACING, self._slope.height / 3)
        return gap if is_faced and self._method.min_depth is None else None

    @cached_property
    def _behind_facing(self) -> Search:
        return self._new_search(self._facing_depth or 0.0)

    def _critical(self, water: PoreWater) -> StabilityResult:
        method, surfaces = self._method, surface_solver(self._method, self._slope, water)
        if method.surface is not None:
            return self._on_given(surfaces)
        best, result = self._searched(self._search, surfaces)
        if not (self._facing_depth and is_skin(best) and not result.details["supports"]["force"].any()):
            return result
        skin, deeper = result.factor_of_safety, self._searched(self._behind_facing, surfaces)[1]
        caution = (
            f"Between the supports, soil with no cohesion ravels at F = {skin:.3f} unless a facing holds it. "
            f"The F given assumes one, and is for slides at least {length_text(self._facing_depth)} deep. "
            "Set min_depth = 0 if the face is bare."
        )
        details = {**deeper.details, "bare_face_factor": skin}
        return attrs.evolve(deeper, details=details, warnings=[caution, *deeper.warnings])

    def _searched(self, search: Search, surfaces: SurfaceSolver) -> tuple[Candidate, StabilityResult]:
        method = self._method
        solver = TrialSolver(surfaces, method.correction_factor)
        outcome = search.run(solver)
        if outcome.best is None:
            raise _nothing_found(method, solver)
        best, result = outcome.best, on_mass(method, outcome.best.mass, surfaces)
        # A search solves to a looser tolerance, so it may admit a surface that is just beyond a limit.
        for best in search.runners_up(solver, outcome) if isinstance(result, str) else ():
            if not isinstance(result := on_mass(method, best.mass, surfaces), str):
                break
        if isinstance(result, str):
            raise ConvergenceError(
                f"{method.label} could not repeat its solution on the critical surface: {result}"
            )
        is_lowest = result.factor_of_safety < self._lowest
        size = _ALL_TRIALS if self._lowest == np.inf else _SOME_TRIALS if is_lowest else _FEW_TRIALS
        counts: dict[str, float] = {"surfaces_tried": solver.tried, "surfaces_rejected": solver.rejected}
        if solver.lowest_rejected < result.factor_of_safety:
            counts["lowest_rejected"] = solver.lowest_rejected
        return best, attrs.evolve(
            result,
            details={**result.details, **counts, "trials": thinned_trials(outcome, *size)},
            warnings=[*search_cautions(best, result.factor_of_safety, solver), *result.warnings],
        )

    def _on_given(self, surfaces: SurfaceSolver) -> StabilityResult:
        method = self._method
        answers = [on_mass(method, mass, surfaces) for mass in self._masses]
        results = [answer for answer in answers if not isinstance(answer, str)]
        if isinstance(main := answers[0], str) and (main != REASONS[UNDRIVEN] or not results):
            if main == REASONS[UNDRIVEN] and any(support.active for support in self._slope.supports):
                main += ", or its active supports hold it with no help from the soil"
            raise InputError(
                f"{method.label} has no admissible solution on {method.surface}: {main}", "surface"
            )
        return min(results, key=lambda result: result.factor_of_safety)


def surface_solver(method: SliceMethod, slope: Slope, water: PoreWater) -> SurfaceSolver:
    """Return what solves surfaces by a method in a pore water."""
    return SurfaceSolver(slope, slope.weigh(water), partial(_checked_solve, method), method.equilibrium)


def on_mass(method: SliceMethod, mass: Mass, surfaces: SurfaceSolver) -> StabilityResult | str:
    """Return the result on one surface, or the reason why there is none."""
    slices, solution = surfaces.solved(mass.frame, mass.slices)
    if code := faults(slices, solution, method.equilibrium)[0]:
        return REASONS[int(code)]
    if method.equilibrium != "moment" and solution.inclination is not None and solution.factor[0] > 0:
        left_over = slices.thrust(solution.factor, solution.inclination)[-1, 0]
        if not abs(left_over) < 1e-4 * np.abs(slices.vertical).sum():
            raise ConvergenceError(f"{method.label} left a force of {left_over:.3g} kN/m unbalanced")
    details = solution_details(mass, slices, solution, method.equilibrium)
    factor, correction = float(solution.factor[0]), float(np.ravel(method.correction_factor(slices))[0])
    if correction != 1:
        details["correction_factor"] = correction
    if surfaces.slope.supports:
        details["supports"] = support_table(mass.frame, slices, surfaces.capacities, factor)
    cautions = solution_cautions(mass, slices, solution, method.equilibrium)
    return SliceResult(factor * correction, outline(mass), details, cautions)


def _checked_solve(method: SliceMethod, slices: Slices) -> SliceSolution:
    solution, count = method.solve(slices), slices.x.shape[1]
    if not isinstance(solution, SliceSolution) or np.shape(solution.factor) != (count,):
        raise InputError(
            f"{method.label}.solve must return a uc.SliceSolution with one factor for each surface"
        )
    if getattr(solution.inclination, "shape", ()) not in ((), (count,), slices.side_x.shape):
        raise InputError(f"{method.label}.solve must give one inclination for each surface, or for each side")
    return solution


def _check_slope(method: SliceMethod, slope: Slope) -> None:
    if not isinstance(slope, Slope):
        raise InputError(f"must be a uc.Slope, got {slope!r}", "slope")
    _ = Frame(slope, 1).soils
    if not (slope.height or slope.loads or slope.line_loads):
        raise InputError("the ground is level and carries no load, so there is no slope to analyse")
    if key := next((key for key in ("supports", "line_loads", "kv") if getattr(slope, key)), None):
        sideways = slope.supports or any(load.angle for load in slope.line_loads)
        for name in unread_loads(partial(_checked_solve, method)):
            if sideways or name == "vertical":
                raise InputError(
                    f"the {method.label} method cannot take {key}, since it ignores Slices.{name}"
                )


def _check_limits(method: SliceMethod, slope: Slope) -> None:
    left, right = slope.ground[[0, -1], 0]
    for key, limits in (("entry", method.entry), ("exit", method.exit)):
        if limits and (limits[1] < left or limits[0] > right):
            raise InputError(f"{shown_point(limits)} misses {ground_extent(slope)}", key)
    deepest = slope.ground[:, 1].max() - slope.base
    if method.min_depth and method.min_depth >= deepest:
        raise InputError(
            f"must be below the section's depth of {length_text(deepest, 6)}, got {length_text(method.min_depth, 6)}",
            "min_depth",
        )


def _nothing_found(method: SliceMethod, solver: TrialSolver) -> InputError:
    if solver.rejected:
        reason = REASONS[2 + int(solver.rejections[2:].argmax())]
        return InputError(
            f"{method.label} has no admissible solution on any surface tried. On most, {reason}"
        )
    return InputError(
        "no surface that could slide fits between the ground and the base or impenetrable soil. "
        "Check entry, exit, min_depth and the crack"
    )


def _rounded(result: StabilityResult) -> StabilityResult:
    """Round the tables of details to a thousandth, which keeps the JSON of a long series small."""
    tables = {key: result.details[key] for key in ("slices", "interslice") if key in result.details}
    rounded = {
        key: {name: column.round(3) for name, column in table.items()} for key, table in tables.items()
    }
    return attrs.evolve(result, details={**result.details, **rounded})
