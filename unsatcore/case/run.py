"""Solve a case: the flow, then every stability method at every time."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any

import attrs
import numpy as np

from unsatcore.base.errors import InputError, in_file, under_key
from unsatcore.base.lengths import lengths_shown_in
from unsatcore.base.registry import plugin_problems
from unsatcore.case.analysis import analyse_case
from unsatcore.case.case import Case, read_case
from unsatcore.case.comparison import check_observations, compare, comparison_warnings
from unsatcore.case.cross_check import cross_check
from unsatcore.case.flow import FlowSetup
from unsatcore.case.memo import Memo
from unsatcore.case.reliance import reliance_on_suction
from unsatcore.case.result import Result
from unsatcore.case.rivals import rival_warnings
from unsatcore.case.series import time_index
from unsatcore.case.source import CaseLike
from unsatcore.flow.column import Column
from unsatcore.flow.result import FlowResult
from unsatcore.flow.slope_flow import SlopeFlow
from unsatcore.flow.verticals import column_at
from unsatcore.flow.weather import Weather
from unsatcore.section.slope import Slope
from unsatcore.soil.soil import Soil


def run(case: CaseLike | Case) -> Result:
    """Solve a case: its flow, then each stability method, and then the checks on the governing result.

    Parameters
    ----------
    case : path, dict or Case
        A TOML file, the same content as a dict, or a case from `read_case`. Bare numbers are in kPa, s, kN/m³,
        degrees and the case's `length_unit`.

    Examples
    --------
    >>> result = uc.run({
    ...     "format": 1,
    ...     "soils": {"clay": {"unit_weight": 20, "cohesion": 10, "friction_angle": 30}},
    ...     "slope": {"height": 10, "angle": 45, "soil": "clay"},
    ...     "stability": [{"method": "bishop"}],
    ... })
    >>> round(result.factor_of_safety, 1)
    1.2
    """
    case = case if isinstance(case, Case) else read_case(case)
    check_case(case)
    with in_file(case.source.label), lengths_shown_in(case.length_unit):
        result = _on_slope(case, case.slope) if case.slope else _in_column(case)
        if case.observations:
            compared = compare(case)
            doubts = comparison_warnings(case, compared)
            result = attrs.evolve(result, observations=compared, warnings=(*result.warnings, *doubts))
    warnings = [*plugin_problems(), *case.warnings, *result.warnings]
    return attrs.evolve(result, warnings=tuple(dict.fromkeys(warnings)))


def _in_column(case: Case) -> Result:
    if case.flow is None or case.column is None:
        return Result(case, None, (), (), ())
    with under_key("flow"):
        column = attrs.evolve(case.column, report_depths=case.flow.depths)
        flow = _as_reported(case.flow.solver.checked_solve(column, **case.flow.conditions), case.flow)
    return Result(case, flow, (), (), flow.warnings)


def _on_slope(case: Case, slope: Slope) -> Result:
    analysis = analyse_case(case, flow_in_slope(slope, case.flow, Memo()))
    flow, series = analysis.flow, analysis.series
    crest = (flow.crest and _as_reported(flow.crest, case.flow)) if case.flow else _at_rest(slope)
    warnings = (*flow.warnings, *(text for one in series for text in one.warnings))
    result = Result(case, crest, flow.waters, series, warnings, flow if case.flow else None)
    if result.governing is None:
        return result
    method, lowest = result.governing.method, result.governing.lowest
    water = flow.waters[time_index(flow.times, result.governing.lowest_time)]
    section = slope.under(water)
    lower, unchecked = (
        cross_check(result.governing, series, section, water) if case.cross_check else (None, [])
    )
    without, doubts = reliance_on_suction(method, lowest, section, water)
    if case.cross_check:
        doubts += rival_warnings(
            case, result.governing, flow, partial(flow_in_slope, setup=case.flow, memo=Memo())
        )
    return attrs.evolve(
        result, warnings=(*warnings, *unchecked, *doubts), lower_found=lower, without_suction=without
    )


def check_case(case: Case) -> None:
    """Raise for whatever the solver and the methods can refuse without solving."""
    with in_file(case.source.label), lengths_shown_in(case.length_unit):
        check_observations(case)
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


def flow_in_slope(slope: Slope, setup: FlowSetup | None, memo: Memo) -> SlopeFlow:
    """Solve the flow in a slope, unless `memo` has it from one that differs only in what flow does not use."""
    if setup is None:
        return SlopeFlow(waters=[slope.static_water()], times=[0.0])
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
