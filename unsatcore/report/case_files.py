"""Write the files of a solved case."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from unsatcore.base.blocks import Columns
from unsatcore.base.errors import InputError
from unsatcore.case.result import Result
from unsatcore.files.writing.output import csv_text, json_text, write_outputs
from unsatcore.flow.result import WATER_TOTALS, FlowResult
from unsatcore.report.case import case_page

RESULT_FILES = ("results.json", "report.html", "stability.csv", "surfaces.csv", "profiles.csv", "balance.csv")


def write_results(result: Result, folder: str | os.PathLike[str]) -> dict[str, Path]:
    """Write results.json, the CSV tables and report.html into a folder, and return their paths by name."""
    files: dict[str, Any] = {"results.json": json_text(result.to_dict())}
    files |= dict(_stability_tables(result)) | dict(_flow_tables(result, result.flow) if result.flow else ())
    for name, content in _offered_files(result):
        if name in (*RESULT_FILES, *files) or not re.fullmatch(r"\w[\w.-]*", name):
            raise InputError(f"a result offers a file named {name!r}, which is taken or is no plain name")
        files[name] = content
    files["report.html"] = lambda: case_page(result).html()
    return write_outputs(folder, files, inputs=result.case.input_files)


def _time_columns(result: Result) -> list[str]:
    return ["time (s)", *(["date"] if result.start else [])]


def _time_cells(result: Result, time: float) -> list[object]:
    return [float(time), *([result.when(time)] if result.start else [])]


def _offered_files(result: Result) -> Iterator[tuple[str, Any]]:
    """Yield what the results themselves offer. Methods that offer a table of one name share its file."""
    by_name: dict[str, dict[str, Columns]] = {}
    for one in result.stability:
        for name, table in one.lowest.tables().items():
            by_name.setdefault(name, {})[one.label] = table
    for name, tables in by_name.items():
        headings = list(dict.fromkeys(heading for table in tables.values() for heading in table))
        rows = ([label, *row] for label, table in tables.items() for row in _rows(table, headings))
        yield f"{name}.csv", csv_text(["method", *headings], rows)
    if result.slope_flow:
        for name, table in result.slope_flow.tables().items():
            yield f"{name}.csv", csv_text(list(table), _rows(table, list(table)))
        yield from result.slope_flow.files().items()


def _rows(table: Mapping[str, Any], headings: list[str]) -> Iterator[tuple[object, ...]]:
    columns = {heading: np.ravel(column).tolist() for heading, column in table.items()}
    lengths = {len(column) for column in columns.values()} or {0}
    if len(lengths) > 1:
        raise InputError(f"a result offers a table whose columns differ in length: {', '.join(columns)}")
    blank = [None] * lengths.pop()
    return zip(*(columns.get(heading, blank) for heading in headings), strict=True)


def _stability_tables(result: Result) -> Iterator[tuple[str, str]]:
    if not result.stability:
        return
    factors = (
        [one.label, *_time_cells(result, time), factor]
        for one in result.stability
        for time, factor in zip(one.times, one.factors, strict=True)
    )
    yield "stability.csv", csv_text(["method", *_time_columns(result), "factor_of_safety"], factors)
    points = (
        [one.label, *_time_cells(result, one.lowest_time), *point]
        for one in result.stability
        if one.lowest.surface is not None
        for point in one.lowest.surface
    )
    yield "surfaces.csv", csv_text(["method", *_time_columns(result), "x (m)", "y (m)"], points)


def _flow_tables(result: Result, flow: FlowResult) -> Iterator[tuple[str, str]]:
    contents = np.full(flow.suction.shape, np.nan) if flow.water_content is None else flow.water_content
    stamps = [_time_cells(result, time) for time in flow.times]
    header = [*_time_columns(result), "depth (m)", "suction (kPa)", "water_content", "suction_stress (kPa)"]
    rows = (
        [*stamp, *values]
        for stamp, *profiles in zip(stamps, flow.suction, contents, flow.suction_stress, strict=True)
        for values in np.column_stack([flow.depths, *profiles]).tolist()
    )
    yield "profiles.csv", csv_text(header, rows)
    if result.is_transient:
        totals = np.column_stack([getattr(flow, name) for name in WATER_TOTALS]).tolist()
        header = [*_time_columns(result), *(f"{name} (m)" for name in WATER_TOTALS)]
        yield (
            "balance.csv",
            csv_text(header, ([*stamp, *row] for stamp, row in zip(stamps, totals, strict=True))),
        )
