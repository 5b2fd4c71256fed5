"""Solve on finer and finer grids, with shorter steps, until two in a row agree."""

from contextlib import suppress

import attrs
import numpy as np

import unsatcore as uc
from unsatcore import FloatArray
from unsatcore_flow.richards.estimate import (
    IGNORED_SHARE_OF_TIMES,
    NEGLIGIBLE_WATER,
    ORDER,
    Estimate,
    estimate_error,
    judged_times,
    log_suction,
    reference_water,
)
from unsatcore_flow.richards.grid import Activity, lay_nodes
from unsatcore_flow.richards.problem import Problem, Solution

_COARSEST = 0.16
_MOST_NODES = 10_000
_THINNEST_BOUNDARY_ZONE = 5e-5


def solve_to_tolerance(problem: Problem, tolerance: float) -> tuple[Solution, Estimate]:
    """Return the first solution whose estimated error is within the tolerance, or the finest that is allowed."""
    column, fineness, ratio = problem.column, _COARSEST, 2.0
    boundary_zones = np.full(problem.boundaries.size, column.thickness / 16)
    boundary_zones[0] = min(0.01, column.thickness / 30)
    solution = _solve(problem, fineness, Activity(boundary_zones), 1e-4)
    limits = np.full(boundary_zones.size, np.inf)
    if _is_showery(problem, solution):
        limits[0] = boundary_zones[0]
    is_refined = False
    while True:
        if _hides_a_crust(problem, solution):
            limits[0] = min(limits[0], solution.depths[1] / 4)
        limits = np.minimum(
            limits, _contact_zones(problem, solution, fineness, tolerance * (1 if is_refined else 30))
        )
        activity, water_scale = _activity(problem, solution, limits)
        fineness, coarse = fineness / ratio, solution
        solution = _solve(problem, fineness, activity, water_scale)
        estimate = estimate_error(problem, coarse, solution, ratio)
        if estimate.error > tolerance and is_refined:
            lenient = estimate_error(problem, coarse, solution, ratio, lenient=True)
            estimate = lenient if lenient.error < estimate.error else estimate
        if estimate.error <= tolerance or 2 * solution.depths.size > _MOST_NODES:
            return solution, estimate
        is_refined = True
        ratio = float(np.clip(1.1 * (estimate.error / tolerance) ** (1 / ORDER), 2.0, 2.5))
        # An error that halving will not cure mostly lies in a thin zone at a boundary.
        limits = np.minimum(limits, activity.boundary_zones) if estimate.error > 3 * tolerance else limits
        nearest = np.abs(problem.boundaries - estimate.depth).argmin()
        limits[nearest] /= 4 if fineness > 0.01 else 1


def _solve(problem: Problem, fineness: float, activity: Activity, water_scale: float) -> Solution:
    """Solve on one grid, or on a slightly different one if the iteration happens to cycle on the first.

    A retry also starts with a longer step, since soil that starts saturated is easier to set draining in one.
    """

    def attempt(share: float, first_share: float) -> Solution:
        depths = lay_nodes(problem.boundaries, problem.column.report_depths, share * fineness, activity)
        return problem.solve(depths, _step_tolerance(fineness), water_scale, first_share)

    for settings in ((1.0, 1e-6), (0.95, 1e-4), (0.9, 1e-2)):
        with suppress(uc.ConvergenceError):
            return attempt(*settings)
    # Very thin cells can defeat the first steps in soil that starts full. The next grid tries them again.
    activity = attrs.evolve(activity, boundary_zones=np.maximum(activity.boundary_zones, 0.01))
    return attempt(1.0, 1e-4)


def _step_tolerance(fineness: float) -> float:
    """Steps are first order while a saturated zone grows, so on fine grids they must shorten faster than cells."""
    share = fineness / _COARSEST
    return float(0.012 * share**1.25 * min(6 * share, 1) ** 0.6)


def _is_showery(problem: Problem, solution: Solution) -> bool:
    """Tell whether totals hang on a surface that wets and dries again and again, which no output need show."""
    _, runoff, evaporation, _, _ = solution.totals[-1]
    return bool(len(problem.periods) > 2 and runoff + evaporation > 0.01 * solution.crossed[-1])


