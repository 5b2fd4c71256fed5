"""The report and the files of a map."""

import os
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from unsatcore.base.display import time_label
from unsatcore.base.lengths import length_text, lengths_shown_in
from unsatcore.files.grids.grid import grid_files
from unsatcore.files.writing.folder import claim_folder, writing_in
from unsatcore.files.writing.formats import csv_lines, json_text
from unsatcore.files.writing.manifest import JOURNAL
from unsatcore.files.writing.output import Content, write_outputs
from unsatcore.report.page import Block, Page, Section, Table, picture
from unsatcore.report.restated import restated_case
from unsatcore.stability.names import in_prose
from unsatcore.terrain.cells import GREATEST_ANGLE, LEAST_ANGLE, LEAST_DEPTH
from unsatcore.terrain.column import RESULTS
from unsatcore.terrain.ledger import HEADER, table_rows
from unsatcore.terrain.result import TerrainMap

if TYPE_CHECKING:
    from matplotlib.figure import Figure

LEFT_OUT = (
    "Each cell is an infinite slope on its own. The map leaves out flow between cells, so hollows that gather "
    "water are wetter and weaker than it shows, and rain that runs off one cell reaches no other. It leaves out "
    "runout, so ground below a failing cell may be in danger whatever its own F."
)


def write_map(result: TerrainMap, folder: str | os.PathLike[str]) -> dict[str, Path]:
    """Write the grids, the table of solved columns, results.json and the report."""
    files: dict[str, Content | Callable[[], Content]] = {}
    for name in (*RESULTS, "status"):
        files |= grid_files(name, getattr(result, name))
    rows = table_rows(result.columns, "water_table_depth" in result.study.table)
    files["results.csv"] = csv_lines(HEADER, rows)
    files["results.json"] = json_text(result.to_dict())
    files["report.html"] = lambda: _page(result).html()
    with claim_folder(folder) as held, writing_in(held.path):
        keep = [JOURNAL] if result.study.is_stored_in(held) else []
        return write_outputs(held, files, inputs=result.study.input_files, keep=keep)


def _when(result: TerrainMap, seconds: float) -> str:
    return time_label(float(seconds), result.case.flow.start if result.case.flow else None)


def _percent(share: float) -> str:
    return f"{100 * share:.3g}%" if share >= 1e-5 or not share else "under 0.001%"


def headline(result: TerrainMap) -> str:
    """Say how much of the terrain fails."""
    if not result.cell_counts["analysed"]:
        return "No cell has soil on a slope"
    if not result.failed_cells[-1]:
        return "No cell that has an answer fails" if result.cell_counts["unsolved"] else "No cell fails"
    return f"F falls below 1 on {_percent(result.failed_share[-1])} of the area"


def summary_rows(result: TerrainMap) -> list[tuple[str, str]]:
    """Return names and values, for the terminal and the report."""
    counts, failed, area = result.cell_counts, result.failed_cells, result.failed_area
    rows = [(f"Cells: {name.replace('_', ' ')}", f"{count:,}") for name, count in counts.items() if count]
    if counts["analysed"]:
        rows.append(("Lowest F", f"{np.nanmin(result.lowest_factor.values):.3f}"))
    rows.append(
        ("Cells that fail", f"{failed[-1]:,}" + ("" if area is None else f" ({area[-1] / 1e4:,.2f} ha)"))
    )
    if failed[-1] and result.times.size > 1:
        rows.append(("First failure", _when(result, result.times[np.argmax(failed > 0)])))
        if failed[0]:
            rows.append(("Cells that fail at the first output time", f"{failed[0]:,}"))
    if (below := result.cells_below_required) is not None:
        share = _percent(below / (result.status.values.size - counts["no_data"]))
        rows.append(
            (f"Cells below the required F of {result.case.required_factor:g}", f"{below:,} ({share})")
        )
    return [*rows, ("Columns solved", f"{len(result.columns):,}")]


def accuracy_text(result: TerrainMap) -> str:
    """State the measured error."""
    found = result.accuracy
    if not found.cells_checked:
        return "Every cell has its own column's answer, with no interpolation." if found.is_met else ""
    text = (
        f"Of {found.cells_checked} random cells that were also solved directly, {found.share_within_tolerance:.1%} "
        f"have their lowest F within 1%, so at least {found.least_share_within_tolerance:.1%} of all cells do, with "
        f"95% confidence. The median error is {found.median_error:.2%} and the largest {found.largest_error:.2%}, "
        f"with {found.wrong_verdicts} on the wrong side of F = 1."
    )
    if found.failing_cells_checked and result.times.size > 1:
        text += (
            f" For the {found.failing_cells_checked} that fail, the time of first failure has a median error of "
            f"{time_label(found.median_time_error)}, and a largest of {time_label(found.largest_time_error)}."
        )
    return text


def _draw(result: TerrainMap, quantity: str, figure: "Figure") -> None:
    result.plot(figure.subplots(), quantity=quantity)


def _maps(result: TerrainMap) -> list[Block]:
    rows, columns = result.status.values.shape
    size = (8.4, float(np.clip(6.6 * rows / columns + 0.6, 2.8, 7.5)))
    has_relief = result.terrain.elevation is not None and result.terrain.cell_size
    under = "a hillshade" if has_relief else "shading by steepness"
    blocks: list[Block] = [
        picture(
            partial(_draw, result, "lowest_factor"),
            f"The lowest factor of safety, over {under}. Flat cells, bare rock and F above 2 have no colour. "
            "A pixel that holds several cells shows their worst.",
            size,
        )
    ]
    if result.times.size > 1:
        if result.failed_cells[-1]:
            caption = "The first output time at which F is below 1. Grey cells do not fail."
            blocks.append(picture(partial(_draw, result, "first_failure_time"), caption, size))
        caption = "The area in which F has been below 1, against the rain at a rain factor of 1."
        blocks.append(picture(lambda figure: result.plot_history(figure.subplots()), caption, (8.4, 3.2)))
    return blocks


def _page(result: TerrainMap) -> Page:
    with lengths_shown_in(result.case.length_unit):
        maps, thinnest = _maps(result), length_text(LEAST_DEPTH, 2)
    rules = (
        f"A cell flatter than {LEAST_ANGLE:g}° is flat. One with less than {thinnest} of soil, of impenetrable soil, "
        f"or steeper than {GREATEST_ANGLE:g}° is bare rock, whose own stability is not judged. Neither has a factor "
        "of safety or counts as failing. The status grid tells them from cells with no data."
    )
    between = (
        "Cells are interpolated between the columns in results.csv. F drops sharply where a soil just fills with "
        "water, and a few cells there can be further out than any that was checked. Run a cell that matters as a "
        "[column]. These errors leave out those of the soils, the grids and the model."
    )
    return Page(
        title=result.study.title,
        headline=headline(result),
        lead=f"By {in_prose(result.case.labels[0])} on each cell's column. {result.case.note}".strip(),
        alarming=bool(result.failed_cells[-1]),
        warnings=result.warnings,
        sections=[
            Section("Results", [Table(summary_rows(result)), *maps]),
            Section("What the map leaves out", [LEFT_OUT, rules]),
            Section("Accuracy", [accuracy_text(result), *[between] * bool(result.accuracy.cells_checked)]),
            restated_case(result.study, with_own_table=True),
        ],
        length_unit=result.case.length_unit,
    )
