"""Levenberg-Marquardt descent within bounds.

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
Bounds: TypeAlias = Sequence[tuple[float, float]]

_DIFFERENCE = 1e-7
_LONGEST_STEP = 2.0
_EXACT = 1e-26
_SAME_PLACE = 0.1
_SAME_CURVE = 0.005
"""The share of the cost by which the residuals of two positions may differ."""


@attrs.frozen
class LocalMinimum:
    """Where a descent ended, and its sum of squares."""

    position: list[float]
    cost: float
    converged: bool = True
    blocked: bool = False
    """True if it ended at a kink or at the edge of what the model allows, with the slope still downhill."""
    residual: FloatArray | None = attrs.field(default=None, eq=False)


def _cost(residual: FloatArray | None) -> float:
    cost = math.inf if residual is None else float(residual.dot(residual))
    return math.inf if math.isnan(cost) else cost


def _slopes(
    residuals: Residuals, position: list[float], residual: FloatArray, bounds: Bounds
) -> tuple[list[int], list[FloatArray]]:
    """Return the axes along which a step downhill is possible, and the residuals' slopes along them."""
    axes, slopes = [], []
    for axis, (low, high) in enumerate(bounds):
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


def _has_joined(
    position: list[float], residual: FloatArray, cost: float, known: Sequence[LocalMinimum]
) -> bool:
    """Tell whether a descent has come to a known minimum, or to other parameters for the same curve."""
    for minimum in known:
        if cost >= minimum.cost and math.dist(position, minimum.position) < _SAME_PLACE:
            return True
        is_level = minimum.cost <= cost < (1 + _SAME_CURVE) * minimum.cost
        if (
            is_level
            and minimum.residual is not None
            and _cost(residual - minimum.residual) < _SAME_CURVE * cost
        ):
            return True
    return False


@attrs.frozen(eq=False)
class _Linearised:
    """The residuals made linear at one position, along the principal directions of their slopes."""

    position: list[float]
    residual: FloatArray
    axes: list[int]
    jacobian: FloatArray
    curvatures: FloatArray
    directions: FloatArray

    def half_gradient(self, residual: FloatArray) -> FloatArray:
        """Return half the gradient of the squares of these residuals."""
        return self.jacobian.dot(residual).dot(self.directions)  # type: ignore[no-any-return]

    def moved(self, step: FloatArray, bounds: Bounds) -> list[float]:
        """Return the position after a step downhill."""
        position = self.position.copy()
        for axis, move in zip(self.axes, self.directions.dot(step).tolist(), strict=True):
            position[axis] = min(max(position[axis] - move, bounds[axis][0]), bounds[axis][1])
        return position

    def bent(self, step: FloatArray, reached: FloatArray, stiffness: FloatArray) -> FloatArray | None:
        """Correct a step for the bend of the valley, which shows in the residuals that it reached."""
        departure = reached - self.residual + self.directions.dot(step).dot(self.jacobian)
        correction = self.half_gradient(departure) / stiffness
        return step + correction if correction.dot(correction) < step.dot(step) else None


def _step(
    residuals: Residuals, linearised: _Linearised, bounds: Bounds, damping: float, scale: float
) -> tuple[list[float], FloatArray, float, float] | None:
    """Return a lower position, its residuals, the share of the expected gain made, and the damping used."""
    half_gradient, cost = linearised.half_gradient(linearised.residual), _cost(linearised.residual)
    longest = _LONGEST_STEP * max(1.0, 0.02 * math.hypot(*linearised.position))
    while damping < 1e12:
        stiffness = linearised.curvatures + damping * scale
        step = half_gradient / stiffness
        length = math.sqrt(step.dot(step))
        if length < 1e-10:
            break
        if length > longest:
            damping *= 3
            continue
        expected = float(step.dot(2 * half_gradient - linearised.curvatures * step))
        trial = linearised.moved(step, bounds)
        reached = residuals(trial)
        gain = cost - _cost(reached)
        if reached is not None and -math.inf < gain < 0.75 * expected:
            bent = linearised.bent(step, reached, stiffness)
            if bent is not None:
                second = linearised.moved(bent, bounds)
                if cost - _cost(other := residuals(second)) > gain:
                    trial, reached, gain = second, other, cost - _cost(other)
        if reached is not None and gain > 0:
            return trial, reached, gain / expected, damping
        damping = max(damping * 6, float(linearised.curvatures[0]) / scale / 2)
    return None


def descend(
    residuals: Residuals,
    start: list[float],
    bounds: Bounds,
    *,
    tolerance: float,
    steps: int,
    known: Sequence[LocalMinimum] = (),
) -> LocalMinimum:
    """Go downhill until steps gain less than `tolerance` of the cost, or a `known` minimum is reached."""
    position, residual = start, residuals(start)
    cost, damping, small_gains = _cost(residual), 1e-3, 0
    for _ in range(steps):
        if residual is None or not _EXACT < cost < math.inf or _has_joined(position, residual, cost, known):
            return LocalMinimum(position, cost)
        axes, slopes = _slopes(residuals, position, residual, bounds)
        if not axes:
            return LocalMinimum(position, cost)
        jacobian = np.array(slopes)
        linearised = _Linearised(
            position, residual, axes, jacobian, *np.linalg.eigh(jacobian.dot(jacobian.T))
        )
        half_gradient = linearised.half_gradient(residual)
        scale = float(linearised.curvatures[-1]) + 1e-12 * cost
        promised = float(half_gradient.dot(half_gradient / (linearised.curvatures + 1e-13 * scale)))
        if promised < tolerance * cost:
            return LocalMinimum(position, cost, residual=residual)
        lower = _step(residuals, linearised, bounds, damping, scale)
        if lower is None or small_gains == 3:
            return LocalMinimum(position, cost, blocked=promised > 1e-6 * cost, residual=residual)
        position, residual, quality, damping = lower
        damping = max(damping * (0.1 if quality > 0.75 else 0.7 if quality > 0.3 else 3), 1e-13)
        cost, before = _cost(residual), cost
        # A small gain that was foreseen shows only that the damping is still too strong.
        small_gains = (
            small_gains + (quality <= 0.75 or damping == 1e-13) if before - cost < tolerance * cost else 0
        )
    return LocalMinimum(position, cost, converged=False)
