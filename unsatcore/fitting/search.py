"""The global search: descend from the best of many shapes, and finish the lowest descents."""

import math
from collections.abc import Iterable

import numpy as np

from unsatcore.base.errors import ConvergenceError, InputError
from unsatcore.fitting.atlas import spread_positions, starts
from unsatcore.fitting.coordinates import UNUSABLE
from unsatcore.fitting.descent import Box, Residuals, Stop, descend
from unsatcore.fitting.problem import Conduction, Problem

_STARTS = (1, 3, 3, 6, 12, 24)
"""By the number of coordinates."""
_JOINT_STARTS = 3
_CLOSE_RIVAL = 1.02


def _finish(residuals: Residuals, stop: Stop, box: Box) -> Stop:
    """Converge tightly. Where a kink blocks the way, slide along it with one coordinate held."""
    # The later rounds are for a long curved valley that leads to no minimum, and gains ever less.
    for tolerance in (1e-12, 1e-8, 1e-6, 1e-5):
        stop = descend(residuals, stop.position, box, tolerance=tolerance, steps=150)
        if stop.converged:
            break
    for axis in range(len(box) if stop.blocked and len(box) > 1 else 0):
        pinned = [(stop.position[axis],) * 2 if index == axis else ends for index, ends in enumerate(box)]
        slid = descend(residuals, stop.position, pinned, tolerance=1e-10, steps=40)
        if slid.cost < stop.cost * (1 - 1e-5):
            return _finish(residuals, slid, box)
        if slid.converged and slid.cost < stop.cost:
            stop = slid
    return stop


def _lowest(residuals: Residuals, origins: Iterable[list[float]], box: Box) -> Stop:
    stops: list[Stop] = []
    for origin in origins:
        stops.append(descend(residuals, origin, box, tolerance=1e-4, steps=40, known=stops))
    stops.sort(key=lambda stop: stop.cost)
    rivals = [
        stop
        for stop in stops[1:]
        if stop.cost < _CLOSE_RIVAL * stops[0].cost or stop.blocked or not stop.converged
        if math.dist(stop.position, stops[0].position) > 0.1 and stop.cost < 2 * stops[0].cost
    ]
    return min(
        (_finish(residuals, stop, box) for stop in [stops[0], *rivals[:2]]), key=lambda stop: stop.cost
    )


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
    box = [coordinate.box for coordinate in problem.coordinates]
    size = len(problem.space.coordinates)
    with np.errstate(all="ignore"):
        shapes = starts(problem.space, problem.points, problem.contents, _STARTS[min(size, len(_STARTS) - 1)])
        best = alone = _lowest(problem.retention_residuals, shapes, box[:size])
        if problem.conduction:
            shapes = [alone.position, *starts(problem.space, problem.points, problem.contents, 12)]
            best = _lowest(problem.joint_residuals, _joint_origins(problem, problem.conduction, shapes), box)
    if not best.converged or not math.isfinite(best.cost):
        raise ConvergenceError(
            f"the fit of {problem.space.model.__name__} did not converge. Fix a parameter, or try another model"
        )
    return _in_standard_form(problem, best.position), math.sqrt(alone.cost)
