"""Solve on finer and finer grids, with shorter steps, until two in a row agree."""

from contextlib import suppress

import attrs
import numpy as np

import unsatcore as uc
from unsatcore import FloatArray
from unsatcore_flow.richards.grid import Activity, lay_nodes
from unsatcore_flow.richards.problem import Problem, Solution

_COARSEST = 0.16
_MOST_NODES = 10_000
# The scheme is second order where the solution is smooth and first order at a sharp front.
_ORDER = 1.35
_TIMES_AT_ONCE = 500
_NEGLIGIBLE_WATER = 1e-5
_THINNEST_BOUNDARY_ZONE = 5e-5
_IGNORED_SHARE_OF_TIMES = 0.02


@attrs.frozen
class Estimate:
    """The estimated relative error of a solution, and the time and depth at which it is worst."""

    error: float
    time: float
    depth: float


def solve_to_tolerance(problem: Problem, tolerance: float) -> tuple[Solution, Estimate]:
    """Return the first solution whose estimated error is within the tolerance, or the finest that is allowed."""
    column, fineness, ratio = problem.column, _COARSEST, 2.0
    boundary_zones = np.full(problem.boundaries.size, column.thickness / 16)
    boundary_zones[0] = min(0.01, column.thickness / 30)
    solution = _solve(problem, fineness, Activity(boundary_zones), 1e-4)
    limits = np.full(boundary_zones.size, np.inf)
    if _is_showery(problem, solution):
        limits[0] = boundary_zones[0]
    while True:
        if _hides_a_crust(problem, solution):
            limits[0] = min(limits[0], solution.depths[1] / 4)
        activity, water_scale = _activity(problem, solution, limits)
        fineness, coarse = fineness / ratio, solution
        solution = _solve(problem, fineness, activity, water_scale)
        difference = _difference(problem, coarse, solution)
        estimate = attrs.evolve(difference, error=difference.error / (ratio**_ORDER - 1))
        if estimate.error <= tolerance or 2 * solution.depths.size > _MOST_NODES:
            return solution, estimate
        ratio = float(np.clip(1.1 * (estimate.error / tolerance) ** (1 / _ORDER), 2.0, 2.5))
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

    for settings in ((1.0, 1e-6), (0.95, 1e-4)):
        with suppress(uc.ConvergenceError):
            return attempt(*settings)
    return attempt(0.9, 1e-2)


def _step_tolerance(fineness: float) -> float:
    """Steps are first order while a saturated zone grows, so on fine grids they must shorten faster than cells."""
    share = fineness / _COARSEST
    return float(0.012 * share**1.25 * min(6 * share, 1) ** 0.6)


def _log_suction(problem: Problem, heads: FloatArray) -> FloatArray:
    """Return a measure whose differences are relative for suctions well above 1 kPa, and absolute below."""
    return np.asarray(np.arcsinh(-problem.column.unit_weight_of_water * heads))


def _thinned(problem: Problem) -> np.ndarray:
    """Return the output times on which profiles are judged: all of them, or a spread of them with the first."""
    return np.unique(np.linspace(0, problem.times.size - 1, _TIMES_AT_ONCE).round().astype(int))


def _is_showery(problem: Problem, solution: Solution) -> bool:
    """Tell whether totals hang on a surface that wets and dries again and again, which no output need show."""
    _, runoff, evaporation, _, _ = solution.totals[-1]
    return bool(len(problem.periods) > 2 and runoff + evaporation > 0.01 * solution.crossed[-1])


def _hides_a_crust(problem: Problem, solution: Solution) -> bool:
    """Tell whether suction often leaps within the top cell. At the limiting suction it does so on any grid."""
    if not isinstance(problem.top, uc.Weather):
        return False
    surface, below = _log_suction(problem, solution.heads[:, :2]).T
    free = surface < np.arcsinh(0.99 * problem.top.limiting_suction)
    return bool(np.mean(free & (surface > below + 0.5)) > _IGNORED_SHARE_OF_TIMES)


def _activity(problem: Problem, solution: Solution, limits: FloatArray) -> tuple[Activity, float]:
    """Find where a solution changed, and how much water had moved by the first time that any had."""
    depths, heads, first = (
        solution.depths,
        solution.heads[_thinned(problem)],
        problem.first_heads(solution.depths),
    )
    level = _log_suction(problem, heads)
    extremes = _log_suction(problem, np.array([solution.heads.min(axis=0), solution.heads.max(axis=0)]))
    changed = np.abs(extremes - _log_suction(problem, first)).max(axis=0) > 1e-4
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
    return Activity(boundary_zones, still, fronts), max(0.3 * float(total[telling].min()), _NEGLIGIBLE_WATER)


def _reach(distance: FloatArray, moved: FloatArray) -> float:
    """Return the least distance from one end that holds half of the water moved in that half of the column."""
    order = np.argsort(distance)
    summed = (moved * (distance < distance.max() / 2))[:, order].cumsum(axis=1)
    reach = distance[order][np.argmax(summed >= summed[:, -1:] / 2, axis=1)]
    matters = summed[:, -1] > 1e-3 * moved.sum(axis=1) + 0.1 * _NEGLIGIBLE_WATER
    return float(np.maximum(reach[matters], distance[order[1]] / 2).min(initial=np.inf))


def _on(depths: FloatArray, solution: Solution, rows: np.ndarray) -> FloatArray:
    return np.array([np.interp(depths, solution.depths, heads) for heads in solution.heads[rows]])


def _difference(problem: Problem, coarse: Solution, fine: Solution) -> Estimate:
    """Compare the water totals at every time, and the suctions, allowing a front to be slightly early or late."""
    scale = (
        np.abs(fine.totals) + 0.1 * fine.crossed[:, None] + 0.03 * fine.crossed[-1] + 10 * _NEGLIGIBLE_WATER
    )
    totals = (np.abs(coarse.totals - fine.totals) / scale).max(axis=1)
    rows, depths = _thinned(problem), coarse.depths
    times = problem.times[rows]
    levels = _log_suction(problem, np.array([coarse.heads[rows], _on(depths, fine, rows)]))
    steepness = np.pad((np.abs(np.diff(levels)) / np.diff(depths)).max(axis=0), ((0, 0), (1, 1)))
    local = np.abs(levels[0] - levels[1]) / (
        1 + 3 * (depths + depths[1]) * np.maximum(steepness[:, 1:], steepness[:, :-1])
    )
    changed = np.abs(levels[1] - _log_suction(problem, problem.first_heads(depths))) > 0.01
    pace = (
        np.abs(np.diff(levels[1], axis=0, prepend=levels[1, :1]))
        * (times / np.diff(times, prepend=0))[:, None]
    )
    profiles = (local / (1 + 3 * pace) * changed).sum(axis=1) / np.maximum(changed.sum(axis=1), 5)
    if problem.column.report_depths:
        nearest = np.abs(depths[:, None] - problem.column.report_depths).argmin(axis=0)
        profiles = np.maximum(profiles, local[:, nearest].max(axis=1))
    # Pressure leaps when a zone saturates, and no grid gets the instant right, so the worst few times are let off.
    row = int(np.argsort(profiles)[int(np.ceil((1 - _IGNORED_SHARE_OF_TIMES) * (rows.size - 1)))])
    if totals.max() > profiles[row]:
        worst = int(totals.argmax())
        at_bottom = np.abs(coarse.totals - fine.totals)[worst].argmax() == 3
        return Estimate(float(totals[worst]), float(problem.times[worst]), float(depths[-1] * at_bottom))
    return Estimate(float(profiles[row]), float(times[row]), float(depths[local[row].argmax()]))
