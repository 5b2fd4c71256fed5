"""The joint uncertainty of fitted parameters, from the model made linear at its optimum.

The variables are the search's coordinates, then those that are free of θs, θr and ln ks.
"""

import math
from collections.abc import Callable

import attrs
import numpy as np

from unsatcore.base.arrays import FloatArray
from unsatcore.base.errors import InputError
from unsatcore.fitting.coordinates import UNUSABLE
from unsatcore.fitting.problem import LARGEST_KS, LEAST_SCATTER, Problem
from unsatcore.soil.swcc import SWCC

_UNDETERMINED_ERROR = 1e4
"""A standard error above this, in any variable, means that the data say nothing of it."""
_ALLOWED_DEPARTURE = 1.0
"""In standard deviations of the scatter."""
_LIMITS = {"theta_r": (0.0, 1.0), "theta_s": (0.0, 1.0), "ks": (-math.inf, math.log(LARGEST_KS))}


@attrs.frozen(eq=False)
class Optimum:
    """A solved problem: the position, and θs, θr and any ks at it."""

    problem: Problem
    position: list[float]
    linear: dict[str, float]

    @property
    def variables(self) -> FloatArray:
        """The free variables."""
        names = self.problem.free[len(self.position) :]
        ends = [math.log(self.linear[name]) if name == "ks" else self.linear[name] for name in names]
        return np.array(self.position + ends)

    def _unpack(self, variables: FloatArray) -> tuple[list[float], dict[str, float]]:
        size, listed = len(self.position), variables.tolist()
        ends = dict(zip(self.problem.free[size:], listed[size:], strict=True))
        if "ks" in ends:
            ends["ks"] = math.exp(ends["ks"])
        return listed[:size], self.linear | ends

    def curve(self, variables: FloatArray) -> SWCC:
        """Return the curve at these variables."""
        return self.problem.space.build(variables[: len(self.problem.space.coordinates)].tolist())

    def parameters(self, variables: FloatArray) -> FloatArray:
        """Return the free parameters."""
        position, linear = self._unpack(variables)
        values = self.problem.searched_values(position) | linear
        return np.array([values[name] for name in self.problem.free])

    def water_content(self, variables: FloatArray, suction: FloatArray) -> FloatArray:
        """Return θ at some suctions."""
        linear = self._unpack(variables)[1]
        span = linear["theta_s"] - linear["theta_r"]
        return np.asarray(linear["theta_r"] + span * self.curve(variables).saturation(suction))

    def predictions(self, variables: FloatArray) -> FloatArray:
        """Return θ at the retention points, then ln k at any conductivity points."""
        theta = self.water_content(variables, self.problem.points.suction)
        conductivity = self.problem.conductivity
        if conductivity is None:
            return theta
        position, linear = self._unpack(variables)
        relative = conductivity.log_relative(self.problem.split(position)[1], self.curve(variables))
        return np.append(theta, relative + math.log(linear["ks"]))

    def mean_squares(self) -> list[float]:
        """Return the weighted mean square misfit of θ, and that of ln k if it was measured."""
        points, conductivity = self.problem.points, self.problem.conductivity
        theta, log_k = np.split(self.predictions(self.variables), [len(points)])
        squares = [float(points.shares.dot((theta - points.values) ** 2))]
        if conductivity:
            squares.append(float(np.mean((log_k - np.log(conductivity.points.values)) ** 2)))
        return squares

    def slopes(self, function: Callable[[FloatArray], FloatArray], step: float = 1e-5) -> FloatArray:
        """Differentiate by each variable, one to a column: centrally, or from the side that has a model."""
        centre = self.variables
        middle = function(centre)
        columns = np.zeros((middle.size, centre.size))
        for axis, move in enumerate(step * np.eye(centre.size)):
            sides = []
            for sign in (1, -1):
                try:
                    sides.append(sign * (function(centre + sign * move) - middle) / step)
                except UNUSABLE:
                    continue
            if sides:
                columns[:, axis] = sum(sides) / len(sides)
        return columns


def optimum_at(problem: Problem, position: list[float], targets: FloatArray | None = None) -> Optimum:
    """Solve θs, θr and ks at a position, for the measurements or for `targets` in their place."""
    points, conductivity = problem.points, problem.conductivity
    of_curve, of_hcf = problem.split(position)
    curve = problem.space.build(of_curve)
    theta = points.values if targets is None else targets[: len(points)]
    linear = problem.contents.ends(curve.saturation(points.suction), theta, points.shares)
    if conductivity:
        log_k = np.log(conductivity.points.values) if targets is None else targets[len(points) :]
        linear["ks"] = conductivity.best_ks(conductivity.log_relative(of_hcf, curve), log_k)
    return Optimum(problem, position, linear)


def _root_of_covariance(standardised: FloatArray) -> FloatArray:
    """Return R such that R Rᵀ is the inverse of JᵀJ. A direction that the data do not see gets a huge error."""
    size = standardised.shape[1]
    if not size:
        return np.zeros((0, 0))
    _, strengths, directions = np.linalg.svd(np.vstack([standardised, np.zeros((size, size))]), False)
    # Anything weaker than this share of the strongest direction is the noise of the differences.
    seen = strengths > 1e-9 * strengths[0]
    return np.asarray(directions.T / np.maximum(np.where(seen, strengths, 0), 1e-9))


