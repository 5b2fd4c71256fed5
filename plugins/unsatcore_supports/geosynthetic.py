"""Sheets of reinforcement."""

from __future__ import annotations

import attrs
from numpy.typing import ArrayLike

import unsatcore as uc


@attrs.frozen(kw_only=True)
class Geosynthetic(uc.Support):
    """A sheet of geotextile or geogrid, which tears or pulls out at either end.

    Parameters
    ----------
    head, end : (x, y), m
        The end at the face, and the end in the ground.
    length, angle : float, m and degrees
        In place of `end`. The angle is 0 toward greater x, 90 straight down and 180 toward smaller x.
    active : bool, default False
        Whether the force is a known load, and not divided by F.
    capacity : float, kN/m
        The tension at which a metre's width tears.
    bond : float, kPa, optional
        The pull-out resistance of a square metre, both faces together.
    interaction : float, optional
        In place of `bond`, the share of the soil's friction that each face takes: the bond is then
        interaction × 2 σ′v tan φ′ at each point. With neither, the sheet cannot pull out.

    Examples
    --------
    The pull-out force in kN/m, for a cut at the head and at the end:
    >>> geosynthetic = uc.Support.create("geosynthetic", head=[0, 2], end=[4, 2], capacity=30, bond=20)
    >>> slope = uc.Slope.simple(5, 90, uc.Soil(unit_weight=20), supports=[geosynthetic])
    >>> geosynthetic.limits_in(slope, slope.static_water())["pull-out"][[0, -1]].round(1).tolist()
    [80.0, 0.0]
    """

    name = "geosynthetic"
    equation = "T = min(capacity, bond d₁, bond d₂), or with bond = interaction × 2 σ′v tan φ′"

    capacity: float = uc.parameter(unit="kN/m", at_least=0, description="tension at which it tears")
    bond: float | None = uc.parameter(
        unit="kPa",
        at_least=0,
        default=None,
        water_head=False,
        description="pull-out resistance of both faces",
    )
    interaction: float | None = uc.parameter(
        at_least=0, at_most=2, default=None, description="share of tan φ′ on each face, in place of bond"
    )

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        if self.bond is not None and self.interaction is not None:
            raise uc.InputError("cannot be used together with bond. Give one of them", "interaction")

    def force_limits(self, along: uc.Embedment) -> dict[str, ArrayLike]:
        if self.interaction is not None:
            at_head, at_end = along.pull_out(
                self.interaction * 2 * along.vertical_stress * along.tan_friction
            )
        elif self.bond is not None:
            at_head, at_end = along.pull_out(self.bond)
        else:
            return {"tension": self.capacity}
        return {"tension": self.capacity, "pull-out": at_end, "pull-out at the head": at_head}
