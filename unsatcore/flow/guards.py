"""What the core does around every solver's methods, so that one which knows only vertical columns serves for more.

It is given a tilted column as a vertical one, a hillside as its column, and every start as one of the four basic kinds.
"""

from __future__ import annotations

from typing import Any

import attrs

from unsatcore.base.errors import InputError
from unsatcore.flow import tilt
from unsatcore.flow.column import Column
from unsatcore.flow.conditions import WaterContent, WaterTableDepth
from unsatcore.flow.hillside import Hillside, HillsideWater
from unsatcore.flow.result import FlowResult
from unsatcore.flow.slope_flow import SlopeFlow
from unsatcore.flow.start import as_heads
from unsatcore.section.declaration import Method, refusing_first


def _as_solver_sees(solver: Any, value: Any, column: Column) -> Any:
    if value is column:
        return tilt.vertical_column(column) if column.angle else column
    if isinstance(value, WaterContent | WaterTableDepth):
        value = as_heads(value, column)
    return tilt.vertical_condition(value, column, is_steady=bool(solver.is_steady)) if column.angle else value


def _on_a_vertical(method: Method) -> Method:
    def guarded(solver: Any, *arguments: Any, **keywords: Any) -> Any:
        column = arguments[0] if arguments else keywords.get("column")
        if not isinstance(column, Column):
            return method(solver, *arguments, **keywords)
        if "roots" in keywords and "roots" not in solver.condition_keys and keywords.pop("roots") is not None:
            raise InputError(f"the {solver.label} solver cannot take roots", "roots")
        result = method(
            solver,
            *(_as_solver_sees(solver, value, column) for value in arguments),
            **{key: _as_solver_sees(solver, value, column) for key, value in keywords.items()},
        )
        return (
            tilt.tilted_result(result, column) if column.angle and isinstance(result, FlowResult) else result
        )

    return refusing_first(guarded)


def _check_start_of_section(solver: Any, initial: object) -> None:
    if not isinstance(initial, WaterContent | WaterTableDepth):
        return
    if not (solver.uses_columns() or isinstance(initial, solver.initials)):
        raise InputError(f"the {solver.label} solver cannot start a section from this", "initial")
    if isinstance(initial, WaterContent) and len(initial.water_content) > 1:
        raise InputError("must be one value in a section, whose layers come and go", "initial.water_content")


def _on_a_hillside(work: Method) -> Method:
    """Return a guard that does this `work` on a hillside's column, in place of the solver's own on a section."""

    def guard(method: Method) -> Method:
        on_a_section = refusing_first(method)

        def guarded(solver: Any, *arguments: Any, **keywords: Any) -> Any:
            slope = arguments[0] if arguments else keywords.get("slope")
            if not isinstance(slope, Hillside):
                _check_start_of_section(solver, keywords.get("initial"))
                return on_a_section(solver, *arguments, **keywords)
            for key in sorted(keywords.keys() & solver.slope_keys):
                raise InputError("is for a section, and a hillside is one column", key)
            keywords.pop("slope", None)
            return work(solver, slope, **keywords)

        return guarded

    return guard


def _check_hillside(solver: Any, hillside: Hillside, **conditions: Any) -> None:
    solver.check_column(hillside.column, **conditions)


def _solve_hillside(solver: Any, hillside: Hillside, depths: Any = (), **conditions: Any) -> SlopeFlow:
    column = attrs.evolve(hillside.column, report_depths=depths) if len(depths) else hillside.column
    flow = solver.checked_solve(column, **conditions)
    waters = [HillsideWater(hillside, flow, index) for index in range(flow.times.size)]
    return SlopeFlow(crest=flow, waters=waters, warnings=flow.warnings)


GUARDS = {
    "check": _on_a_vertical,
    "solve": _on_a_vertical,
    "check_slope": _on_a_hillside(_check_hillside),
    "solve_slope": _on_a_hillside(_solve_hillside),
}
