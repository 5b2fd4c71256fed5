"""Levenberg-Marquardt descent in a box.

SciPy's bounded solver spends longer on each step than a small fit takes to evaluate, and it cannot step
round the positions at which a model refuses its parameters.
"""

import math
from collections.abc import Callable, Sequence
from typing import TypeAlias

import attrs
import numpy as np

from unsatcore.base.arrays import FloatArray

Residuals: TypeAlias = Callable[[list[float]], FloatArray | None]
"""The residuals at a position, or None where there is no model."""
Box: TypeAlias = Sequence[tuple[float, float]]

_DIFFERENCE = 1e-7
_LONGEST_STEP = 2.0
_EXACT = 1e-26
_SAME_PLACE = 0.05


@attrs.frozen
class Stop:
    """Where a descent ended, and its sum of squares."""

    position: list[float]
    cost: float
    converged: bool = True
    blocked: bool = False
    """True if it ended at a kink or at the edge of what the model allows, with the slope still downhill."""


def _cost(residual: FloatArray | None) -> float:
    cost = math.inf if residual is None else float(residual.dot(residual))
    return math.inf if math.isnan(cost) else cost


def _slopes(
    residuals: Residuals, position: list[float], residual: FloatArray, box: Box
) -> tuple[list[int], list[FloatArray]]:
    """Return the axes along which a step downhill is possible, and the residuals' slopes along them."""
    axes, slopes = [], []
    for axis, (low, high) in enumerate(box):
        place = position[axis]
        for step in (_DIFFERENCE, -_DIFFERENCE):
            if not low <= place + step <= high:
                continue
            moved = residuals([*position[:axis], place + step, *position[axis + 1 :]])
            if moved is None:
                continue
            slope = (moved - residual) / step
            rise = float(slope.dot(residual))
            if math.isfinite(rise) and not (place <= low and rise > 0) and not (place >= high and rise < 0):
                axes.append(axis)
                slopes.append(slope)
            break
    return axes, slopes


def _has_joined(position: list[float], cost: float, known: Sequence[Stop]) -> bool:
    return any(cost >= stop.cost and math.dist(position, stop.position) < _SAME_PLACE for stop in known)


def descend(
    residuals: Residuals,
    start: list[float],
    box: Box,
    *,
    tolerance: float,
    steps: int,
    known: Sequence[Stop] = (),
) -> Stop:
    """Go downhill until a step gains less than `tolerance` of the cost, or a `known` stop is reached."""
    position, residual = start, residuals(start)
    cost, damping, small_gains = _cost(residual), 1e-3, 0
    for _ in range(steps):
        if residual is None or not _EXACT < cost < math.inf or _has_joined(position, cost, known):
            return Stop(position, cost)
        axes, slopes = _slopes(residuals, position, residual, box)
        if not axes:
            return Stop(position, cost)
        jacobian = np.array(slopes)
        curvatures, directions = np.linalg.eigh(jacobian.dot(jacobian.T))
        pulls = jacobian.dot(residual).dot(directions)
        scale = float(curvatures[-1]) + 1e-12 * cost
        promised = float(pulls.dot(pulls / (curvatures + 1e-13 * scale)))
        if promised < tolerance * cost:
            return Stop(position, cost)
        while True:
            shares = pulls / (curvatures + damping * scale)
            step = directions.dot(shares).tolist()
            length = math.hypot(*step)
            if length < 1e-10 or damping > 1e12:
                return Stop(position, cost, blocked=True)
            if length > _LONGEST_STEP * max(1.0, 0.02 * math.hypot(*position)):
                damping *= 3
                continue
            trial = position.copy()
            for axis, move in zip(axes, step, strict=True):
                trial[axis] = min(max(position[axis] - move, box[axis][0]), box[axis][1])
            trial_residual = residuals(trial)
            gain = cost - _cost(trial_residual)
            if gain > 0:
                break
            damping = max(damping * 6, float(curvatures[0]) / scale / 2)
        quality = gain / float(shares.dot(2 * pulls - curvatures * shares))
        damping = max(damping * (0.1 if quality > 0.75 else 0.7 if quality > 0.3 else 3), 1e-13)
        small_gains = small_gains + 1 if gain < tolerance * cost else 0
        position, residual, cost = trial, trial_residual, _cost(trial_residual)
        if small_gains == 3:
            return Stop(position, cost, blocked=promised > 1e-6 * cost)
    return Stop(position, cost, converged=False)
