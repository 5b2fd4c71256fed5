"""Lines through a section, as (n, 2) arrays whose x never decreases."""

from __future__ import annotations

from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from unsatcore.base.arrays import FloatArray, as_finite, read_only
from unsatcore.base.errors import InputError
from unsatcore.base.lengths import length_text, shown_length_unit

Side: TypeAlias = Literal["left", "right", "upper"]

_LARGEST_COORDINATE = 1e8


def point_label(point: ArrayLike) -> str:
    """Write a point as a case file does."""
    x, y = np.asarray(point, dtype=float)
    return f"[{x:.10g}, {y:.10g}]"


def shown_point(point: ArrayLike) -> str:
    """Write a point for a message, in the length unit of the case that is being run."""
    size = shown_length_unit()[1]
    return point_label(point if size == 1 else np.round(np.divide(point, size), 2) + 0.0)


def as_points(points: ArrayLike, key: str, wanted: str) -> FloatArray:
    """Check a list of at least two points. `wanted` says in the error what the list should hold."""
    try:
        shape = np.shape(points)
    except ValueError:
        shape = ()
    if len(shape) != 2 or shape[0] < 2 or shape[1] != 2:
        raise InputError(f"must be a list of {wanted}", key)
    found = as_finite(points, key, "m")
    if np.abs(found).max() > _LARGEST_COORDINATE:
        raise InputError(f"coordinates must be within ±{_LARGEST_COORDINATE:g} m", key)
    return found


def as_polyline(points: ArrayLike, key: str) -> FloatArray:
    """Check a line and order it from left to right. It may have vertical steps, but no overhang."""
    line = as_points(points, key, "two or more points, as in [[0, 0], [10, 5]]")
    if (line[1:, 0] > line[:-1, 0]).all():
        return read_only(line)
    if line[0, 0] > line[-1, 0]:
        line = line[::-1]
    line = line[np.append(True, (line[1:] != line[:-1]).any(axis=1))]
    run, rise = (line[1:] - line[:-1]).T
    doubles_back = np.append(False, (run[1:] == 0) & (run[:-1] == 0) & (rise[1:] * rise[:-1] < 0))
    wrong = np.flatnonzero((run < 0) | doubles_back)
    if wrong.size:
        start, end = shown_point(line[wrong[0]]), shown_point(line[wrong[0] + 1])
        raise InputError(f"overhangs or doubles back between {start} and {end}; x must run one way", key)
    if line[0, 0] == line[-1, 0]:
        raise InputError(f"has no width: every point lies at x = {length_text(line[0, 0], 6)}", key)
    return read_only(line)


def line_level(line: FloatArray, x: ArrayLike, side: Side = "upper") -> FloatArray:
    """Return y on a line, which runs on level beyond its ends.

    Parameters
    ----------
    line : (n, 2) array
        Points in m, from left to right.
    x : array_like
        In m.
    side : {"upper", "left", "right"}, optional
        Which value to give at a vertical step.
    """
    at = np.asarray(x, dtype=float)
    if side == "left":
        return np.asarray(np.interp(-at, -line[::-1, 0], line[::-1, 1]))
    level = np.asarray(np.interp(at, line[:, 0], line[:, 1]))
    if side == "upper" and (line[1:, 0] == line[:-1, 0]).any():
        return np.asarray(np.maximum(level, line_level(line, at, "left")))
    return level


def crossings(first: FloatArray, second: FloatArray) -> FloatArray:
    """Return x wherever one line passes through the other between their corners."""
    x = np.union1d(first[:, 0], second[:, 0])
    before = line_level(first, x[:-1], "right") - line_level(second, x[:-1], "right")
    after = line_level(first, x[1:], "left") - line_level(second, x[1:], "left")
    crossed = before * after < 0
    return np.asarray(x[:-1][crossed] + np.diff(x)[crossed] * before[crossed] / (before - after)[crossed])