def _hides_a_crust(problem: Problem, solution: Solution) -> bool:
    """Tell whether suction often leaps within the top cell. At the limiting suction it does so on any grid."""
    if not isinstance(problem.top, uc.Weather):
        return False
    surface, below = log_suction(problem, solution.heads[:, :2]).T
    free = surface < np.arcsinh(0.99 * problem.top.limiting_suction)
    return bool(np.mean(free & (surface > below + 0.5)) > IGNORED_SHARE_OF_TIMES)


def _contact_zones(problem: Problem, solution: Solution, fineness: float, allowed: float) -> FloatArray:
    """Return how thin a zone each boundary between the ends needs, so that the cells beside it misplace little water.

    A tight soil wets or dries only in a thin zone along an open one, but half a cell of it shares their node's head.
    """
    rows, depths, zones = judged_times(problem), solution.depths, np.full(problem.boundaries.size, np.inf)
    soils, first, scale = (
        problem.cell_soils(depths),
        problem.first_heads(depths),
        reference_water(solution)[rows],
    )
    for index, node in enumerate(np.searchsorted(depths, problem.boundaries[1:-1]), start=1):
        for cell in (node - 1, node):
            ends, width = slice(cell, cell + 2), depths[cell + 1] - depths[cell]
            now, before = (
                problem.tables.stored(soils[cell], heads)
                for heads in (solution.heads[rows, ends], first[ends])
            )
            misplaced = (np.abs(np.diff(now - before)[:, 0]) * width / 2 / scale).max()
            if misplaced > allowed:
                zones[index] = min(
                    zones[index], width / (2 * fineness) * max(0.5 * allowed / misplaced, 0.02)
                )
    return zones


def _activity(problem: Problem, solution: Solution, limits: FloatArray) -> tuple[Activity, float]:
    """Find where a solution changed, and how much water had moved by the first time that any had."""
    depths, heads, first = (
        solution.depths,
        solution.heads[judged_times(problem)],
        problem.first_heads(solution.depths),
    )
    level = log_suction(problem, heads)
    extremes = log_suction(problem, np.array([solution.heads.min(axis=0), solution.heads.max(axis=0)]))
    changed = np.abs(extremes - log_suction(problem, first)).max(axis=0) > 1e-4
    moved = np.abs(problem.node_water(depths, heads) - problem.node_water(depths, first))
    total = moved.sum(axis=1)
    telling = total >= 0.02 * total.max()
    length, boundary_zones = depths[-1], np.full(limits.size, depths[-1] / 16)
    for end, distance, share in ((0, depths, 1 / 10), (-1, length - depths, 1 / 4)):
        reach = _reach(distance, moved[telling])
        boundary_zones[end] = min(share * reach, length / (16 if end else 30))
    boundary_zones = np.maximum(np.minimum(boundary_zones, limits), _THINNEST_BOUNDARY_ZONE)
    surface_zone = boundary_zones[0]
    calm = np.flatnonzero(~changed[1:] & ~changed[:-1])
    still = (np.inf, np.inf)
    if calm.size:
        run = max(np.split(calm, np.flatnonzero(np.diff(calm) > 1) + 1), key=len)
        still = (
            1.15 * depths[run[0]] + surface_zone,
            np.inf if run[-1] == depths.size - 2 else 0.85 * depths[run[-1] + 1],
        )
    sharp = np.abs(np.diff(level)) > 1
    # A front that is somewhere else at every output time is better served by refining everywhere.
    fronts = (
        ((depths[1:] + depths[:-1]) / 2)[sharp.any(axis=0) & (depths[1:] > surface_zone)]
        if len(heads) <= 10
        else np.empty(0)
    )
    return Activity(boundary_zones, still, fronts), max(0.3 * float(total[telling].min()), NEGLIGIBLE_WATER)


def _reach(distance: FloatArray, moved: FloatArray) -> float:
    """Return the least distance from one end that holds half of the water moved in that half of the column."""
    order = np.argsort(distance)
    summed = (moved * (distance < distance.max() / 2))[:, order].cumsum(axis=1)
    reach = distance[order][np.argmax(summed >= summed[:, -1:] / 2, axis=1)]
    matters = summed[:, -1] > 1e-3 * moved.sum(axis=1) + 0.1 * NEGLIGIBLE_WATER
    return float(np.maximum(reach[matters], distance[order[1]] / 2).min(initial=np.inf))
