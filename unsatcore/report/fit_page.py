"""The report of `unsatcore fit`."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, TypeAlias

from unsatcore.base.display import sentence
from unsatcore.fitting.ranking import Ranking
from unsatcore.plots.style import as_text
from unsatcore.report.fit import air_entry_spread, fit_blocks
from unsatcore.report.fitted_samples import (
    FittedSample,
    all_warnings,
    overview,
    shared_notes,
    soil_blocks,
)
from unsatcore.report.page import Block, Code, Page, Picture, Section, Table, picture

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Share: TypeAlias = Callable[..., Iterator[Any]]
"""`map`, or the `map` of a pool of processes."""

MOST_IN_FULL = 6
MOST_WARNINGS = 12
_COLUMNS, _PER_PICTURE, _MOST_DRAWN = 3, 9, 36


def first_warnings(samples: Sequence[FittedSample]) -> list[str]:
    """Return the warnings, cut short where many samples would bury them."""
    warnings = all_warnings(samples)
    if len(samples) <= MOST_IN_FULL or len(warnings) <= MOST_WARNINGS:
        return warnings
    return [*warnings[:MOST_WARNINGS], f"{len(warnings) - MOST_WARNINGS} more are in summary.csv"]


def _in_full(sample: FittedSample, ranking: Ranking, block: str) -> Section:
    blocks: list[Block] = [
        sentence(sample.notes),
        *fit_blocks(ranking.best, ranking, saturation=sample.is_saturation),
    ]
    faults = [
        (fit.model, "; ".join(text.split(". ")[0] for text in fit.warnings))
        for fit in ranking[1:]
        if fit.degenerate
    ]
    if faults:
        blocks.append(Table(faults, caption="Warnings of the other degenerate fits"))
    return Section(sample.name, [*blocks, "To paste into a case file:", Code(block)])


def _draw_small(figure: "Figure", fitted: Sequence[tuple[FittedSample, Ranking]]) -> None:
    rows = math.ceil(len(fitted) / _COLUMNS)
    for place, (sample, ranking) in enumerate(fitted, 1):
        ax = ranking.best.plot(figure.add_subplot(rows, _COLUMNS, place))
        ax.legend().remove()
        ax.minorticks_off()
        title = f"{sample.name[:18]}: {ranking.best.model}" + "\n(degenerate)" * ranking.best.degenerate
        ax.set_title(as_text(title), fontsize=9)
        ax.set(xlabel="ψ (kPa)", ylabel="Saturation (–)" if sample.is_saturation else "θ (m³/m³)")


def _small_pictures(group: Sequence[tuple[FittedSample, Ranking]]) -> Picture:
    size = (8.4, 2.1 * math.ceil(len(group) / _COLUMNS))
    return picture(partial(_draw_small, fitted=group), "Points, curve, 95% band and air entry.", size)


def _in_brief(fitted: Sequence[tuple[FittedSample, Ranking]], share: Share) -> Section:
    drawn = sorted(fitted, key=lambda pair: -pair[1].best.rmse)[:_MOST_DRAWN]
    which = (
        "The fits"
        if len(drawn) == len(fitted)
        else f"Of the {len(fitted)} fits, the {len(drawn)} of greatest RMSE"
    )
    blocks: list[Block] = [f"{which} are drawn, the worst first. Fit a sample by itself for its full report."]
    groups = [drawn[start : start + _PER_PICTURE] for start in range(0, len(drawn), _PER_PICTURE)]
    return Section("Curves", [*blocks, *share(_small_pictures, groups)])


def fit_page(samples: Sequence[FittedSample], title: str, share: Share = map) -> Page:
    """Lay out a few samples in full, or many as a table with the worst of them drawn."""
    fitted = [(sample, sample.ranking) for sample in samples if sample.ranking]
    degenerate = sum(ranking.best.degenerate for _, ranking in fitted)
    header, *rows = overview(samples)
    sections = [Section("Samples", [Table(rows, header)])] if len(samples) > 1 else []
    if len(samples) <= MOST_IN_FULL:
        sections += [_in_full(*pair, block) for pair, block in zip(fitted, soil_blocks(samples), strict=True)]
    else:
        sections = [
            Section("Data", [sentence(shared_notes(samples))]),
            _in_brief(fitted, share),
            *sections,
        ]
    if len(samples) == 1:
        ranking = fitted[0][1]
        best = ranking.best
        headline = f"{best.model}: air entry {best.air_entry:.3g} kPa, RMSE {best.rmse:.2g}"
        lead = air_entry_spread(ranking) if len(ranking) > 1 else ""
    else:
        headline = f"{len(fitted)} of {len(samples)} samples fitted"
        lead = f"Sound: {len(fitted) - degenerate}. Degenerate: {degenerate}."
    return Page(
        title=title,
        headline=headline,
        lead=lead,
        alarming=degenerate == len(fitted),
        warnings=first_warnings(samples),
        sections=sections,
    )
