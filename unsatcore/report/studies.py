"""The reports and the files of the three studies."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from functools import partial
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import attrs
import numpy as np

from unsatcore.base.display import time_label
from unsatcore.files.writing.folder import claim_folder, writing_in
from unsatcore.files.writing.formats import csv_lines, json_text
from unsatcore.files.writing.manifest import JOURNAL
from unsatcore.files.writing.output import Content, write_outputs
from unsatcore.report.calibration import write_calibration
from unsatcore.report.page import Block, Code, Page, Section, Table, picture
from unsatcore.report.restated import restated_case
from unsatcore.report.terrain import write_map
from unsatcore.stability.names import as_heading, in_prose
from unsatcore.studies.calibration.result import Calibration
from unsatcore.studies.grid import cell
from unsatcore.studies.outcomes import Outcomes
from unsatcore.studies.reliability import Reliability, probability_label
from unsatcore.studies.sweep import Sweep
from unsatcore.studies.sweep_plots import input_axis
from unsatcore.studies.threshold import Thresholds
from unsatcore.terrain.result import TerrainMap

if TYPE_CHECKING:
    from matplotlib.figure import Figure

StudyResult: TypeAlias = Sweep | Reliability | Thresholds
Rows: TypeAlias = tuple[list[str], list[list[str]]]

ADD_THE_METHOD = "To study that slide, add these lines to the case:"
_MOST_LISTED = 16


def write_study(
    result: StudyResult | Calibration | TerrainMap,
    folder: str | os.PathLike[str],
    *,
    axes: Sequence[str] = (),
) -> dict[str, Path]:
    """Write a study's results.csv, results.json and report.html, in place of an earlier run's.

    Parameters
    ----------
    result : Sweep, Reliability, Thresholds, Calibration or TerrainMap
        What the study returned. A calibration writes observations.csv and calibrated.toml in place of results.csv.
        A map adds its grids.
    folder : path
        Where to write. Another study that is stored there is first moved to `earlier-1`.
    axes : sequence of str
        For a sweep, the paths of the inputs of its charts: the abscissa, the curves and the panels.

    Returns
    -------
    dict of Path
        The path of each file, by its name.

    Examples
    --------
    >>> sand = {"unit_weight": 20, "cohesion": 0, "friction_angle": 35}
    >>> slope = {"height": 5, "angle": 30, "soil": "sand"}
    >>> case = {"format": 1, "soils": {"sand": sand}, "slope": slope, "stability": [{"method": "infinite_slope"}]}
    >>> sorted(uc.write_study(uc.sweep(case, {"slope.angle": [25, 35]}), "angles"))
    ['report.html', 'results.csv', 'results.json']
    """
    if isinstance(result, Calibration):
        return write_calibration(result, folder)
    if isinstance(result, TerrainMap):
        return write_map(result, folder)
    with claim_folder(folder) as held, writing_in(held.path):
        files: dict[str, Content | Callable[[], Content]] = {
            "results.csv": csv_lines(result.header, result.table()),
            "results.json": json_text(result.to_dict()),
            "report.html": lambda: _page(result, axes).html(),
        }
        keep = [JOURNAL] if result.study.is_stored_in(held) else []
        return write_outputs(held, files, inputs=result.study.input_files, keep=keep)


def _page(result: StudyResult, axes: Sequence[str]) -> Page:
    if isinstance(result, Sweep):
        page = _sweep_page(result, axes)
    else:
        page = _reliability_page(result) if isinstance(result, Reliability) else _threshold_page(result)
    checks = result.cross_checks
    lower = [Section("A lower factor of safety", [ADD_THE_METHOD, Code(checks.case_lines)])] * bool(
        checks.worst
    )
    return attrs.evolve(
        page,
        lead=f"{page.lead} {checks.verdict}".strip(),
        alarming=bool(checks.worst),
        warnings=[text for text in page.warnings if text != checks.verdict],
        sections=[*lower, *page.sections],
        length_unit=str(result.study.source.table.get("length_unit", "m")).strip(),
    )


def _number(value: float | None, style: str = ".3f") -> str:
    return "–" if value is None or np.isnan(value) else format(value, style)


def summary_rows(result: StudyResult) -> Rows:
    """Return the header and rows of a study's short table, for the terminal and the report."""
    if isinstance(result, Reliability):
        keys = ("reliability_index", "mean", "standard_deviation")
        rows = [
            [
                as_heading(one["method"]),
                probability_label(one),
                *(_number(one[key]) for key in keys),
                str(one["samples_with_errors"]),
            ]
            for one in result.overall
        ]
        return [
            "Method",
            "Probability of failure",
            "Reliability index",
            "Mean F",
            "SD of F",
            "No answer",
        ], rows
    if isinstance(result, Thresholds):
        rows = [
            [
                as_heading(one["method"]),
                time_label(one["duration"]),
                *_amounts(one),
                _number(one["factor_of_safety"]),
                "–" if one["time"] is None else f"{one['time'] / 3600:.3g} h",
            ]
            for one in result.storms
        ]
        return ["Method", "Duration", "Least intensity", "Rainfall", "Lowest F", "At"], rows
    rows, limits = [], list(dict.fromkeys([1, result.required_factor or 1]))
    for method in result.methods:
        factors = result.values(method=method)
        known = factors[~np.isnan(factors)]
        rows.append(
            [
                as_heading(method),
                *(_number(pick(known) if known.size else None) for pick in (np.min, np.max)),
                *(str((known < limit).sum()) for limit in limits),
                str(factors.size - known.size),
            ]
        )
    return [
        "Method",
        "Lowest F",
        "Highest F",
        *(f"Points with F < {limit:g}" for limit in limits),
        "Errors",
    ], rows


