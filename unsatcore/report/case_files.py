"""Write the files of a solved case."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from unsatcore.base.blocks import Columns
from unsatcore.base.errors import InputError
from unsatcore.case.result import Result
from unsatcore.files.writing.formats import csv_lines
from unsatcore.files.writing.manifest import JOURNAL
from unsatcore.files.writing.output import Content, write_outputs
from unsatcore.report.abridged import abridged
from unsatcore.report.case import case_page
from unsatcore.report.observations import observations_csv
from unsatcore.report.streams import balance_csv, profiles_csv, results_json, time_cells, time_columns

RESULT_FILES = ("results.json", "report.html", "stability.csv", "surfaces.csv", "profiles.csv", "balance.csv")


def write_results(result: Result, folder: str | os.PathLike[str], *, full: bool = False) -> dict[str, Path]:
    """Write results.json, the CSV tables and report.html into a folder, in place of an earlier run's.

    The numbers are written before the report is drawn. Files that unsatcore did not write are never lost.

    Parameters
    ----------
    result : Result
        What `run` returned.
    folder : path
        Where to write. It is made if need be, and locked meanwhile.
    full : bool
        Write every depth and every slip surface of a long run. By default it has all its times, and some of those.

    Returns
    -------
    dict of Path
        The path of each file, by its name.

    Examples
    --------
    >>> sand = {"unit_weight": 20, "cohesion": 0, "friction_angle": 35}
    >>> slope = {"height": 5, "angle": 30, "soil": "sand"}
    >>> case = {"format": 1, "soils": {"sand": sand}, "slope": slope, "stability": [{"method": "infinite_slope"}]}
    >>> sorted(uc.write_results(uc.run(case), "cut-results"))
    ['report.html', 'results.json', 'stability.csv', 'surfaces.csv']
    """
    written = result if full else abridged(result)
    files: dict[str, Any] = {"results.json": results_json(written), **dict(_stability_tables(result))}
    if written.flow:
        files["profiles.csv"] = profiles_csv(written, written.flow)
        if written.is_transient:
            files["balance.csv"] = balance_csv(written, written.flow)
    if result.observations:
        files["observations.csv"] = observations_csv(result.observations)
    try:
        later = _made_later(_offered_files(result), taken=[*RESULT_FILES, *files])
    except Exception:
        # A plugin's fault must not cost the run its numbers.
        write_outputs(folder, files, inputs=result.case.input_files)
        raise
    later["report.html"] = lambda: case_page(result).html()
    return write_outputs(folder, files | later, inputs=result.case.input_files)


def _made_later(offered: Iterable[tuple[str, Content]], taken: list[str]) -> dict[str, Callable[[], Content]]:
    later: dict[str, Callable[[], Content]] = {}
    for name, content in offered:
        if name in (*taken, *later, JOURNAL) or not re.fullmatch(r"\w[\w.-]*", name):
            raise InputError(f"a result offers a file named {name!r}, which is taken or is no plain name")
        later[name] = partial(lambda given: given, content)
    return later


def _offered_files(result: Result) -> Iterator[tuple[str, Any]]:
    """Yield what the results themselves offer. Methods that offer a table of one name share its file."""
    by_name: dict[str, dict[str, Columns]] = {}
    for one in result.stability:
        for name, table in one.lowest.tables().items():
            by_name.setdefault(name, {})[one.label] = table
    for name, tables in by_name.items():
        headings = list(dict.fromkeys(heading for table in tables.values() for heading in table))
        rows = [[label, *row] for label, table in tables.items() for row in _rows(table, headings)]
        yield f"{name}.csv", csv_lines(["method", *headings], rows)
    if result.slope_flow:
        for name, table in result.slope_flow.tables().items():
            yield f"{name}.csv", csv_lines(list(table), _rows(table, list(table)))
        yield from result.slope_flow.files().items()


def _rows(table: Mapping[str, Any], headings: list[str]) -> Iterator[tuple[object, ...]]:
    columns = {heading: np.ravel(column).tolist() for heading, column in table.items()}
    lengths = {len(column) for column in columns.values()} or {0}
    if len(lengths) > 1:
        raise InputError(f"a result offers a table whose columns differ in length: {', '.join(columns)}")
    blank = [None] * lengths.pop()
    return zip(*(columns.get(heading, blank) for heading in headings), strict=True)


def _stability_tables(result: Result) -> Iterator[tuple[str, Iterator[str]]]:
    if not result.stability:
        return
    factors = (
        [one.label, *time_cells(result, time), factor]
        for one in result.stability
        for time, factor in zip(one.times, one.factors, strict=True)
    )
    yield "stability.csv", csv_lines(["method", *time_columns(result), "factor_of_safety"], factors)
    points = (
        [one.label, *time_cells(result, one.lowest_time), *point]
        for one in result.stability
        if one.lowest.surface is not None
        for point in one.lowest.surface
    )
    yield "surfaces.csv", csv_lines(["method", *time_columns(result), "x (m)", "y (m)"], points)
