"""The global search: descend from the best of many shapes, and finish the lowest descents."""

import math
from collections.abc import Iterable

import attrs
import numpy as np

from unsatcore.base.errors import ConvergenceError, InputError
from unsatcore.fitting.coordinates import UNUSABLE, narrowed
from unsatcore.fitting.descent import Bounds, LocalMinimum, Residuals, descend
from unsatcore.fitting.problem import LARGEST_KS, ConductivityProblem, Problem
from unsatcore.fitting.trial_curves import Screening, spread_positions
from unsatcore.fitting.uncertainty import optimum_at

_STARTS = (1, 2, 2, 4, 7, 12)
"""By the number of coordinates."""
_JOINT_STARTS = 3
_CLOSE_RIVAL = 1.02
_NO_GAIN = 1e-8
"""A hundred steps that take less than this off the RMSE have converged."""


def _converge(residuals: Residuals, minimum: LocalMinimum, bounds: Bounds) -> LocalMinimum:
    """Converge tightly. Where a kink blocks the way, slide along it with one coordinate held."""
    # The later rounds are for a long curved valley that leads to no minimum, and gains ever less.
    for tolerance in (1e-11, 1e-8, 1e-6, 1e-5, 1e-5, 1e-4):
        before = minimum
        minimum = descend(residuals, minimum.position, bounds, tolerance=tolerance, steps=100)
        if minimum.converged or math.sqrt(before.cost) - math.sqrt(minimum.cost) < _NO_GAIN:
            minimum = attrs.evolve(minimum, converged=True)
            break
    for axis in range(len(bounds) if minimum.blocked and len(bounds) > 1 else 0):
        pinned = [
            (minimum.position[axis],) * 2 if index == axis else ends for index, ends in enumerate(bounds)
        ]
        slid = descend(residuals, minimum.position, pinned, tolerance=1e-10, steps=40)
        if slid.cost < minimum.cost * (1 - 1e-5):
            return _converge(residuals, slid, bounds)
        if slid.converged and slid.cost < minimum.cost:
            minimum = slid
    return minimum


def _descend_roughly(
    residuals: Residuals, starts: Iterable[list[float]], bounds: Bounds, minima: Iterable[LocalMinimum] = ()
) -> list[LocalMinimum]:
    """Descend roughly from each start, and return these minima with the earlier ones, lowest first."""
    found = list(minima)
    for start in starts:
        found.append(descend(residuals, start, bounds, tolerance=1e-4, steps=30, known=found))
    return sorted(found, key=lambda minimum: minimum.cost)


def _converge_lowest(residuals: Residuals, minima: list[LocalMinimum], bounds: Bounds) -> LocalMinimum:
    """Finish the lowest minimum, and those elsewhere that may yet pass it."""
    rivals = minima[:1]
    for minimum in minima[1:]:
        margin = _CLOSE_RIVAL if minimum.converged and not minimum.blocked else 2
        if minimum.cost < margin * minima[0].cost and all(
            math.dist(minimum.position, each.position) > 0.1 for each in rivals
        ):
            rivals.append(minimum)
    return min(
        (_converge(residuals, minimum, bounds) for minimum in rivals[:3]), key=lambda minimum: minimum.cost
    )


def _retention_alone(problem: Problem, screening: Screening) -> LocalMinimum:
    residuals, points = problem.retention_residuals, problem.points
    bounds = [coordinate.bounds for coordinate in problem.space.coordinates]
    count = _STARTS[min(len(bounds), len(_STARTS) - 1)]
    starts = screening.best(count)
    starts += [
        descend(residuals, *piece, tolerance=1e-3, steps=10).position
        for piece in screening.starts_between_points()
    ]
    minima = _descend_roughly(residuals, starts, bounds)
    variance = points.shares.dot((points.values - points.shares.dot(points.values)) ** 2)
    # A poor fit, a rival that is nearly as good, or many coordinates all hint at minima not yet found.
    agreed = all(
        math.dist(minimum.position, minima[0].position) < 0.1
        for minimum in minima
        if minimum.cost < 3 * minima[0].cost
    )
    if not agreed or minima[0].cost > 0.04 * variance or len(bounds) > 2:
        further = [start for start in screening.best_among_points(max(2 * count, 12)) if start not in starts]
        minima = _descend_roughly(residuals, further, bounds, minima)
    return _converge_lowest(residuals, minima, bounds)


