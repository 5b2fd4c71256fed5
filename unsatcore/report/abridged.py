"""Cut a long run down to what a person can use. Every time and every key stays."""

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from unsatcore.case.result import Result
from unsatcore.case.series import Series
from unsatcore.flow.result import FlowResult
from unsatcore.stability.result import StabilityResult

MOST_PROFILE_VALUES, MOST_WHOLE_RESULTS = 250_000, 500
"""Up to these, nothing is cut. The second is for each method."""

_VALUES_KEPT, _FEWEST_DEPTHS, _WHOLE_RESULTS_KEPT = 100_000, 5, 50
_HOW = "--full, or full=True in Python, writes them all"


def abridged(result: Result) -> Result:
    """Return the result as its files hold it unless all is asked for, with a warning for each cut."""
    flow, notes = result.flow, []
    chosen_by_user = result.case.flow and result.case.flow.depths
    if (
        flow
        and not chosen_by_user
        and flow.suction.size > MOST_PROFILE_VALUES
        and flow.depths.size > _FEWEST_DEPTHS
    ):
        shorter = _at_fewer_depths(flow)
        notes.append(
            f"With {flow.times.size:,} output times, the files hold {shorter.depths.size} of the solver's "
            f"{flow.depths.size} depths. `depths` in [flow] chooses others, and {_HOW}."
        )
        flow = shorter
    stability = tuple(map(_with_fewer_surfaces, result.stability))
    if any(len(series.results) > MOST_WHOLE_RESULTS for series in result.stability):
        notes.append(
            f"results.json has F at every time, but surfaces and tables of details only at the worst, at the first "
            f"failure and at {_WHOLE_RESULTS_KEPT} more; {_HOW}."
        )
    return attrs.evolve(result, flow=flow, stability=stability, warnings=(*result.warnings, *notes))


def _at_fewer_depths(flow: FlowResult) -> FlowResult:
    """Keep some of the solver's own depths, closer together near the surface, where the weather acts."""
    count = max(_VALUES_KEPT // flow.times.size, _FEWEST_DEPTHS)
    wanted = flow.column.thickness * np.linspace(0, 1, count) ** 2
    kept = np.unique(np.abs(flow.depths[:, None] - wanted).argmin(axis=0))
    return attrs.evolve(flow, depths=flow.depths[kept], suction=flow.suction[:, kept])


def _with_fewer_surfaces(series: Series) -> Series:
    count = len(series.results)
    if count <= MOST_WHOLE_RESULTS:
        return series
    first_failure = np.flatnonzero(series.factors < 1)[:1]
    whole = {series.lowest_index, *first_failure, *np.linspace(0, count - 1, _WHOLE_RESULTS_KEPT).astype(int)}
    results = (one if index in whole else _Brief.of(one) for index, one in enumerate(series.results))
    return attrs.evolve(series, results=tuple(results))


@attrs.frozen(eq=False)
class _Brief(StabilityResult):
    """Stands for a result, whose JSON it gives with null in place of the surface and of each table."""

    whole: StabilityResult = attrs.field(kw_only=True)

    @classmethod
    def of(cls, whole: StabilityResult) -> "_Brief":
        return cls(whole.factor_of_safety, warnings=whole.warnings, whole=whole)

    def to_dict(self) -> dict[str, Any]:
        content = self.whole.to_dict()
        details = {key: None if _is_table(item) else item for key, item in content["details"].items()}
        brief = {key: None if _is_table(item) else item for key, item in content.items()}
        return brief | {"surface": None, "details": details, "warnings": content["warnings"]}


def _is_table(item: Any) -> bool:
    """Tell a table or a long list from a single value or a point."""
    if isinstance(item, Mapping):
        return any(map(_is_table, item.values()))
    if isinstance(item, np.ndarray):
        return item.size > 4
    return isinstance(item, list | tuple) and (len(item) > 4 or any(map(_is_table, item)))
