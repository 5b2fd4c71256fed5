"""Piles that pin a slide."""

from __future__ import annotations

import attrs
from numpy.typing import ArrayLike

import unsatcore as uc


@attrs.frozen(kw_only=True)
class Pile(uc.Support):
    """A row of piles, each of which resists with a level force wherever it is cut.

    The force must be one that the pile, and the soil above and below the cut, can carry. That is not checked.

    Parameters
    ----------
    head, end : (x, y), m
        The top and the tip.
    length, angle : float, m and degrees
        In place of `end`. The angle is 0 toward greater x, 90 straight down and 180 toward smaller x.
    active : bool, default False
        Whether the force is a known load, and not divided by F.
    capacity : float, kN
        The shear force that one pile gives.
    spacing : float, m, default 1
        The distance between piles, out of the section.

    Examples
    --------
    The force in kN/m:
    >>> pile = uc.Support.create("pile", head=[2, 5], end=[2, -4], capacity=150, spacing=3)
    >>> slope = uc.Slope.simple(5, 90, uc.Soil(unit_weight=20), supports=[pile])
    >>> pile.limits_in(slope, slope.static_water())["shear"][0].round(1).tolist()
    50.0
    """

    name = "pile"
    equation = "T = capacity / spacing, level and against the slide"
    acts_in_shear = True

    capacity: float = uc.parameter(unit="kN", at_least=0, description="shear force that one pile gives")
    spacing: float = uc.parameter(
        unit="m", above=0, default=1.0, description="distance between piles in a row"
    )

    def force_limits(self, along: uc.Embedment) -> dict[str, ArrayLike]:
        return {"shear": self.capacity / self.spacing}