def _joint_starts(
    problem: Problem, conductivity: ConductivityProblem, shapes: list[list[float]]
) -> list[list[float]]:
    """Give each of the first shapes that the HCF accepts the HCF's parameters that suit it best."""
    size = len(conductivity.space.coordinates)
    trials = spread_positions(conductivity.space, min(16**size, 512))[1].tolist()
    starts, refusals = [], []
    for shape in shapes:
        curve, costs = problem.space.build(shape), []
        for trial in trials:
            try:
                costs.append((float(np.linalg.norm(conductivity.misfit(trial, curve))), trial))
            except UNUSABLE as error:
                refusals.append(str(error))
        if costs:
            starts.append(shape + min(costs)[1])
        if len(starts) == _JOINT_STARTS:
            break
    if not starts:
        raise InputError(refusals[0])
    return starts


def _with_conductivity(
    problem: Problem, conductivity: ConductivityProblem, shapes: list[list[float]]
) -> LocalMinimum:
    starts = [problem.split(start) for start in _joint_starts(problem, conductivity, shapes)]
    hcf = conductivity.space.build(starts[0][1])
    space = narrowed(problem.space, hcf.check_curve, [list(shape) for shape, _ in starts])
    within = attrs.evolve(problem, space=space)
    residuals, bounds = within.joint_residuals, [coordinate.bounds for coordinate in within.coordinates]
    moved = [[*space.position_from(problem.space, shape), *of_hcf] for shape, of_hcf in starts]
    minima = _descend_roughly(residuals, moved, bounds)
    # Where no curve suits both, one minimum follows the water contents and another the conductivities.
    toward_k = descend(within.conductivity_residuals, minima[0].position, bounds, tolerance=1e-2, steps=6)
    best = _converge_lowest(
        residuals, _descend_roughly(residuals, [toward_k.position], bounds, minima), bounds
    )
    if conductivity.ks is None and optimum_at(within, best.position).linear["ks"] > LARGEST_KS / 100:
        # The bound on ks puts a kink in the misfit, which is smooth once ks is held there.
        on_bound = attrs.evolve(within, conductivity=attrs.evolve(conductivity, ks=LARGEST_KS))
        held = _converge(on_bound.joint_residuals, best, bounds)
        best = held if held.converged and held.cost < best.cost else best
    shape, of_hcf = within.split(best.position)
    return attrs.evolve(best, position=[*problem.space.position_from(space, shape), *of_hcf])


def _in_standard_form(problem: Problem, position: list[float]) -> list[float]:
    of_curve, of_hcf = problem.split(position)
    curve = problem.space.build(of_curve)
    standard = curve.standard_form()
    if standard is curve or any(standard.parameters.get(name) != held for name, held in problem.space.held):
        return position
    return [*problem.space.position(standard), *of_hcf]


def search(problem: Problem) -> tuple[list[float], float]:
    """Return the best position, and the least weighted RMSE in θ that retention alone can reach."""
    with np.errstate(all="ignore"):
        screening = Screening.of(problem.space, problem.points, problem.contents)
        best = alone = _retention_alone(problem, screening)
        if problem.conductivity:
            best = _with_conductivity(problem, problem.conductivity, [alone.position, *screening.best(40)])
    if not best.converged or not math.isfinite(best.cost):
        raise ConvergenceError(
            f"the fit of {problem.space.model.__name__} did not converge. Fix a parameter, or try another model"
        )
    return _in_standard_form(problem, best.position), math.sqrt(alone.cost)
