"""One method's results through time."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable

import attrs
import numpy as np

from unsatcore.base.arrays import FloatArray
from unsatcore.base.display import warning_kind
from unsatcore.stability.method import StabilityMethod
from unsatcore.stability.names import as_heading
from unsatcore.stability.result import StabilityResult


@attrs.frozen(eq=False)
class Series:
    """One method's results through time.

    Attributes
    ----------
    method : StabilityMethod
        The method.
    label : str
        Its name, numbered if the case uses it twice.
    times : ndarray, s
        The times at which it ran: all the output times, unless the case gave it `at`.
    results : tuple of StabilityResult
        One for each time.
    """

    method: StabilityMethod
    label: str
    times: FloatArray = attrs.field(repr=False)
    results: tuple[StabilityResult, ...] = attrs.field(repr=False)

    @property
    def factors(self) -> FloatArray:
        """The factor of safety at each time."""
        return np.array([result.factor_of_safety for result in self.results])

    @property
    def lowest_index(self) -> int:
        """The index in `times` of the time at which the factor of safety is lowest."""
        return int(np.argmin(self.factors))

    @property
    def lowest(self) -> StabilityResult:
        """The result with the lowest factor of safety."""
        return self.results[self.lowest_index]

    @property
    def lowest_time(self) -> float:
        """The time of `lowest`, in s."""
        return float(self.times[self.lowest_index])

    @property
    def first_failure_time(self) -> float | None:
        """The first of the times at which the factor of safety is below 1, in s, if there is one."""
        failed = self.times[self.factors < 1]
        return float(failed[0]) if failed.size else None

    @property
    def warnings(self) -> list[str]:
        """Each different warning once, with how often it arose, and with its figures at the lowest F."""
        counts = Counter(
            kind for result in self.results for kind in dict.fromkeys(map(warning_kind, result.warnings))
        )
        by_factor = sorted(self.results, key=lambda result: -result.factor_of_safety)
        texts = {warning_kind(text): text for result in by_factor for text in result.warnings}
        total = len(self.results)
        return [
            f"{as_heading(self.label)}{'' if count == total else f', at {count} of {total} times'}: {texts[kind]}"
            for kind, count in counts.items()
        ]

    def at(self, time: float) -> StabilityResult | None:
        """Return the result at an output time, or None if this method did not run then.

        Parameters
        ----------
        time : float, s
            One of the run's output times.
        """
        found = np.flatnonzero(self.times == time)
        return self.results[found[0]] if found.size else None


def governing_series(series: Iterable[Series]) -> Series | None:
    """Return the one with the lowest factor of safety. One that is for comparison counts only if all are."""
    return min(
        series, key=lambda one: (one.method.comparison_only, one.lowest.factor_of_safety), default=None
    )


def time_index(times: FloatArray, time: float) -> int:
    """Return the index of the output time that is nearest."""
    return int(np.abs(times - time).argmin())
