"""Run one variation of a case, and keep only its factors of safety."""

from collections.abc import Iterable
from typing import Any, TypeAlias

import attrs

from unsatcore.base.errors import ConvergenceError, InputError, UnsatError
from unsatcore.base.lengths import lengths_shown_in
from unsatcore.case.analysis import Analysis, analyse_case
from unsatcore.case.case import Case, build_case, numbered
from unsatcore.case.cross_check import cross_check, is_cross_checked
from unsatcore.case.memo import Memo
from unsatcore.case.reliance import reliance_on_suction
from unsatcore.case.run import flow_in_slope
from unsatcore.case.series import governing_series, time_index
from unsatcore.case.source import CaseSource
from unsatcore.flow.hillside import Hillside
from unsatcore.flow.slope_flow import SlopeFlow
from unsatcore.section.slope import Slope
from unsatcore.studies.paths import Changes, changed

Record: TypeAlias = dict[str, Any]
"""What is stored for one point, as JSON holds it: `methods`, a list of outcomes, and `warnings`."""


def describe_failure(error: Exception) -> str:
    """Word an error for one row of a table."""
    if not isinstance(error, UnsatError):
        return f"{type(error).__name__}: {error}"
    text = ": ".join(filter(None, (error.key, error.message)))
    return f"no convergence: {text}" if isinstance(error, ConvergenceError) else text


def run_point(
    source: CaseSource, memo: Memo, changes: Changes, *, check: bool = False, rough: bool = False
) -> Record:
    """Run a case with some inputs changed. A failure, even of a plugin, becomes that method's `error`.

    With `check`, the record's `check` holds what a run would say beside its governing F, or None. With `rough`, a
    flow that would refine itself for F does not, and the record then has `is_rough`.
    """
    table = source.table
    try:
        table = changed(table, changes)
        case = build_case(attrs.evolve(source, table=table), memo)
        if case.slope is None or not case.methods:
            raise InputError(
                "a study needs a [slope], or a [column] with an angle, and at least one [[stability]] method"
            )
        with lengths_shown_in(case.length_unit):
            flow, extras = flow_in_slope(case.slope, case.flow, memo), Record()
            if rough and type(flow).reviewed is not SlopeFlow.reviewed:
                flow = SlopeFlow(waters=flow.waters, times=flow.times, warnings=flow.warnings)
                extras["is_rough"] = True
            analysis = analyse_case(case, flow, keep_going=True)
            if check:
                extras["check"] = _checked(case, case.slope, analysis)
        warnings = [*case.warnings, *analysis.flow.warnings]
    except Exception as error:
        failures = [{"method": name, "error": describe_failure(error)} for name in _method_names(table)]
        return {"methods": failures, **({"check": None} if check else {})}
    outcomes: list[dict[str, Any]] = []
    for label, series in zip(case.labels, analysis.outcomes, strict=True):
        if isinstance(series, Exception):
            outcomes.append({"method": label, "error": describe_failure(series)})
            continue
        outcomes.append({"method": label, "times": series.times.tolist(), "factors": series.factors.tolist()})
        warnings += {f"{label}: {text}": None for one in series.results for text in one.warnings}
    return {
        "methods": outcomes,
        "warnings": warnings,
        "cohesion_ratio": _cohesion_ratio(case.slope),
        **extras,
    }


def _checked(case: Case, slope: Slope, analysis: Analysis) -> Record | None:
    """Look for a much lower F, and for too much reliance on suction, at the governing time."""
    governing = governing_series(analysis.series)
    if governing is None:
        return None
    water = analysis.flow.waters[time_index(analysis.flow.times, governing.lowest_time)]
    section, lower, warnings = slope.under(water), None, list[str]()
    wanted = case.cross_check and is_cross_checked(governing.method, slope)
    try:
        if wanted:
            lower, warnings = cross_check(governing, analysis.series, section, water)
        warnings += reliance_on_suction(governing.method, governing.lowest, section, water)[1]
    except Exception as error:
        # The point has its answer, and must not lose it.
        wanted = lower is not None
        warnings.append(f"A check failed, so a lower F may have been missed: {describe_failure(error)}.")
    return {
        "cross_checked": wanted,
        "method": governing.label,
        "time": governing.lowest_time,
        "factor_of_safety": governing.lowest.factor_of_safety,
        "lower_found": lower and lower.to_dict(),
        "case_lines": lower and lower.case_lines,
        "warnings": warnings,
    }


def _cohesion_ratio(slope: Slope) -> float | None:
    """Return c′/(γH), from which the stability number follows, for a slope of one soil."""
    soil = slope.layers[0].soil
    has_height = slope.height and not isinstance(slope, Hillside)
    if len(slope.soils) > 1 or not has_height or soil.cohesion is None or soil.unit_weight is None:
        return None
    is_plain = soil.has_default_strength and not soil.has_varying_weight
    return soil.cohesion / (soil.unit_weight * slope.height) if is_plain else None


def _method_names(table: Any) -> list[str]:
    listed = table.get("stability")
    entries: Iterable[Any] = listed if isinstance(listed, list | tuple) and listed else [{}]
    names = [str(entry.get("method", "")) if isinstance(entry, dict) else "" for entry in entries]
    return numbered(names)
