"""Cut a storm or a season out of a long record."""

from datetime import datetime

import numpy as np

from unsatcore.base.arrays import FloatArray
from unsatcore.base.display import time_label
from unsatcore.base.errors import InputError
from unsatcore.files.tables.dates import DAY, EPOCH, as_date
from unsatcore.files.tables.options import WeatherOptions
from unsatcore.files.tables.table import Table

_ANTECEDENT = 14 * DAY


def cut_to_window(
    table: Table, edges: FloatArray, rates: FloatArray, is_dated: bool, options: WeatherOptions
) -> tuple[FloatArray, FloatArray]:
    """Keep what lies between `start` and `until`. An interval that is cut keeps its rates."""
    if options.start is None and options.until is None:
        return edges, rates
    first, last = (_shown(edge, is_dated) for edge in edges[[0, -1]])
    ends = {"start": edges[0], "until": edges[-1]}
    for key in ends:
        if (given := getattr(options, key)) is None:
            continue
        if isinstance(given, datetime) != is_dated:
            kind = (
                "a date, as the record has dates"
                if is_dated
                else 'a time such as "36 h", as the record has no dates'
            )
            raise InputError(f"must be {kind}", key)
        ends[key] = (given - EPOCH).total_seconds() if is_dated else given
        if not edges[0] <= ends[key] <= edges[-1]:
            raise InputError(f"lies outside the record, which runs from {first} to {last}", key)
    start, until = ends.values()
    if until <= start:
        raise InputError(
            f"leaves nothing of the record, which runs from {first} to {last}",
            "until" if options.until is not None else "start",
        )
    note = f"only {_shown(start, is_dated)} to {_shown(until, is_dated)} is used"
    if (span := min(_ANTECEDENT, start - edges[0])) > 0:
        totals = np.append(0, np.cumsum(rates[0] * np.diff(edges)))
        earlier, at_start = np.interp([start - span, start], edges, totals)
        note += f", without the {(at_start - earlier) * 1e3:.1f} mm of rain in the {time_label(span)} before"
    table.notes.append(note)
    kept = np.concatenate([[start], edges[(edges > start) & (edges < until)], [until]])
    return kept, rates[:, np.searchsorted(edges, kept[:-1], side="right") - 1]


def _shown(seconds: float, is_dated: bool) -> str:
    return f"{as_date(seconds):%Y-%m-%d %H:%M}" if is_dated else time_label(seconds)
