"""The things that a section holds besides its ground line."""

from __future__ import annotations

import math
from functools import cached_property

import attrs
import numpy as np
from numpy.typing import ArrayLike

from unsatcore.base.arrays import FloatArray, as_finite
from unsatcore.base.errors import InputError
from unsatcore.base.lengths import length_text
from unsatcore.base.parameters import lengths, parameter
from unsatcore.section.outline import as_outline, outline_lines
from unsatcore.section.polyline import as_polyline
from unsatcore.soil.soil import Soil


def _optional_top(points: ArrayLike | None) -> FloatArray | None:
    return None if points is None else as_polyline(points, "top")


@attrs.frozen(eq=False)
class SlopeLayer:
    """A soil below the line `top`. The first layer of a slope has none: its top is the ground.

    Parameters
    ----------
    soil : Soil
        What it is made of.
    top : (n, 2) array_like, optional
        Points in m. The line is clipped to the ground, and runs on level beyond its ends.

    Examples
    --------
    >>> uc.SlopeLayer(uc.Soil(unit_weight=18), top=[[30, 2], [0, 1]]).top.tolist()
    [[0.0, 1.0], [30.0, 2.0]]
    """

    soil: Soil
    top: FloatArray | None = lengths(_optional_top, default=None, line=True)

    def __attrs_post_init__(self) -> None:
        if not isinstance(self.soil, Soil):
            raise InputError(f"must be a uc.Soil, got {self.soil!r}", "soil")


def _outline(points: ArrayLike) -> FloatArray:
    return as_outline(points, "outline")


@attrs.frozen(eq=False)
class Zone:
    """A soil inside a closed outline, such as a core, a lens or a wall.

    Zones lie over the layers, a later zone over an earlier one, and the ground cuts them off.

    Parameters
    ----------
    soil : Soil
        The soil inside.
    outline : (n, 2) array_like, m
        The corners in order, either way round. The last joins the first.

    Examples
    --------
    >>> fill, clay = uc.Soil(name="fill"), uc.Soil(name="clay")
    >>> lens = uc.Zone(clay, [[5, 1], [15, 1], [10, 3]])
    >>> uc.Slope.simple(10, 45, fill, zones=[lens]).soil_at(10, 2).name
    'clay'
    """

    soil: Soil
    outline: FloatArray = lengths(_outline, line=True)

    def __attrs_post_init__(self) -> None:
        if not isinstance(self.soil, Soil):
            raise InputError(f"must be a uc.Soil, got {self.soil!r}", "soil")

    @cached_property
    def lines(self) -> list[FloatArray]:
        """The tops and bottoms of the zone, each from left to right."""
        return outline_lines(self.outline)


def _two_positions(x: ArrayLike) -> tuple[float, float]:
    ends = as_finite(x, "x", "m")
    if ends.shape != (2,) or ends[0] == ends[1]:
        raise InputError(f"must be two different positions, as in [50, 60], got {x!r}", "x")
    return float(ends[0]), float(ends[1])


def _two_pressures(pressure: ArrayLike) -> tuple[float, float]:
    ends = as_finite(pressure, "pressure", "kPa")
    if ends.shape not in ((), (2,)) or (ends < 0).any():
        raise InputError(f"must be one pressure or two, each at least 0 kPa, got {pressure!r}", "pressure")
    first, second = np.broadcast_to(ends, 2)
    return float(first), float(second)


@attrs.frozen
class Load:
    """A vertical surcharge on the ground, in kPa per metre of x, varying linearly between two positions.

    Parameters
    ----------
    x : pair of float
        Its two ends, in m.
    pressure : float or pair of float
        In kPa: one for all of it, or one at each end.

    Examples
    --------
    >>> uc.Load(x=[10, 20], pressure=[0, 40]).pressure_at([15, 25]).tolist()
    [20.0, 0.0]
    """

    x: tuple[float, float] = lengths(_two_positions)
    pressure: tuple[float, float] = attrs.field(converter=_two_pressures)  # type: ignore[misc]

    def pressure_at(self, x: ArrayLike) -> FloatArray:
        """Return the pressure in kPa, which is zero outside the load.

        Parameters
        ----------
        x : array_like
            In m.
        """
        share = (np.asarray(x, dtype=float) - self.x[0]) / (self.x[1] - self.x[0])
        return np.asarray(np.interp(share, (0, 1), self.pressure, left=0, right=0))


@attrs.frozen
class LineLoad:
    """A force on the ground along a line that runs out of the section, such as the foot of a wall.

    Parameters
    ----------
    x : float, m
        Where it acts. At a vertical face it acts on the top.
    force : float, kN/m
        Its size.
    angle : float, degrees, default 0
        Its lean from straight down. It is positive where the force pushes toward greater x.

    Examples
    --------
    >>> [round(part, 1) for part in uc.LineLoad(x=12, force=100, angle=30).components]
    [50.0, 86.6]
    """

    x: float = parameter(unit="m", description="where it acts on the ground")
    force: float = parameter(unit="kN/m", at_least=0, description="force per metre of slope")
    angle: float = parameter(
        unit="deg", at_least=-180, at_most=180, default=0.0, description="from straight down, toward +x"
    )

    @property
    def components(self) -> tuple[float, float]:
        """The force toward greater x and the downward force, in kN/m."""
        angle = math.radians(self.angle)
        return self.force * math.sin(angle), self.force * math.cos(angle)


@attrs.frozen
class Crack:
    """A vertical tension crack at the upper end of a slip surface.

    Parameters
    ----------
    depth : float or str
        In m below the ground.
    water_depth : float or str, optional
        The height of the water in it, in m.

    Examples
    --------
    >>> uc.Crack(depth=2, water_depth="50 cm")
    Crack(depth=2.0, water_depth=0.5)
    """

    depth: float = parameter(unit="m", at_least=0, description="depth below the ground")
    water_depth: float = parameter(
        unit="m", at_least=0, default=0.0, description="height of water in the crack"
    )

    def __attrs_post_init__(self) -> None:
        if self.water_depth > self.depth:
            raise InputError(
                f"must be at most the crack's depth of {length_text(self.depth, 6)}, "
                f"got {length_text(self.water_depth, 6)}",
                "water_depth",
            )
