"""Run a case's stability methods on its pore water. A run and a study's points share this."""

from collections.abc import Sequence
from typing import TypeAlias

import attrs
import numpy as np

from unsatcore.base.arrays import FloatArray
from unsatcore.base.display import time_label
from unsatcore.base.errors import ConvergenceError, InputError, UnsatError, under_key
from unsatcore.base.progress import report_progress
from unsatcore.case.case import Case
from unsatcore.case.methods import WORST
from unsatcore.case.series import Series, governing_series, time_index
from unsatcore.flow.slope_flow import SlopeFlow
from unsatcore.section.slope import Slope
from unsatcore.section.water import PoreWater
from unsatcore.stability.method import StabilityMethod
from unsatcore.stability.result import StabilityResult

Outcome: TypeAlias = Series | Exception

_MOST_REVIEWS = 8


@attrs.frozen(eq=False)
class Analysis:
    """The flow on which the methods ran in the end, and each method's series or the error that stopped it."""

    flow: SlopeFlow
    outcomes: tuple[Outcome, ...]

    @property
    def series(self) -> tuple[Series, ...]:
        """Those of the methods that gave an answer."""
        return tuple(one for one in self.outcomes if isinstance(one, Series))


def analyse_case(case: Case, flow: SlopeFlow, *, keep_going: bool = False) -> Analysis:
    """Run every method, and again whenever the flow, shown their results, refines its pore water.

    With `keep_going`, the error of one method becomes its outcome.
    """
    assert case.slope is not None
    for _ in range(_MOST_REVIEWS):
        analysis = Analysis(flow, _outcomes(case, flow, keep_going))
        results = [
            (one.method, {time_index(flow.times, time): one.results[n] for n, time in enumerate(one.times)})
            for one in (analysis.series if type(flow).reviewed is not SlopeFlow.reviewed else ())
        ]
        with under_key("flow"):
            reviewed = flow.reviewed(case.slope, results)
        if reviewed.waters is flow.waters:
            return attrs.evolve(analysis, flow=reviewed)
        flow = reviewed
    raise ConvergenceError(f"the pore water was still being refined after {_MOST_REVIEWS} analyses", "flow")


def _outcomes(case: Case, flow: SlopeFlow, keep_going: bool) -> tuple[Outcome, ...]:
    assert case.slope is not None
    whens, labels = case.method_times or (None,) * len(case.methods), case.labels
    outcomes: dict[int, Outcome] = {}
    for number in sorted(range(len(whens)), key=lambda number: whens[number] == WORST):
        method, when = case.methods[number], whens[number]
        try:
            with under_key("" if keep_going else f"stability.{number}"):
                if when == WORST:
                    others = [one for other, one in outcomes.items() if whens[other] != WORST]
                    when = _worst_time(others, flow.times)
                indices = (
                    range(flow.times.size) if when is None else [time_index(flow.times, t) for t in when]
                )
                waters = flow.waters if when is None else [flow.waters[index] for index in indices]
                if keep_going:
                    method.check(case.slope)
                times = flow.times[indices]
                results = analyse_through_time(method, case.slope, waters, times)
                outcomes[number] = Series(method, labels[number], times, results)
        except Exception as error:
            if not keep_going:
                raise
            outcomes[number] = error
    return tuple(outcomes[number] for number in sorted(outcomes))


def _worst_time(others: Sequence[Outcome], times: FloatArray) -> tuple[float, ...]:
    lowest = governing_series(one for one in others if isinstance(one, Series))
    if lowest is None and times.size > 1:
        raise InputError("no other method gave an answer, so the worst time is not known", "at")
    return (lowest.lowest_time if lowest else float(times[0]),)


def analyse_through_time(
    method: StabilityMethod, slope: Slope, waters: Sequence[PoreWater], times: np.ndarray
) -> tuple[StabilityResult, ...]:
    """Return a method's result for each pore water."""
    results: list[StabilityResult] = []
    try:
        for result in method.analyse_series(slope, waters):
            if not isinstance(result, StabilityResult):
                raise InputError(
                    f"the {method.label} method must return a uc.StabilityResult, got {result!r}"
                )
            results.append(result)
            report_progress(method.label, len(results), len(waters))
    except UnsatError as error:
        if times[-1] > 0:
            error.message = f"at {time_label(times[min(len(results), times.size - 1)])}, {error.message}"
        raise
    if len(results) != len(waters):
        raise InputError(
            f"the {method.label} method gave {len(results)} results for {len(waters)} pore waters"
        )
    return tuple(results)
