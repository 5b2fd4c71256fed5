"""What holds at the top and bottom of a column, and at time 0."""

from __future__ import annotations

from typing import TypeAlias

import attrs
import numpy as np
from numpy.typing import ArrayLike

from unsatcore.base.arrays import as_depths, as_finite
from unsatcore.base.errors import InputError
from unsatcore.base.parameters import lengths, parameter
from unsatcore.flow.weather import Sky, Weather


@attrs.frozen
class Head:
    """A pressure head, negative when unsaturated. As a start, it is the same at every depth.

    Parameters
    ----------
    head : float or str
        In m of water, or a pressure with its unit.

    Examples
    --------
    >>> round(uc.Head("-9.81 kPa").head, 6)
    -1.0
    """

    head: float = parameter(unit="m", at_least=-1e6, at_most=1e5, water_head=True)


@attrs.frozen
class Flux:
    """A forced flux, positive upward. As a start, it is steady flow at this rate.

    Parameters
    ----------
    flux : float or str
        In m/s. Zero at the bottom is bedrock. Unlike rain, it does not adapt to what the soil can take.

    Examples
    --------
    >>> round(uc.Flux("-3.6 mm/h").flux, 12)
    -1e-06
    """

    flux: float = parameter(unit="m/s", at_least=-10, at_most=10)


@attrs.frozen
class FreeDrainage:
    """A bottom through which water leaves under gravity alone.

    Examples
    --------
    Steady rain then passes at the suction where the conductivity equals it.

    >>> loam = uc.preset("loam").soil()
    >>> steady = uc.FlowSolver.create("steady")
    >>> flow = steady.solve(uc.Column([(loam, 1)]), top=uc.Sky(rain=1e-7), bottom=uc.FreeDrainage())
    >>> round(loam.conductivity(flow.suction[0, -1]), 12)
    1e-07
    """


@attrs.frozen
class Hydrostatic:
    """A start at rest, in balance with the head at the bottom, or with a water table there.

    Examples
    --------
    >>> column = uc.Column([(uc.preset("loam").soil(), 2)])
    >>> uc.initial_suction(column, [0, 1], uc.Hydrostatic(), uc.WATER_TABLE).round(2).tolist()
    [19.62, 9.81]
    """


def _heads(head: ArrayLike) -> tuple[float, ...]:
    return tuple(as_finite(head, "head", "m", water_head=True).ravel().tolist())


@attrs.frozen
class Profile:
    """A start from pressure heads at increasing depths, linear between them.

    Parameters
    ----------
    depths : list of float or str
        In m, from the surface to the bottom of the column at least.
    head : list of float or str
        One for each depth, in m of water or as pressures with their unit; negative when unsaturated.

    Examples
    --------
    >>> column = uc.Column([(uc.preset("loam").soil(), 2)])
    >>> measured = uc.Profile(depths=[0, 2], head=["-30 kPa", "-10 kPa"])
    >>> uc.initial_suction(column, [1], measured, uc.FreeDrainage()).round(2).tolist()
    [20.0]
    """

    depths: tuple[float, ...] = lengths(as_depths)
    head: tuple[float, ...] = lengths(_heads)

    def __attrs_post_init__(self) -> None:
        if len(self.depths) < 2 or sorted(set(self.depths)) != list(self.depths):
            raise InputError(f"must be two or more increasing depths, got {list(self.depths)}", "depths")
        if len(self.head) != len(self.depths):
            raise InputError(f"must have one value for each of the {len(self.depths)} depths", "head")


@attrs.frozen
class WaterTableDepth:
    """A start at rest about a water table. In a tilted column, its water seeps parallel to the ground.

    Parameters
    ----------
    water_table_depth : float or str
        In m below the ground, measured vertically. It may lie below the column.

    Examples
    --------
    >>> column = uc.Column([(uc.preset("loam").soil(), 2)], angle=45)
    >>> uc.initial_suction(column, [0, 2], uc.WaterTableDepth(1.6), uc.Flux(0)).round(2).tolist()
    [7.85, -1.96]
    """

    water_table_depth: float = parameter(unit="m", at_least=0, at_most=1e5)


def _contents(water_content: ArrayLike) -> tuple[float, ...]:
    contents = np.atleast_1d(as_finite(water_content, "water_content"))
    if contents.ndim != 1 or not contents.size or contents.min() <= 0 or contents.max() > 1:
        raise InputError(
            f'must be a volume fraction such as 0.25 or "25 %", or a list of them, got {water_content!r}',
            "water_content",
        )
    return tuple(contents.tolist())


@attrs.frozen
class WaterContent:
    """A start from a volumetric water content that is uniform in each layer.

    Parameters
    ----------
    water_content : float, or list of float
        θ in m³/m³: one for the whole column, or one for each layer from the top down.

    Examples
    --------
    >>> loam = uc.preset("loam").soil()
    >>> suction = uc.initial_suction(uc.Column([(loam, 2)]), [1], uc.WaterContent(0.25), uc.FreeDrainage())
    >>> loam.water_content(suction).round(3).tolist()
    [0.25]
    """

    water_content: tuple[float, ...] = attrs.field(converter=_contents)


Top: TypeAlias = Head | Flux | Sky | Weather
Bottom: TypeAlias = Head | Flux | FreeDrainage
Initial: TypeAlias = Hydrostatic | Head | Flux | Profile | WaterTableDepth | WaterContent

WATER_TABLE = Head(0.0)
"""The default bottom."""
AT_REST = Hydrostatic()
"""The default start."""
