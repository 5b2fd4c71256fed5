"""Find F at time 0 of a run whose output times leave it out, so that a reader sees what the weather took."""

from collections.abc import Mapping, Sequence
from contextlib import suppress

import attrs
import numpy as np

from unsatcore.base.errors import UnsatError
from unsatcore.base.progress import watch_progress
from unsatcore.case.case import Case
from unsatcore.case.series import Series
from unsatcore.section.water import PoreWater
from unsatcore.stability.result import StabilityResult


@attrs.frozen(eq=False)
class InitialState:
    """The pore water at time 0, and the result then of each method that runs through time, by label."""

    water: PoreWater
    results: Mapping[str, StabilityResult]


def initial_state(
    case: Case, times: np.ndarray, waters: Sequence[PoreWater], series: Sequence[Series]
) -> InitialState | None:
    """Return the state at time 0 of a transient run, or None if its solver cannot give that alone."""
    if case.slope is None or case.flow is None or times[-1] == 0:
        return None
    if times[0] == 0:
        return InitialState(waters[0], {one.label: found for one in series if (found := one.at(0.0))})
    with suppress(UnsatError), watch_progress(None):
        water = case.flow.solver.solve_slope(case.slope, **{**case.flow.given, "times": np.zeros(1)}).waters[
            0
        ]
        results = {}
        for one in (one for one in series if one.times.size == times.size):
            with suppress(UnsatError):
                results[one.label] = one.method.analyse(case.slope, water)
        return InitialState(water, results)
    return None
