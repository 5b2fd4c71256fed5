"""Solve a case: the flow, then every stability method at every time."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import attrs
import numpy as np

from unsatcore.base.display import time_label
from unsatcore.base.errors import InputError, UnsatError, in_file, under_key
from unsatcore.base.lengths import lengths_shown_in
from unsatcore.base.progress import report_progress
from unsatcore.base.registry import plugin_problems
from unsatcore.case.case import Case, read_case
from unsatcore.case.flow import FlowSetup
from unsatcore.case.memo import Memo
from unsatcore.case.result import Result, Series
from unsatcore.case.source import CaseLike
from unsatcore.flow.column import Column
from unsatcore.flow.result import FlowResult
from unsatcore.flow.slope_flow import SlopeFlow
from unsatcore.flow.verticals import column_at
from unsatcore.flow.weather import Weather
from unsatcore.section.slope import Slope
from unsatcore.section.water import PoreWater
from unsatcore.soil.soil import Soil
from unsatcore.stability.method import StabilityMethod
from unsatcore.stability.result import StabilityResult

_TIME_ZERO = np.zeros(1)


def run(case: CaseLike | Case) -> Result:
    """Run a case file, the same content as a dict, or a case from `read_case`."""
    case = case if isinstance(case, Case) else read_case(case)
    check_case(case)
    with in_file(case.source.label), lengths_shown_in(case.length_unit):
        solved = flow_in_slope(case.slope, case.flow, Memo()) if case.slope and case.flow else None
        flow = _vertical(case, solved)
        waters = solved.waters if solved else [case.slope.static_water()] if case.slope else []
        times = solved.times if solved else _TIME_ZERO
        series = []
        for index, (method, label) in enumerate(zip(case.methods, case.labels, strict=True)):
            assert case.slope is not None
            with under_key(f"stability.{index}"):
                series.append(
                    Series(method, label, times, analyse_through_time(method, case.slope, waters, times))
                )
    warnings = [
        *plugin_problems(),
        *case.warnings,
        *(solved.warnings if solved else flow.warnings if flow else ()),
        *(text for one in series for text in one.warnings),
    ]
    return Result(case, flow, waters, tuple(series), tuple(dict.fromkeys(warnings)), solved)


def check_case(case: Case) -> None:
    """Raise for whatever the solver and the methods can refuse without solving."""
    with in_file(case.source.label):
        for index, method in enumerate(case.methods):
            assert case.slope is not None
            with under_key(f"stability.{index}"):
                method.check(case.slope)
        if case.flow:
            solver = case.flow.solver
            with under_key("flow"):
                if case.slope:
                    solver.check_slope(case.slope, **case.flow.given)
                elif case.column:
                    solver.check_column(case.column, **case.flow.given)


def _vertical(case: Case, solved: SlopeFlow | None) -> FlowResult | None:
    """Return the flow in the case's column, or under its crest."""
    if case.flow is None:
        return _at_rest(case.slope) if case.slope else None
    if solved:
        return solved.crest and _as_reported(solved.crest, case.flow)
    assert case.column is not None
    with under_key("flow"):
        column = attrs.evolve(case.column, report_depths=case.flow.depths)
        return _as_reported(case.flow.solver.checked_solve(column, **case.flow.conditions), case.flow)


def flow_in_slope(slope: Slope, setup: FlowSetup, memo: Memo) -> SlopeFlow:
    """Solve the flow in a slope, unless `memo` has it from one that differs only in what flow does not use."""
    solver = setup.solver

    def solve() -> SlopeFlow:
        flow = solver.solve_slope(slope, **setup.given)
        if not isinstance(flow, SlopeFlow):
            raise InputError(f"the {solver.label} solver must return a uc.SlopeFlow, got {flow!r}")
        return flow

    with under_key("flow"):
        solver.check_features(slope)
        used = [_as_flow_sees(getattr(slope, key), solver.soil_properties) for key in solver.slope_properties]
        return memo.get("pore water", (setup, used), solve, most=4)


def _as_flow_sees(part: Any, soil_properties: Sequence[str]) -> Any:
    """Return the content of a part of a slope, with only those properties of its soils that flow uses."""
    if isinstance(part, Soil):
        return [getattr(part, key) for key in soil_properties]
    if attrs.has(type(part)):
        part = attrs.astuple(part, recurse=False)
    return [_as_flow_sees(item, soil_properties) for item in part] if isinstance(part, tuple) else part


def _as_reported(flow: FlowResult, setup: FlowSetup) -> FlowResult:
    if isinstance(setup.top, Weather) and flow.start is None and flow.times[-1] > 0:
        flow = attrs.evolve(flow, start=setup.top.start)
    return flow.at_depths(setup.depths) if setup.depths else flow


def _at_rest(slope: Slope) -> FlowResult | None:
    """Return the hydrostatic column under the crest, if there is one."""
    column: Column | None = None if slope.water_table is None else column_at(slope, slope.crest[0])
    if column is None:
        return None
    depths = column.with_report_depths(np.linspace(0, column.thickness, 101))
    suction = column.unit_weight_of_water * (column.thickness - depths)
    return FlowResult(column=column, times=[0.0], depths=depths, suction=[suction], details={"flux": 0.0})


def analyse_through_time(
    method: StabilityMethod, slope: Slope, waters: Sequence[PoreWater], times: np.ndarray
) -> tuple[StabilityResult, ...]:
    """Return a method's result for each pore water."""
    results: list[StabilityResult] = []
    with _naming_time(results, times):
        for result in method.analyse_series(slope, waters):
            if not isinstance(result, StabilityResult):
                raise InputError(
                    f"the {method.label} method must return a uc.StabilityResult, got {result!r}"
                )
            results.append(result)
            report_progress(method.label, len(results), len(waters))
    return tuple(results)


@contextmanager
def _naming_time(done: Sequence[StabilityResult], times: np.ndarray) -> Iterator[None]:
    try:
        yield
    except UnsatError as error:
        if times[-1] > 0:
            error.message = f"at {time_label(times[min(len(done), times.size - 1)])}, {error.message}"
        raise
