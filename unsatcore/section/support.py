"""The interface of a support, such as a nail or a pile, and what it is told about the ground around it."""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING, ClassVar

import attrs
import numpy as np
from numpy.typing import ArrayLike

from unsatcore.base.arrays import FloatArray
from unsatcore.base.errors import InputError
from unsatcore.base.model import Model
from unsatcore.base.parameters import lengths, parameter, switch
from unsatcore.section.stresses import state_at, typical_envelope
from unsatcore.section.water import PoreWater

if TYPE_CHECKING:
    from unsatcore.section.slope import Slope

_POINTS = 201


@attrs.frozen(eq=False, slots=False)
class Embedment:
    """The places at which a slip surface could cut a support: evenly spaced points from its head to its end.

    Attributes
    ----------
    x, y : array, m
        Where the points are.
    to_head, to_end : array, m
        The lengths d₁ and d₂ of the support on either side of each.
    slope : Slope
        The section.
    water : PoreWater
        The pore water at one time.
    """

    x: FloatArray
    y: FloatArray
    to_head: FloatArray
    to_end: FloatArray
    slope: Slope
    water: PoreWater

    @cached_property
    def vertical_stress(self) -> FloatArray:
        """σ′v in kPa at each point, without loads. It is zero in the air, and never negative."""
        ground = self.slope.ground_level(self.x)
        state = state_at(self.slope, self.x, np.minimum(self.y, ground), np.zeros(self.x.shape), self.water)
        return np.where(self.y <= ground, np.maximum(state.vertical_stress, 0), 0.0)

    @cached_property
    def tan_friction(self) -> FloatArray:
        """tan φ′ of the soil at each point. It is zero in undrained soil, and a secant of a curved envelope."""
        frictions = np.array([typical_envelope(self.slope, soil)[1] for soil in self.slope.soils])
        return np.asarray(frictions[self.slope.soil_index(self.x, self.y)])

    def pull_out(self, bond: ArrayLike) -> tuple[FloatArray, FloatArray]:
        """Return the force that a bond can take between each point and the head, and between it and the end.

        Parameters
        ----------
        bond : array_like
            The force that a metre of the support can take, as in kN/m: one value, or one for each point.
        """
        each = np.broadcast_to(np.asarray(bond, dtype=float), self.x.shape)
        toward_head = np.append(0, np.cumsum((each[1:] + each[:-1]) / 2 * np.diff(self.to_head)))
        return toward_head, toward_head[-1] - toward_head


@attrs.frozen(kw_only=True)
class Support(Model):
    """A straight support, which holds a sliding mass where the slip surface cuts it.

    A subclass writes `force_limits`. The support pulls along itself, toward its part in the stable ground, and
    only in tension. A slope takes a list of them as its `supports`.

    Parameters
    ----------
    head : (x, y), m
        The end at the face.
    end : (x, y), m, optional
        The end in the ground.
    length : float, m, optional
        With `angle`, in place of `end`.
    angle : float, degrees, optional
        The direction from the head: 0 is toward greater x, 90 straight down and 180 toward smaller x.
    active : bool
        Whether the force is a known load. If not it is passive, and is divided by F as the soil's strength is.

    Examples
    --------
    >>> nail = uc.Support.create("nail", head=[5, 5], length=8, angle=15, capacity=90, spacing=1.5)
    >>> nail.line.round(2).tolist()
    [[5.0, 5.0], [12.73, 2.93]]
    """

    kind = "support"
    hook_name = "unsatcore_supports"

    acts_in_shear: ClassVar[bool] = False
    """True if the force is level and against the slide, as a pile's is, whichever way the support lies."""

    head: tuple[float, float] = lengths(description="x and y of the end at the face")
    end: tuple[float, float] | None = lengths(default=None, description="x and y of the end in the ground")
    length: float | None = parameter(
        unit="m", above=0, at_most=1e5, default=None, description="with angle, in place of end"
    )
    angle: float | None = parameter(
        unit="deg",
        at_least=-180,
        at_most=360,
        default=None,
        description="0 toward +x, 90 down, 180 toward −x",
    )
    active: bool = switch(description="whether the force is a known load, and not divided by F")

    def __attrs_post_init__(self) -> None:
        for key, point in (("head", self.head), ("end", (0, 0) if self.end is None else self.end)):
            if not (isinstance(point, tuple) and len(point) == 2 and all(map(np.isscalar, point))):
                raise InputError(f"must be one point, as in [2, 5], got {point!r}", key)
        for key in ("length", "angle"):
            if self.end is not None and getattr(self, key) is not None:
                raise InputError("cannot be used with end. Give either end, or length and angle", key)
        if self.end is None and (self.length is None or self.angle is None):
            raise InputError("is missing. Give a point as in [2, 5], or both length and angle", "end")
        if self.end == self.head:
            raise InputError("is the same point as head, so the support has no length", "end")

    @abstractmethod
    def force_limits(self, along: Embedment) -> Mapping[str, ArrayLike]:
        """Return the force in kN per metre of slope at which the support would fail in each way, by name.

        The least of them acts, and a result gives its name.

        Parameters
        ----------
        along : Embedment
            The points at which it could be cut. Each limit is one number, or one for each point.
        """

    @property
    def line(self) -> FloatArray:
        """The head and the end, in m, as two rows."""
        if self.end is not None:
            return np.array([self.head, self.end])
        assert self.length is not None
        angle = math.radians(self.angle or 0)
        step = self.length * np.round([math.cos(angle), -math.sin(angle)], 15)
        return np.array([self.head, self.head + step])

    def embedment(self, slope: Slope, water: PoreWater) -> Embedment:
        """Return what `force_limits` is given.

        Parameters
        ----------
        slope : Slope
            The section that holds the support, in m.
        water : PoreWater
            The pore water at one time.
        """
        head, end = self.line
        shares, length = np.arange(_POINTS) / (_POINTS - 1), math.dist(head, end)
        x, y = head[:, None] + (end - head)[:, None] * shares
        return Embedment(x, y, length * shares, length * (1 - shares), slope, water)

    def limits_in(self, slope: Slope, water: PoreWater) -> dict[str, FloatArray]:
        """Return `force_limits`, checked, in kN/m at each point of the `embedment`. A stability method calls this.

        Parameters
        ----------
        slope : Slope
            The section that holds the support, in m.
        water : PoreWater
            The pore water at one time.
        """
        return checked_limits(self, slope, water)


def checked_limits(support: Support, slope: Slope, water: PoreWater) -> dict[str, FloatArray]:
    """Return a support's limits with a value at each point, or refuse those that are no forces."""
    along = support.embedment(slope, water)
    limits, whose = support.force_limits(along), f"{support.label}.force_limits"
    if not isinstance(limits, Mapping) or not limits or not all(isinstance(name, str) for name in limits):
        raise InputError(f'{whose} must return a dict of forces by name, as in {{"tension": 50}}')
    found = {name: np.asarray(force, dtype=float) for name, force in limits.items()}
    for name, force in found.items():
        if force.shape not in ((), along.x.shape):
            raise InputError(f'{whose} must give "{name}" as one number, or one for each point')
        if not force.min() >= -1e-9:
            raise InputError(f'{whose} gave "{name}" a force of {force.min():g} kN/m; it must be at least 0')
    found = {name: np.maximum(force, np.zeros(along.x.shape)) for name, force in found.items()}
    if np.isinf(np.minimum.reduce(list(found.values()))).any():
        raise InputError(f"{whose} leaves the force without any limit")
    return found
