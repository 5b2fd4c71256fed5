"""Solve the columns of a section, and join them into its pore water."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from unsatcore.base.arrays import FloatArray
from unsatcore.base.progress import report_progress
from unsatcore.flow.column import Column
from unsatcore.flow.result import FlowResult
from unsatcore.flow.slope_flow import SlopeFlow
from unsatcore.flow.verticals import ColumnWater, Verticals, floor_line, place_columns
from unsatcore.section.slope import Slope
from unsatcore.section.water import PoreWater, ProfileWater

if TYPE_CHECKING:
    from unsatcore.flow.solver import FlowSolver


def flow_from_columns(
    solver: FlowSolver, slope: Slope, crest_column: Column, columns: int | None, conditions: Mapping[str, Any]
) -> SlopeFlow:
    """Return the flow from so many columns to the slope's height, or with None from that under the crest alone."""
    if columns is None:
        crest = solver.checked_solve(crest_column, **conditions)
        return SlopeFlow(
            crest=crest,
            waters=_by_height(slope, crest),
            warnings=[*crest.warnings, *solver.column_warnings(slope, [crest], conditions["bottom"])],
        )
    placed = place_columns(slope, columns)
    others = dict.fromkeys(column for _, column in placed if column and column.layers != crest_column.layers)
    solved, side_solver = {}, solver.for_side_columns()
    for done, column in enumerate([crest_column, *others]):
        report_progress("Columns", done, len(others) + 1)
        chosen = solver if column is crest_column else side_solver
        solved[column.layers] = chosen.checked_solve(column, **conditions)
    report_progress("Columns", 1, 1)
    crest = solved[crest_column.layers]
    results = [solved[column.layers] if column else None for _, column in placed]
    verticals = Verticals(slope, np.array([x for x, _ in placed]), results)
    elsewhere = next((result.warnings for result in solved.values() if result.warnings), ())
    warnings = list(crest.warnings) or [f"Away from the crest: {text}" for text in elsewhere]
    warnings += solver.column_warnings(slope, solved.values(), conditions["bottom"])
    if columns < 8:
        warnings.append(
            "So few columns blur the pore water under a face, which can raise F by several percent."
        )
    return SlopeFlow(
        crest=crest,
        waters=[ColumnWater(verticals, index) for index in range(crest.times.size)],
        warnings=warnings,
    )


def _between(heights: FloatArray, suctions: FloatArray, at: FloatArray) -> FloatArray:
    return np.asarray(np.interp(at, heights, suctions))


def _by_height(slope: Slope, crest: FlowResult) -> list[PoreWater]:
    heights = crest.column.thickness - crest.depths[::-1]
    return [
        ProfileWater(
            floor_line(slope),
            partial(_between, heights, row[::-1]),
            slope.unit_weight_of_water,
            slope.phreatic_correction,
        )
        for row in crest.suction
    ]
