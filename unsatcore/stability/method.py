"""The interface of a stability method."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterable, Iterator, Mapping
from itertools import groupby
from typing import Any, ClassVar

import numpy as np

from unsatcore.section.declaration import Method, SectionModel, refusing_first
from unsatcore.section.slope import Slope
from unsatcore.section.water import PoreWater
from unsatcore.stability.result import StabilityResult


def _guard_analyse(analyse: Method) -> Method:
    by_other_names = refusing_first(analyse)

    def guarded(self: StabilityMethod, *arguments: Any, **keywords: Any) -> Any:
        given = [*arguments, *(keywords.pop(name) for name in ("slope", "water") if name in keywords)]
        if len(given) > 1 and isinstance(given[0], Slope):
            given[0] = given[0].under(given[1])
        return by_other_names(self, *given, **keywords)

    return guarded


def _guard_series(analyse_series: Method) -> Method:
    def free_surface(water: PoreWater) -> bytes:
        return np.asarray(getattr(water, "free_surface", None), dtype=float).tobytes()

    def guarded(self: StabilityMethod, slope: Slope, waters: Iterable[PoreWater]) -> Iterator[Any]:
        for _, alike in groupby(waters, key=free_surface):
            stretch = list(alike)
            section = slope.under(stretch[0]) if isinstance(slope, Slope) else slope
            self.check_features(section)
            yield from analyse_series(self, section, stretch)

    return guarded


class StabilityMethod(SectionModel):
    """A way to find a slope's factor of safety.

    A subclass writes `analyse`, and names in `handles` the features that it takes into account.

    Examples
    --------
    >>> soil = uc.Soil(unit_weight=20, cohesion=10, friction_angle=30)
    >>> slope = uc.Slope.simple(height=10, angle=45, soil=soil)
    >>> result = uc.StabilityMethod.create("bishop").analyse(slope, slope.static_water())
    >>> round(result.factor_of_safety, 1)
    1.2
    """

    __slots__ = ()

    kind = "stability method"
    hook_name = "unsatcore_stability_methods"

    prose_name: ClassVar[str] = ""
    """What a sentence calls it, such as "Spencer" or "the log spiral". By default its `name`."""
    comparison_only: ClassVar[bool] = False
    """True for a method whose answer should never govern a design while another method has given one."""

    _does_the_work = ("analyse",)
    _guards: ClassVar = {"check": refusing_first, "analyse": _guard_analyse, "analyse_series": _guard_series}

    @abstractmethod
    def analyse(self, slope: Slope, water: PoreWater) -> StabilityResult:
        """Return the least factor of safety, or raise an `InputError` for a slope outside the method's reach.

        Parameters
        ----------
        slope : Slope
            The section, in m.
        water : PoreWater
            Its pore water at one time: ``slope.static_water()``, or one of a flow's `waters`.
        """

    def check(self, slope: Slope) -> None:
        """Raise an `InputError` for a slope that `analyse` would refuse, before any time is spent on flow.

        Parameters
        ----------
        slope : Slope
            The section, in m.
        """

    def analyse_series(self, slope: Slope, waters: Iterable[PoreWater]) -> Iterator[StabilityResult]:
        """Yield a result for each pore water in turn. An override may start each search from the last.

        Parameters
        ----------
        slope : Slope
            The section, in m.
        waters : iterable of PoreWater
            Its pore water at each time.
        """
        for water in waters:
            yield self.analyse(slope, water)

    def factor_on_surface(self, slope: Slope, water: PoreWater, result: StabilityResult) -> float | None:
        """Return F on the slip surface of an earlier result, or None if this method cannot hold a surface fixed.

        A run calls this to say what its answer would be with no suction.

        Parameters
        ----------
        slope : Slope
            The section of that result, in m, with other strengths or another `max_suction`.
        water : PoreWater
            The pore water to use.
        result : StabilityResult
            What `analyse` gave.
        """
        return None

    def wants_cross_check(self) -> bool:
        """Tell whether a run should look for a lower F by other methods. A proven lower bound needs none."""
        return True

    @classmethod
    def cross_checks(
        cls, method: StabilityMethod, result: StabilityResult, slope: Slope, water: PoreWater
    ) -> Iterable[Mapping[str, Any]]:
        """Give each set of options with which this class might find a much lower F than a governing result.

        A run asks every installed method, so the answer must be quick, and as a rule empty.

        Parameters
        ----------
        method : StabilityMethod
            The method that governs.
        result : StabilityResult
            Its lowest result.
        slope : Slope
            The section, in m.
        water : PoreWater
            The pore water at that time.
        """
        return ()
