"""The report and the files of a solved case."""

import os
from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np

from unsatcore.case.result import Result
from unsatcore.files.writing.output import csv_text, json_text, write_outputs
from unsatcore.flow.result import WATER_TOTALS, FlowResult
from unsatcore.report.flow import flow_section
from unsatcore.report.inputs import input_section, soil_section
from unsatcore.report.page import Page
from unsatcore.report.stability import stability_section

RESULT_FILES = (
    "results.json",
    "report.html",
    "stability.csv",
    "surfaces.csv",
    "slices.csv",
    "profiles.csv",
    "balance.csv",
)


def case_page(result: Result) -> Page:
    """Lay out the report of a case."""
    case, worst = result.case, result.governing
    headline, lead = "Flow alone" if case.flow else "No analysis", "This case asks for no factor of safety."
    if worst:
        headline = f"Factor of safety {worst.lowest.factor_of_safety:.3f}"
        lead = f"By {worst.label}" + (f", at {result.when(worst.lowest_time)}" if result.is_transient else "")
        lead += ", a method that is for comparison only." if worst.method.comparison_only else "."
        failures = [
            one.first_failure_time
            for one in result.stability
            if one is worst or not one.method.comparison_only
        ]
        if result.is_transient and worst.first_failure_time is not None:
            lead += (
                f" It is first below 1 at {result.when(min(time for time in failures if time is not None))}."
            )
    soils = [soil_section(name, entry) for name, entry in case.soils.items()]
    return Page(
        title=case.title,
        headline=headline,
        lead=f"{lead} {case.note}",
        alarming=worst is not None and worst.first_failure_time is not None,
        warnings=result.warnings,
        sections=[stability_section(result), input_section(case), *soils, flow_section(result)],
    )


def write_results(result: Result, folder: str | os.PathLike[str]) -> dict[str, Path]:
    """Write results.json, the CSV tables and report.html into a folder, and return their paths by name."""
    files = {"results.json": json_text(result.to_dict()), "report.html": case_page(result).html()}
    files |= dict(_stability_tables(result)) | (
        dict(_flow_tables(result, result.flow)) if result.flow else {}
    )
    outdated = RESULT_FILES if (Path(folder) / "results.json").exists() else ()
    return write_outputs(Path(folder), files, inputs=result.case.input_files, outdated=outdated)


def _time_columns(result: Result) -> list[str]:
    return ["time (s)", *(["date"] if result.start else [])]


def _time_cells(result: Result, time: float) -> list[object]:
    return [float(time), *([result.when(time)] if result.start else [])]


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
    tables = {
        one.label: table
        for one in result.stability
        if isinstance(table := one.lowest.details.get("slices"), Mapping)
    }
    if tables:
        columns = list(dict.fromkeys(key for table in tables.values() for key in table))
        rows = (
            [label, *(np.asarray(table[key]).tolist()[index] if key in table else None for key in columns)]
            for label, table in tables.items()
            for index in range(len(next(iter(table.values()))))
        )
        yield "slices.csv", csv_text(["method", *columns], rows)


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
