"""Bernstein polynomials on a triangle.

Such a polynomial is everywhere a weighted mean of its control values. A convex condition that holds at the
control points therefore holds in the whole triangle.
"""

from functools import cache
from math import comb, factorial, prod
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from unsatcore import FloatArray

IntArray: TypeAlias = NDArray[np.intp]
Mask: TypeAlias = NDArray[np.bool_]

CORNERS = [0, 3, 5]
"""Which control points of a quadratic are the triangle's corners."""


@cache
def powers(degree: int) -> tuple[tuple[int, int, int], ...]:
    """Return the powers of the three corner weights in each basis function."""
    return tuple((i, j, degree - i - j) for i in range(degree, -1, -1) for j in range(degree - i, -1, -1))


def control_points(degree: int) -> FloatArray:
    """Return the corner weights of each control point."""
    return np.divide(powers(degree), degree, dtype=float)


def basis(degree: int, weights: FloatArray) -> FloatArray:
    """Return each basis function (last axis) at points given by their corner weights (last axis)."""
    counts = [factorial(degree) / prod(map(factorial, power)) for power in powers(degree)]
    return np.asarray(counts * np.prod(weights[..., None, :] ** np.array(powers(degree)), axis=-1))


def edge_basis(degree: int, share: FloatArray) -> FloatArray:
    """Return the basis functions of an edge (last axis), at shares of its length."""
    return np.stack([comb(degree, m) * share**m * (1 - share) ** (degree - m) for m in range(degree + 1)], -1)


@cache
def derivative_points(degree: int) -> IntArray:
    """Return the three control points that make each control value of a derivative, one toward each corner."""
    steps = np.eye(3, dtype=int)
    return np.array(
        [[powers(degree).index(tuple(low + step)) for step in steps] for low in powers(degree - 1)]
    )


@cache
def side_points(degree: int) -> IntArray:
    """Return the control points along the side opposite each corner, anticlockwise."""
    along = [[np.roll((0, degree - m, m), side) for m in range(degree + 1)] for side in range(3)]
    return np.array([[powers(degree).index(tuple(power)) for power in side] for side in along])


def edge_rule(count: int) -> tuple[FloatArray, FloatArray]:
    """Return Gauss points as shares of an edge, and weights that sum to 1."""
    points, weights = np.polynomial.legendre.leggauss(count)
    return (points + 1) / 2, weights / 2


def triangle_rule(count: int) -> tuple[FloatArray, FloatArray]:
    """Return count² Gauss points as corner weights, and weights that sum to 1."""
    points, weights = edge_rule(count)
    first, second = np.repeat(points, count), np.outer(1 - points, points).ravel()
    return np.column_stack([first, second, 1 - first - second]), 2 * np.outer(
        weights * (1 - points), weights
    ).ravel()
