"""The interface of a stability method."""

from abc import abstractmethod
from collections.abc import Iterable, Iterator
from typing import ClassVar

from unsatcore.base.model import Model
from unsatcore.section.slope import Slope
from unsatcore.section.water import PoreWater
from unsatcore.stability.result import StabilityResult


class StabilityMethod(Model):
    """A way to find a slope's factor of safety. A subclass writes `analyse`."""

    __slots__ = ()

    kind = "stability method"
    hook_name = "unsatcore_stability_methods"

    comparison_only: ClassVar[bool] = False
    """True for a method whose answer should never govern a design while another method has given one."""

    @abstractmethod
    def analyse(self, slope: Slope, water: PoreWater) -> StabilityResult:
        """Return the least factor of safety, or raise an `InputError` for a slope outside the method's reach."""

    def check(self, slope: Slope) -> None:
        """Raise an `InputError` for a slope that `analyse` would refuse, before any time is spent on flow."""

    def analyse_series(self, slope: Slope, waters: Iterable[PoreWater]) -> Iterator[StabilityResult]:
        """Yield a result for each pore water in turn. An override may start each search from the last."""
        for water in waters:
            yield self.analyse(slope, water)