def point_rows(result: StudyResult) -> Rows | None:
    """Return the lowest F of each point of a sweep that is short enough to read, as a choice of designs is."""
    if not isinstance(result, Sweep) or result.grid.size > _MOST_LISTED:
        return None
    points = product(*(input_axis(result, path).texts for path in result.inputs))
    factors = np.column_stack([result.values(method=method).ravel() for method in result.methods])
    rows = [[*point, *map(_number, found)] for point, found in zip(points, factors, strict=True)]
    return [*result.inputs, *(f"F by {in_prose(method)}" for method in result.methods)], rows


def _amounts(storm: dict[str, Any]) -> list[str]:
    if storm["intensity"] is None:
        return [storm["status"], "–"]
    return [
        f"{storm['intensity'] * 3.6e6:.4g} mm/h",
        f"{storm['intensity'] * storm['duration'] * 1e3:.0f} mm",
    ]


def _summary(result: StudyResult) -> Table:
    header, rows = summary_rows(result)
    return Table(rows, header)


def _errors(outcomes: Outcomes) -> Section:
    rows = [(str(count), example) for example, count in outcomes.errors()[:20]]
    return Section(
        "Errors",
        [Table(rows, ("Rows", "An example")), "Each is in results.csv, with its inputs."] if rows else [],
    )


def _sweep_page(result: Sweep, axes: Sequence[str]) -> Page:
    points = point_rows(result)
    charts: list[Block] = [Table(points[1], points[0])] if points else []
    for method in result.methods:
        for quantity, words in (
            ("factor_of_safety", "Factor of safety"),
            ("stability_number", "Stability number"),
        ):
            if (result.values(quantity, method) > 0).any():
                draw = partial(result.chart, axes=axes, quantity=quantity, method=method)
                charts.append(
                    picture(
                        draw,
                        f"{words} by {in_prose(method)}{'' if 'time' in axes else ', at the worst time'}. A gap "
                        "is a point that failed.",
                    )
                )
    listed = [
        (
            path,
            ", ".join(
                str(cell(value))
                for value in (values if len(values) <= 12 else [*values[:3], "…", values[-1]])
            ),
            str(len(values)),
        )
        for path, values in result.inputs.items()
    ]
    return Page(
        title=result.study.title,
        headline=f"A sweep of {result.grid.size:,} points",
        lead="Every point is a row of results.csv. A chart shows at most eight curves and six panels.",
        warnings=result.warnings,
        sections=[
            Section("Results", [_summary(result), *charts]),
            _errors(result.outcomes),
            Section("Varied inputs", [Table(listed, ("Input", "Values", "Count"))]),
            restated_case(result.study),
        ],
    )


def _with_legend(plot: Any, figure: Figure) -> None:
    ax = plot(figure.subplots())
    if ax.get_legend_handles_labels()[0]:
        ax.legend()


def _reliability_page(result: Reliability) -> Page:
    worst = max(
        result.overall,
        key=lambda one: (one["method"] not in result.comparison_only, one["probability_of_failure"] or 0),
    )
    in_time = len(result.through_time) > len(result.overall)
    blocks: list[Block] = [
        _summary(result),
        "The interval is Clopper and Pearson's. It covers the error of sampling, and not that of the models or of the "
        "distributions. The reliability index is −Φ⁻¹ of the probability, and has no value where no sample fails.",
        picture(partial(_with_legend, result.plot), "Distribution of the lowest factor of safety."),
    ]
    if in_time:
        blocks.append(
            picture(
                partial(_with_legend, result.plot_history),
                "Probability of failure at each time, with its 95% band.",
            )
        )
    if any(one["sensitivities"] for one in result.overall):
        size = (8.4, 1.4 + 0.35 * len(result.inputs))
        blocks.append(
            picture(partial(_with_legend, result.plot_sensitivities), "Which inputs matter most.", size)
        )
    inputs: list[Block] = [
        Table([(path, one.origin) for path, one in result.samples.inputs.items()], ("Input", "Distribution"))
    ]
    inputs += [
        f"{' and '.join(pair['between'])} have a correlation of {pair['value']}."
        for pair in result.study.table.get("correlations", [])
    ]
    return Page(
        title=result.study.title,
        headline=f"Probability of failure {probability_label(worst)}",
        lead=f"By {in_prose(worst['method'])}{', at any of the times' * in_time}, "
        f"from {result.samples.count:,} samples with seed {result.samples.seed}.",
        warnings=result.warnings,
        sections=[
            Section("Results", blocks),
            _errors(result.outcomes),
            Section("Uncertain inputs", inputs),
            restated_case(result.study),
        ],
    )


def _threshold_page(result: Thresholds) -> Page:
    blocks: list[Block] = [_summary(result)]
    if any(storm["intensity"] for storm in result.storms):
        blocks.insert(
            0,
            picture(partial(_with_legend, result.plot), "Storms on or above a curve bring F to the target."),
        )
    blocks.append(
        "Each storm has one intensity, and starts from the case's initial state. None evaporates afterward. Rain that "
        "the soil cannot take runs off, so beyond that rate a short storm gains nothing from being heavier."
    )
    return Page(
        title=result.study.title,
        headline=f"Rain that brings the factor of safety to {result.settings.target:g}",
        lead=" ".join(result.verdicts),
        warnings=result.warnings,
        sections=[Section("Thresholds", blocks), restated_case(result.study, ("flow.top", "flow.times"))],
    )
