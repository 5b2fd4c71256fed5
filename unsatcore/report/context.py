"""Tell a result which moment of a run it reports."""

from unsatcore.case.result import Result
from unsatcore.case.series import time_index
from unsatcore.section.context import ReportContext
from unsatcore.stability.names import as_heading


def context_at(result: Result, time: float, label: str, *, leads: bool = True) -> ReportContext:
    """Return the section, its water and the methods' results at one of the output times."""
    assert result.case.slope is not None
    index = time_index(result.times, time)
    water = result.waters[index]
    return ReportContext(
        slope=result.case.slope.under(water),
        water=water,
        label=label,
        index=index,
        time=time if result.is_transient else None,
        start=result.start,
        results={as_heading(one.label): found for one in result.stability if (found := one.at(time))},
        leads=leads,
    )
