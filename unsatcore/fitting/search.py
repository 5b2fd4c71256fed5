"""The global search: descend from the best of many shapes, and finish the lowest descents."""

import math
from collections.abc import Iterable

import attrs
import numpy as np

from unsatcore.base.errors import ConvergenceError, InputError
from unsatcore.fitting.atlas import Survey, spread_positions
from unsatcore.fitting.coordinates import UNUSABLE
from unsatcore.fitting.descent import Box, Residuals, Stop, descend
from unsatcore.fitting.problem import Conduction, Problem

_STARTS = (1, 2, 2, 4, 7, 12)
"""By the number of coordinates."""
_JOINT_STARTS = 3
_CLOSE_RIVAL = 1.02
_NO_GAIN = 1e-8
"""A hundred steps that take less than this off the RMSE have converged."""


def _finish(residuals: Residuals, stop: Stop, box: Box) -> Stop:
    """Converge tightly. Where a kink blocks the way, slide along it with one coordinate held."""
    # The later rounds are for a long curved valley that leads to no minimum, and gains ever less.
    for tolerance in (1e-11, 1e-8, 1e-6, 1e-5, 1e-5, 1e-4):
        before, stop = stop, descend(residuals, stop.position, box, tolerance=tolerance, steps=100)
        if stop.converged or math.sqrt(before.cost) - math.sqrt(stop.cost) < _NO_GAIN:
            stop = attrs.evolve(stop, converged=True)
            break
    for axis in range(len(box) if stop.blocked and len(box) > 1 else 0):
        pinned = [(stop.position[axis],) * 2 if index == axis else ends for index, ends in enumerate(box)]
        slid = descend(residuals, stop.position, pinned, tolerance=1e-10, steps=40)
        if slid.cost < stop.cost * (1 - 1e-5):
            return _finish(residuals, slid, box)
        if slid.converged and slid.cost < stop.cost:
            stop = slid
    return stop


def _explore(
    residuals: Residuals, origins: Iterable[list[float]], box: Box, stops: Iterable[Stop] = ()
) -> list[Stop]:
    """Descend roughly from each origin, and return these stops with the earlier ones, lowest first."""
    found = list(stops)
    for origin in origins:
        found.append(descend(residuals, origin, box, tolerance=1e-4, steps=30, known=found))
    return sorted(found, key=lambda stop: stop.cost)


def _lowest(residuals: Residuals, stops: list[Stop], box: Box) -> Stop:
    """Finish the lowest stop, and those elsewhere that may yet pass it."""
    rivals = stops[:1]
    for stop in stops[1:]:
        margin = _CLOSE_RIVAL if stop.converged and not stop.blocked else 2
        if stop.cost < margin * stops[0].cost and all(
            math.dist(stop.position, each.position) > 0.1 for each in rivals
        ):
            rivals.append(stop)
    return min((_finish(residuals, stop, box) for stop in rivals[:3]), key=lambda stop: stop.cost)


def _retention_alone(problem: Problem, survey: Survey) -> Stop:
    residuals, points = problem.retention_residuals, problem.points
    box = [coordinate.box for coordinate in problem.space.coordinates]
    count = _STARTS[min(len(box), len(_STARTS) - 1)]
    origins = survey.best(count)
    origins += [descend(residuals, *piece, tolerance=1e-3, steps=10).position for piece in survey.pieces()]
    stops = _explore(residuals, origins, box)
    variance = points.shares.dot((points.values - points.shares.dot(points.values)) ** 2)
    # A poor fit, a rival that is nearly as good, or many coordinates all hint at minima not yet found.
    agreed = all(
        math.dist(stop.position, stops[0].position) < 0.1 for stop in stops if stop.cost < 3 * stops[0].cost
    )
    if not agreed or stops[0].cost > 0.04 * variance or len(box) > 2:
        further = [origin for origin in survey.best_among_points(max(2 * count, 12)) if origin not in origins]
        stops = _explore(residuals, further, box, stops)
    return _lowest(residuals, stops, box)


def _joint_origins(problem: Problem, conduction: Conduction, shapes: list[list[float]]) -> list[list[float]]:
    """Give each of the first shapes that the HCF accepts the HCF's parameters that suit it best."""
    size = len(conduction.space.coordinates)
    trials = spread_positions(conduction.space, min(16**size, 512))[1].tolist()
    origins, refusals = [], []
    for shape in shapes:
        curve, costs = problem.space.build(shape), []
        for trial in trials:
            try:
                costs.append((float(np.linalg.norm(conduction.misfit(trial, curve))), trial))
            except UNUSABLE as error:
                refusals.append(str(error))
        if costs:
            origins.append(shape + min(costs)[1])
        if len(origins) == _JOINT_STARTS:
            break
    if not origins:
        raise InputError(refusals[0])
    return origins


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
        survey = Survey.of(problem.space, problem.points, problem.contents)
        best = alone = _retention_alone(problem, survey)
        if problem.conduction:
            box, residuals = [coordinate.box for coordinate in problem.coordinates], problem.joint_residuals
            origins = _joint_origins(problem, problem.conduction, [alone.position, *survey.best(40)])
            best = _lowest(residuals, _explore(residuals, origins, box), box)
    if not best.converged or not math.isfinite(best.cost):
        raise ConvergenceError(
            f"the fit of {problem.space.model.__name__} did not converge. Fix a parameter, or try another model"
        )
    return _in_standard_form(problem, best.position), math.sqrt(alone.cost)
