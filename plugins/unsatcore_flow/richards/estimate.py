"""Estimate the error of a solution from its difference to one on a coarser grid."""

import attrs
import numpy as np

from unsatcore import FloatArray
from unsatcore_flow.richards.problem import Problem, Solution

# The scheme is second order where the solution is smooth and first order at a sharp front.
ORDER = 1.35
NEGLIGIBLE_WATER = 1e-5
IGNORED_SHARE_OF_TIMES = 0.02
_TIMES_AT_ONCE = 500


@attrs.frozen
class Estimate:
    """The estimated relative error of a solution, and the time and depth at which it is worst."""

    error: float
    time: float
    depth: float
    leaves_out_emptied_soil: bool = False


def log_suction(problem: Problem, heads: FloatArray) -> FloatArray:
    """Return a measure whose differences are relative for suctions well above 1 kPa, and absolute below."""
    return np.asarray(np.arcsinh(-problem.column.unit_weight_of_water * heads))


def judged_times(problem: Problem) -> np.ndarray:
    """Return the output times on which profiles are judged: all of them, or a spread of them with the first."""
    return np.unique(np.linspace(0, problem.times.size - 1, _TIMES_AT_ONCE).round().astype(int))


def reference_water(solution: Solution) -> FloatArray:
    """Return the water at each time of which an error is taken as a share, besides the total that has it."""
    return np.asarray(0.1 * solution.crossed + 0.03 * solution.crossed[-1] + 10 * NEGLIGIBLE_WATER)


def _on(depths: FloatArray, solution: Solution, rows: np.ndarray) -> FloatArray:
    return np.array([np.interp(depths, solution.depths, heads) for heads in solution.heads[rows]])


def estimate_error(
    problem: Problem, coarse: Solution, fine: Solution, ratio: float, *, lenient: bool = False
) -> Estimate:
    """Return the error of the grid that is `ratio` times as fine. `lenient` leaves out the suction of emptied soil."""
    driest = problem.emptied_heads(coarse.depths) if lenient else np.full(coarse.depths.size, -np.inf)
    difference = _difference(problem, coarse, fine, driest)
    return attrs.evolve(
        difference, error=difference.error / (ratio**ORDER - 1), leaves_out_emptied_soil=lenient
    )


def _difference(problem: Problem, coarse: Solution, fine: Solution, driest: FloatArray) -> Estimate:
    """Compare the water totals at every time, and the suctions, allowing a front to be slightly early or late."""
    scale = np.abs(fine.totals) + reference_water(fine)[:, None]
    totals = (np.abs(coarse.totals - fine.totals) / scale).max(axis=1)
    rows, depths = judged_times(problem), coarse.depths
    times = problem.times[rows]
    levels = log_suction(problem, np.maximum([coarse.heads[rows], _on(depths, fine, rows)], driest))
    steepness = np.pad((np.abs(np.diff(levels)) / np.diff(depths)).max(axis=0), ((0, 0), (1, 1)))
    local = np.abs(levels[0] - levels[1]) / (
        1 + 3 * (depths + depths[1]) * np.maximum(steepness[:, 1:], steepness[:, :-1])
    )
    changed = np.abs(levels[1] - log_suction(problem, np.maximum(problem.first_heads(depths), driest))) > 0.01
    pace = (
        np.abs(np.diff(levels[1], axis=0, prepend=levels[1, :1]))
        * (times / np.diff(times, prepend=0))[:, None]
    )
    profiles = (local / (1 + 3 * pace) * changed).sum(axis=1) / np.maximum(changed.sum(axis=1), 5)
    if problem.column.report_depths:
        nearest = np.abs(depths[:, None] - problem.column.report_depths).argmin(axis=0)
        profiles = np.maximum(profiles, local[:, nearest].max(axis=1))
    # Pressure leaps when a zone saturates, and no grid gets the instant right, so the worst few times are let off.
    row = int(np.argsort(profiles)[int(np.ceil((1 - IGNORED_SHARE_OF_TIMES) * (rows.size - 1)))])
    if totals.max() > profiles[row]:
        worst = int(totals.argmax())
        at_bottom = np.abs(coarse.totals - fine.totals)[worst].argmax() == 3
        return Estimate(float(totals[worst]), float(problem.times[worst]), float(depths[-1] * at_bottom))
    return Estimate(float(profiles[row]), float(times[row]), float(depths[local[row].argmax()]))
