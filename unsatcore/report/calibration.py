"""The report and the files of a calibration."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from unsatcore.base.blocks import Table
from unsatcore.base.display import time_label
from unsatcore.base.errors import InputError
from unsatcore.files.writing.formats import json_text
from unsatcore.files.writing.output import write_outputs
from unsatcore.report.observations import (
    SCORES_EXPLAINED,
    amount,
    observations_csv,
    score_cells,
    sensor_figures,
)
from unsatcore.report.page import Block, Page, Section
from unsatcore.studies.calibration.result import Calibration
from unsatcore.studies.running.identity import named_files

CALIBRATED_CASE = "calibrated.toml"


def parameter_table(result: Calibration) -> Table:
    """List each input in the unit that the case wrote, for the terminal and the report."""
    rows, length_unit = [], result.study.source.table.get("length_unit", "m")
    for path, one in result.parameters.items():
        unit = one.unknown.unit or (length_unit if one.unit == "m" else one.unit)
        best, low, high = (one.unknown.number(at) for at in (one.position, one.low, one.high))
        rows.append(
            [
                path,
                f"{best:.4g} {unit}".strip(),
                f"{low:.4g} to {high:.4g}",
                "not determined" * bool(one.doubt),
            ]
        )
    return Table(rows, ("Input", "Value", "95% interval", ""))


def period_table(result: Calibration) -> Table:
    """Score each sensor in each period, for the terminal and the report."""
    rows = []
    for one in result.observations:
        if one.fitted:
            guess = float(one.fitted.measured.std())
            rows.append([one.whole.name, "fitted", *score_cells(one.fitted), amount(one.whole, guess)])
        if one.held_out and one.rmse_of_mean is not None:
            rows.append(
                [one.whole.name, "held out", *score_cells(one.held_out), amount(one.whole, one.rmse_of_mean)]
            )
    return Table(rows, ("Sensor", "Period", "Readings", "RMSE", "Bias", "Efficiency", "RMSE of the mean"))


def verdict(result: Calibration) -> str:
    """Say in a few words what the calibration is worth."""
    if result.is_poor:
        return "A poor fit: do not rely on these values"
    tested = any(one.held_out for one in result.observations)
    fit = (
        "The fit holds on the held-out readings" if tested else "A fit, with no held-out readings to test it"
    )
    doubted = sum(bool(one.doubt) for one in result.parameters.values())
    return f"{fit}, but {doubted} of {len(result.parameters)} inputs are not determined" if doubted else fit


def calibration_page(result: Calibration) -> Page:
    """Lay out the report."""
    comparisons, paths = [one.whole for one in result.observations], list(result.parameters)
    inputs: list[Block] = [
        parameter_table(result),
        "The intervals allow for errors that persist from one reading to the next: the fitted readings are worth "
        f"about {result.independent_readings:.0f} independent ones. They take the model's form to be right.",
    ]
    if len(paths) > 1:
        rows = [
            [path, *(f"{value:z.2f}" for value in row)]
            for path, row in zip(paths, result.correlations, strict=True)
        ]
        inputs.append(Table(rows, ("", *paths), "Correlations"))
    until = "" if result.until is None else f", up to {time_label(result.until, comparisons[0].start)}"
    scores = (
        f"{SCORES_EXPLAINED} The last column is the score of always guessing the mean of the fitted readings."
    )
    return Page(
        title=result.study.title,
        headline=verdict(result),
        lead=f"From {result.trials} trials{until}. {CALIBRATED_CASE} is the case with these values and their "
        f"uncertainty. {result.study.source.table.get('note', '')}",
        alarming=result.is_poor,
        warnings=result.warnings,
        sections=[
            Section("Inputs", inputs),
            Section(
                "Observations", [period_table(result), scores, *sensor_figures(comparisons, result.until)]
            ),
        ],
        length_unit=result.study.source.table.get("length_unit", "m"),
    )


def write_calibration(result: Calibration, folder: str | os.PathLike[str]) -> dict[str, Path]:
    """Write results.json, observations.csv, calibrated.toml and report.html, and return their paths by name."""
    files: dict[str, Any] = {
        "results.json": json_text(result.to_dict()),
        "observations.csv": observations_csv([one.whole for one in result.observations]),
        CALIBRATED_CASE: lambda: _case_text(result, Path(folder)),
        "report.html": lambda: calibration_page(result).html(),
    }
    return write_outputs(folder, files, inputs=result.study.input_files)


def _case_text(result: Calibration, folder: Path) -> str:
    """Write the case as TOML, with its files named from the folder in which it will lie."""
    import tomli_w

    case = result.case
    moved = {name: _from_folder(path, folder) for name, path in named_files(case).items()}

    def written(value: Any, key: str = "") -> Any:
        if isinstance(value, Mapping):
            return {name: written(item, name) for name, item in value.items() if item is not None}
        if isinstance(value, np.ndarray | np.generic):
            return value.tolist()
        if isinstance(value, list | tuple):
            return [written(item, key) for item in value]
        is_name = isinstance(value, str | os.PathLike) and key not in (
            "title",
            "note",
            "soil",
            "name",
            "column",
        )
        return moved.get(str(value), str(value)) if is_name else value

    try:
        return f"# Calibrated by unsatcore. {verdict(result)}.\n" + tomli_w.dumps(written(case.table))
    except TypeError as error:
        raise InputError(f"the case holds a value that a file cannot: {error}") from error


def _from_folder(path: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(path.resolve(), folder.resolve())).as_posix()
    except ValueError:
        # On Windows, no relative path leads to another drive.
        return path.resolve().as_posix()