@attrs.frozen(eq=False)
class Uncertainty:
    """The covariance of the variables, kept as a square root."""

    optimum: Optimum
    degrees_of_freedom: int
    jacobian: FloatArray
    precisions: FloatArray
    root: FloatArray

    @classmethod
    def at(cls, optimum: Optimum) -> "Uncertainty":
        """Estimate the scatter from the residuals, and carry it to the variables."""
        problem, squares = optimum.problem, optimum.mean_squares()
        degrees_of_freedom = problem.count - len(problem.free)
        floors = LEAST_SCATTER if problem.conductivity else (1e-12,)
        sets = [problem.points, problem.conductivity.points] if problem.conductivity else [problem.points]
        precisions = np.concatenate(
            [
                np.sqrt(
                    points.shares
                    * len(points)
                    * max(degrees_of_freedom, 1)
                    / problem.count
                    / (square + floor**2)
                )
                for points, square, floor in zip(sets, squares, floors, strict=True)
            ]
        )
        jacobian = optimum.slopes(optimum.predictions)
        return cls(
            optimum,
            degrees_of_freedom,
            jacobian,
            precisions,
            _root_of_covariance(precisions[:, None] * jacobian),
        )

    def errors(self, gradients: FloatArray) -> FloatArray:
        """Return the standard errors of quantities that have these gradients, one to a row."""
        errors = np.hypot.reduce(gradients @ self.root, axis=1, initial=0)
        unknown = errors > _UNDETERMINED_ERROR * np.hypot.reduce(gradients, axis=1, initial=0)
        return np.where(unknown | (self.degrees_of_freedom < 1), np.inf, errors)

    def errors_without(self, held: list[str]) -> dict[str, float]:
        """Return the standard errors of the variables if some were known."""
        free = self.optimum.problem.free
        kept = [index for index, name in enumerate(free) if name not in held]
        root = _root_of_covariance(self.precisions[:, None] * self.jacobian[:, kept])
        return {free[index]: float(np.linalg.norm(row)) for index, row in zip(kept, root, strict=True)}

    def correlations(self, gradients: FloatArray) -> FloatArray:
        """Return the correlation matrix of quantities that have these gradients, one to a row."""
        rows = gradients @ self.root
        with np.errstate(all="ignore"):
            rows /= np.hypot.reduce(rows, axis=1, keepdims=True, initial=0)
        return np.asarray(np.clip(rows @ rows.T, -1, 1))

    def half_widths(self, gradients: FloatArray, level: float) -> FloatArray:
        """Return the half widths of confidence intervals, by Student's t."""
        from scipy.special import stdtrit

        if not 0 < level < 1:
            raise InputError(f"must lie between 0 and 1, got {level!r}", "level")
        return np.asarray(self.errors(gradients) * stdtrit(max(self.degrees_of_freedom, 1), (1 + level) / 2))

    def _shift(self, scores: FloatArray) -> FloatArray:
        """Move the variables one by one, each given those before it, and stop each at its limits."""
        problem, centre = self.optimum.problem, self.optimum.variables
        free, size = problem.free, len(problem.coordinates)
        limits = [each.bounds for each in problem.coordinates] + [_LIMITS[name] for name in free[size:]]
        # θr and θs go first, so that the shape follows them when they are stopped.
        order = sorted(
            range(len(free)), key=lambda index: (free[index] != "theta_r", free[index] != "theta_s")
        )
        triangle = np.linalg.qr(self.root[order].T).R.T
        shift = np.zeros(len(free))
        for row, index in enumerate(order):
            own = triangle[row, row]
            low, high = limits[index] - centre[index]
            move = min(max(shift[index] + abs(own) * scores[index], low), high) - shift[index]
            shift[order] += triangle[:, row] * (move / own)
        return shift

    def draw(self, scores: FloatArray) -> FloatArray:
        """Return the free parameters that belong to standard normal scores."""
        optimum = self.optimum
        if self.degrees_of_freedom < 1:
            raise InputError("the fit has no more points than free parameters, so its uncertainty is unknown")
        centre, shift = optimum.variables, self._shift(scores)
        fitted = optimum.predictions(centre)
        for share in 0.7 ** np.arange(60):
            position = (centre + share * shift)[: len(optimum.position)].tolist()
            change = self.jacobian @ (share * shift)
            try:
                # Solving θs, θr and ks afresh lets the draw follow a curved valley of the misfit.
                drawn = optimum_at(optimum.problem, position, fitted + change)
                departure = np.linalg.norm(self.precisions * (drawn.predictions(drawn.variables) - fitted))
            except UNUSABLE:
                continue
            # Far out the model is no longer linear, and a curve that the points rule out is drawn back in.
            if (
                departure <= np.linalg.norm(scores) + _ALLOWED_DEPARTURE
                and drawn.linear["theta_s"] > drawn.linear["theta_r"]
            ):
                return drawn.parameters(drawn.variables)
        return optimum.parameters(centre)
