"""Slip surfaces that a user gives."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TypeAlias

import attrs
from numpy.typing import ArrayLike

from unsatcore.base.arrays import as_finite
from unsatcore.base.errors import InputError, under_key
from unsatcore.base.lengths import length_text
from unsatcore.base.parameters import build, lengths, parameter, refuse_unknown_keys
from unsatcore.section.polyline import as_polyline, shown_point


def _centre(point: ArrayLike) -> tuple[float, float]:
    pair = as_finite(point, "centre", "m")
    if pair.shape != (2,):
        raise InputError(f"must be one point, as in [36.6, 27.4], got {point!r}", "centre")
    return float(pair[0]), float(pair[1])


def _points(points: ArrayLike) -> tuple[tuple[float, float], ...]:
    return tuple((x, y) for x, y in as_polyline(points, "points").tolist())


@attrs.frozen
class Circle:
    """A circular slip surface. The part of its lower half that lies in the ground is used.

    Parameters
    ----------
    centre : pair of float
        x and y in m.
    radius : float or str
        In m.

    Examples
    --------
    A quarter circle about the edge of a cut in clay has F = 3πc/(2γH):
    >>> slope = uc.Slope.simple(10, 90, uc.Soil(unit_weight=20, cohesion=50, friction_angle=0))
    >>> method = uc.StabilityMethod.create("ordinary", surface=uc.Circle(centre=(0, 10), radius=10))
    >>> round(method.analyse(slope, slope.static_water()).factor_of_safety, 2)
    1.18
    """

    centre: tuple[float, float] = lengths(_centre)
    radius: float = parameter(unit="m", above=0, at_most=1e8)

    def __str__(self) -> str:
        return f"the circle of radius {length_text(self.radius, 6)} about {shown_point(self.centre)}"


@attrs.frozen
class Polyline:
    """A slip surface of straight pieces, whose ends lie on or above the ground.

    Parameters
    ----------
    points : (n, 2) array_like
        In m.

    Examples
    --------
    A plane at 45° behind a cut in clay has F = 4c/(γH):
    >>> slope = uc.Slope.simple(10, 90, uc.Soil(unit_weight=20, cohesion=50, friction_angle=0))
    >>> method = uc.StabilityMethod.create("janbu", surface=uc.Polyline([[0, 0], [10, 10]]))
    >>> round(method.analyse(slope, slope.static_water()).factor_of_safety, 2)
    1.0
    """

    points: tuple[tuple[float, float], ...] = lengths(_points, line=True)

    def __str__(self) -> str:
        return f"the line from {shown_point(self.points[0])} to {shown_point(self.points[-1])}"


Surface: TypeAlias = Circle | Polyline


def as_surface(given: object) -> Surface | None:
    """Read a surface from a case file's table, or pass a typed one through."""
    if given is None or isinstance(given, Surface):
        return given
    with under_key("surface"):
        if isinstance(given, Mapping):
            refuse_unknown_keys(given, ("centre", "radius", "points"))
            if "points" not in given and given:
                return build(Circle, given)
            if len(given) == 1:
                return build(Polyline, given)
        raise InputError(
            f"must be either {{ centre = [x, y], radius = r }} or {{ points = [[x, y], ...] }}, got {given!r}"
        )
