"""Tell a result which moment of a run it reports."""

import numpy as np

from unsatcore.case.result import Result
from unsatcore.section.context import ReportContext


def context_at(result: Result, time: float, label: str, *, leads: bool = True) -> ReportContext:
    """Return the section, its water and the methods' results at one of the output times."""
    assert result.case.slope is not None
    index = int(np.abs(result.times - time).argmin())
    water = result.waters[index]
    return ReportContext(
        slope=result.case.slope.under(water),
        water=water,
        label=label,
        index=index,
        time=time if result.is_transient else None,
        start=result.start,
        results={one.label: one.results[index] for one in result.stability},
        leads=leads,
    )
