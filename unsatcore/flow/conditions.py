"""What holds at the top and bottom of a column, and at time 0."""

from typing import TypeAlias

import attrs
from numpy.typing import ArrayLike

from unsatcore.base.arrays import as_depths, as_finite
from unsatcore.base.errors import InputError
from unsatcore.base.parameters import parameter
from unsatcore.flow.weather import Sky, Weather


@attrs.frozen
class Head:
    """A pressure head, negative when unsaturated. As a start, it is the same at every depth."""

    head: float = parameter(unit="m", at_least=-1e6, at_most=1e5, water_head=True)


@attrs.frozen
class Flux:
    """A forced flux, positive upward. As a start, it is steady flow at this rate."""

    flux: float = parameter(unit="m/s", at_least=-10, at_most=10)


@attrs.frozen
class FreeDrainage:
    """A bottom through which water leaves under gravity alone."""


@attrs.frozen
class Hydrostatic:
    """A start at rest, in balance with the head at the bottom, or with a water table there."""


def _heads(head: ArrayLike) -> tuple[float, ...]:
    return tuple(as_finite(head, "head", "m", water_head=True).ravel().tolist())


@attrs.frozen
class Profile:
    """A start from pressure heads at increasing depths, linear between them."""

    depths: tuple[float, ...] = attrs.field(converter=as_depths)
    head: tuple[float, ...] = attrs.field(converter=_heads)

    def __attrs_post_init__(self) -> None:
        if len(self.depths) < 2 or sorted(set(self.depths)) != list(self.depths):
            raise InputError(f"must be two or more increasing depths, got {list(self.depths)}", "depths")
        if len(self.head) != len(self.depths):
            raise InputError(f"must have one value for each of the {len(self.depths)} depths", "head")


Top: TypeAlias = Head | Flux | Sky | Weather
Bottom: TypeAlias = Head | Flux | FreeDrainage
Initial: TypeAlias = Hydrostatic | Head | Flux | Profile

WATER_TABLE = Head(0.0)
"""The default bottom."""
AT_REST = Hydrostatic()
"""The default start."""
