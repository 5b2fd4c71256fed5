"""The vertical under the crest, as the column that results and reports show."""

from collections.abc import Sequence
from datetime import datetime

import attrs
import numpy as np

import unsatcore as uc
from unsatcore_flow.seepage.boundaries import AT_CREST
from unsatcore_flow.seepage.solution import Solution


def crest_column(slope: uc.Slope) -> uc.Column:
    """Return the soils from the crest down to the base."""
    tops = np.maximum(slope.strata.tops(slope.crest[0]), slope.base)
    thicknesses = -np.diff(tops, append=slope.base)
    layers = [
        uc.Layer(slope.soils[soil], float(thickness))
        for soil, thickness in zip(slope.strata.soil_index, thicknesses, strict=True)
        if thickness > 1e-9
    ]
    return uc.Column(layers, unit_weight_of_water=slope.unit_weight_of_water)


def _water_gained(solution: Solution, depths: uc.FloatArray) -> uc.FloatArray:
    """Return the gain on the vertical by each time, in m. Like the cells, it spreads water contents and not heads."""
    grid, slope = solution.grid, solution.problem.slope
    triangle, weights = grid.mesh.locate(slope.crest[0], slope.crest[1] - (depths[1:] + depths[:-1]) / 2)
    cells = grid.network.pattern.rank[grid.mesh.triangles[triangle]]
    held = np.zeros(solution.times.size + 1)
    for number, soil in enumerate(solution.problem.soils):
        inside = grid.soil_index[triangle] == number
        used, place = np.unique(cells[inside], return_inverse=True)
        lengths = np.bincount(place.ravel(), (weights * np.diff(depths)[:, None])[inside].ravel())
        heads = np.vstack([solution.start[used], solution.history.heads[:, used]])
        content = soil.water_content(-slope.unit_weight_of_water * heads)
        held += (content + soil.specific_storage * np.maximum(heads, 0)) @ lengths
    return np.asarray(held[1:] - held[0])


def crest_flow(solution: Solution, report_depths: Sequence[float], start: datetime | None) -> uc.FlowResult:
    """Return the profiles under the crest. Its drainage is all that has left the vertical, sideways too."""
    slope = solution.problem.slope
    column = attrs.evolve(crest_column(slope), report_depths=report_depths)
    depths = column.with_report_depths(column.thickness * np.linspace(0, 1, 81) ** 2)
    x, top = slope.crest
    heads = solution.series_at(np.column_stack([np.full(depths.size, x), top - depths]))
    flow = uc.FlowResult(
        column=column,
        times=solution.times,
        depths=depths,
        suction=0.0 - slope.unit_weight_of_water * heads,
        start=start,
    )
    if solution.problem.times is None:
        return flow
    infiltration, runoff, evaporation, transpiration = solution.history.totals[:, AT_CREST:].T
    gained = _water_gained(
        solution, np.union1d(column.boundaries, column.thickness * np.linspace(0, 1, 400) ** 2)
    )
    totals = {
        "infiltration": infiltration,
        "runoff": runoff,
        "evaporation": evaporation,
        "transpiration": transpiration,
    }
    drainage = infiltration - evaporation - transpiration - gained
    return attrs.evolve(flow, drainage=drainage, balance_error=solution.balance_error, **totals)
