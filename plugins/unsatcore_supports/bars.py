"""Bars that are grouted into the ground, in rows."""

from __future__ import annotations

import math

import attrs
from numpy.typing import ArrayLike

import unsatcore as uc


@attrs.frozen(kw_only=True)
class Nail(uc.Support):
    """A row of soil nails, bonded along their whole length.

    A nail breaks, pulls out of the ground behind the surface, or is stripped by the soil in front of it.

    Parameters
    ----------
    head, end : (x, y), m
        The end at the face, and the end in the ground.
    length, angle : float, m and degrees
        In place of `end`. The angle is 0 toward greater x, 90 straight down and 180 toward smaller x.
    active : bool, default False
        Whether the force is a known load, and not divided by F.
    capacity : float, kN
        The tension at which one bar breaks.
    bond : float, kN/m, optional
        The pull-out resistance of a metre of one nail. Without it, the nail cannot pull out.
    plate : float, kN, optional
        The force that one head can take. Without it, the head cannot fail.
    spacing : float, m, default 1
        The distance between nails, out of the section.

    Examples
    --------
    The pull-out force in kN/m, for a cut at the head and at the end:
    >>> nail = uc.Support.create("nail", head=[0, 3], length=6, angle=10, capacity=90, bond=12, spacing=1.5)
    >>> slope = uc.Slope.simple(5, 90, uc.Soil(unit_weight=20), supports=[nail])
    >>> nail.limits_in(slope, slope.static_water())["pull-out"][[0, -1]].round(1).tolist()
    [48.0, 0.0]
    """

    name = "nail"
    equation = "T = min(capacity, plate + bond d₁, bond d₂) / spacing"

    capacity: float = uc.parameter(unit="kN", at_least=0, description="tension at which one bar breaks")
    bond: float | None = uc.parameter(
        unit="kN/m", at_least=0, default=None, description="pull-out resistance of a metre of one nail"
    )
    plate: float | None = uc.parameter(
        unit="kN", at_least=0, default=None, description="force that one head can take"
    )
    spacing: float = uc.parameter(
        unit="m", above=0, default=1.0, description="distance between nails in a row"
    )

    def force_limits(self, along: uc.Embedment) -> dict[str, ArrayLike]:
        limits: dict[str, ArrayLike] = {"tension": self.capacity / self.spacing}
        if self.bond is not None:
            limits["pull-out"] = self.bond * along.to_end / self.spacing
        if self.plate is not None:
            limits["plate"] = (self.plate + (self.bond or 0) * along.to_head) / self.spacing
        return limits


@attrs.frozen(kw_only=True)
class Anchor(uc.Support):
    """A row of prestressed anchors, each grouted along the last part of its length.

    Parameters
    ----------
    head, end : (x, y), m
        The end at the face, and the end in the ground.
    length, angle : float, m and degrees
        In place of `end`. The angle is 0 toward greater x, 90 straight down and 180 toward smaller x.
    active : bool, default True
        Whether the force is a known load, and not divided by F.
    capacity : float, kN
        The load in one anchor.
    bond_length : float, m, optional
        The grouted length at the end. A surface that cuts it leaves only the share of the load that is held behind.
    spacing : float, m, default 1
        The distance between anchors, out of the section.

    Examples
    --------
    The force in kN/m:
    >>> anchor = uc.Support.create("anchor", head=[0, 3], length=9, angle=20, capacity=300, spacing=2.5)
    >>> slope = uc.Slope.simple(5, 90, uc.Soil(unit_weight=20), supports=[anchor])
    >>> anchor.limits_in(slope, slope.static_water())["tension"][0].round(1).tolist()
    120.0
    """

    name = "anchor"
    equation = "T = capacity × min(1, d₂ / bond_length) / spacing"

    active: bool = uc.switch(
        default=True, description="whether the force is a known load, and not divided by F"
    )
    capacity: float = uc.parameter(unit="kN", at_least=0, description="load in one anchor")
    bond_length: float | None = uc.parameter(
        unit="m", above=0, default=None, description="grouted length at the end"
    )
    spacing: float = uc.parameter(
        unit="m", above=0, default=1.0, description="distance between anchors in a row"
    )

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        length = math.dist(*self.line)
        # Ends are typed to a few digits, so an anchor that is grouted throughout may come out a little short.
        if self.bond_length and self.bond_length > 1.01 * length:
            raise uc.InputError(
                f"must be at most the anchor's length of {uc.length_text(length)}, "
                f"got {uc.length_text(self.bond_length)}",
                "bond_length",
            )

    def force_limits(self, along: uc.Embedment) -> dict[str, ArrayLike]:
        load = self.capacity / self.spacing
        if self.bond_length is None:
            return {"tension": load}
        return {"tension": load, "pull-out": load * along.to_end / self.bond_length}
