"""Closed outlines, as (n, 2) arrays whose last point joins the first."""

from itertools import groupby

import numpy as np
from numpy.typing import ArrayLike

from unsatcore.base.arrays import FloatArray, read_only
from unsatcore.base.errors import InputError
from unsatcore.section.polyline import as_points, shown_point


def as_outline(points: ArrayLike, key: str) -> FloatArray:
    """Check an outline, which may run either way round and may repeat its first point at the end."""
    given = as_points(points, key, "three or more points, as in [[0, 0], [10, 0], [5, 4]]")
    outline = given[(given != np.roll(given, -1, axis=0)).any(axis=1)]
    if len(outline) < 3:
        raise InputError("must have three or more different points, as in [[0, 0], [10, 0], [5, 4]]", key)
    _refuse_crossing(outline, key)
    x, y = (outline - outline[0]).T
    if abs(x @ np.roll(y, -1) - y @ np.roll(x, -1)) <= 1e-12 * (np.ptp(x) + np.ptp(y)) ** 2:
        raise InputError("encloses no area. List its corners in order round the zone", key)
    return read_only(outline)


def _refuse_crossing(outline: FloatArray, key: str) -> None:
    starts = (outline - outline[0]) @ (1, 1j)
    edges = np.roll(starts, -1) - starts
    rounding = 1e-12 * np.abs(starts).max() ** 2
    offset = ((starts - starts[:, None]) * edges[:, None].conj()).imag
    side = np.sign(offset) * (np.abs(offset) > rounding)
    straddled = side * np.roll(side, -1, axis=1) < 0
    for first, second in np.argwhere(straddled & straddled.T)[:1]:
        raise InputError(
            f"crosses itself: the side from {shown_point(outline[first])} cuts the side from "
            f"{shown_point(outline[second])}. List its corners in order round the zone",
            key,
        )


def outline_lines(outline: FloatArray) -> list[FloatArray]:
    """Split an outline into lines that run from left to right. Vertical sides are left out.

    A point lies inside the outline if an odd number of these lines pass above it.
    """
    heading = np.sign(np.roll(outline[:, 0], -1) - outline[:, 0]).astype(int)
    first = int(np.argmax(heading != np.roll(heading, 1)))
    points = np.roll(outline, -first, axis=0)
    points, lines, start = np.vstack([points, points[:1]]), [], 0
    for direction, sides in groupby(np.roll(heading, -first).tolist()):
        end = start + len(list(sides))
        if direction:
            lines.append(read_only(points[start : end + 1][::direction]))
        start = end
    return lines
