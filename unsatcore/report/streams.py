"""Give the long outputs of a run a piece at a time, so that writing them takes little memory."""

from collections.abc import Iterator, Sequence
from typing import Any

import attrs
import numpy as np

from unsatcore.base.arrays import plain
from unsatcore.case.result import Result
from unsatcore.files.writing.formats import csv_lines, json_pieces
from unsatcore.flow.outputs import at_outputs
from unsatcore.flow.result import FlowResult
from unsatcore.stability.result import StabilityResult

_PROFILES = {
    "suction": "suction (kPa)",
    "water_content": "water_content",
    "suction_stress": "suction_stress (kPa)",
}
_VALUES_AT_ONCE = 50_000


def time_columns(result: Result) -> list[str]:
    """Return the headings of a table's time, with a date where the run has one."""
    return ["time (s)", *(["date"] if result.start else [])]


def time_cells(result: Result, time: float) -> list[object]:
    """Return the cells under `time_columns`."""
    return [float(time), *([result.when(time)] if result.start else [])]


def results_json(result: Result) -> Iterator[str]:
    """Yield the text of `result.to_dict()`, without ever holding all of it."""
    flow, outline = result.flow, result
    is_long = flow is not None and flow.times.size > 1
    if flow and is_long:
        outline = attrs.evolve(
            result, flow=attrs.evolve(flow, depths=flow.depths[:1], suction=flow.suction[:, :1])
        )
    factors_alone = [
        attrs.evolve(series, results=tuple(StabilityResult(factor) for factor in series.factors))
        for series in result.stability
    ]
    content = attrs.evolve(outline, stability=tuple(factors_alone)).to_dict()
    results = (one for series in result.stability for one in series.results)
    content["stability"] = (
        {"method": entry["method"], "time": entry["time"], **_plain_dict(one)}
        for entry, one in zip(content["stability"], results, strict=True)
    )
    if flow and is_long:
        content["flow"]["depths"] = plain(flow.depths)
        content["flow"] |= {
            key: _profiles(flow, key) for key in _PROFILES if content["flow"][key] is not None
        }
    return json_pieces(content)


def _plain_dict(result: StabilityResult) -> Any:
    content = result.to_dict()
    return content if type(result).to_dict is StabilityResult.to_dict else plain(content)


def _profiles(flow: FlowResult, quantity: str) -> Iterator[list[float]]:
    for part in _in_parts(flow):
        yield from plain(getattr(part, quantity))


def _in_parts(flow: FlowResult) -> Iterator[FlowResult]:
    step = max(_VALUES_AT_ONCE // flow.depths.size, 1)
    for first in range(0, flow.times.size, step):
        yield at_outputs(flow, slice(first, first + step))


def profiles_csv(result: Result, flow: FlowResult) -> Iterator[str]:
    """Yield profiles.csv. Its cells are all numbers and dates, so a whole profile is written in one step."""
    yield from csv_lines([*time_columns(result), "depth (m)", *_PROFILES.values()], ())
    for part in _in_parts(flow):
        tables = [getattr(part, quantity) for quantity in _PROFILES]
        cells = ",".join("" if table is None else "%.12g" for table in tables)
        rows = ["", *(f",{depth:.12g},{cells}\r\n" for depth in flow.depths)]
        values = np.stack([table for table in tables if table is not None], axis=-1).reshape(
            part.times.size, -1
        )
        yield "".join(
            _stamp(time_cells(result, time)).join(rows) % tuple(profile)
            for time, profile in zip(part.times.tolist(), values.tolist(), strict=True)
        )


def _stamp(cells: Sequence[object]) -> str:
    return ",".join([f"{cells[0]:.12g}", *map(str, cells[1:])])


def balance_csv(result: Result, flow: FlowResult) -> Iterator[str]:
    """Yield balance.csv."""
    totals = np.column_stack([flow.times, *flow.totals.values()])
    rows = ([*time_cells(result, time), *row] for time, *row in map(np.ndarray.tolist, totals))
    return csv_lines([*time_columns(result), *(f"{name} (m)" for name in flow.totals)], rows)
