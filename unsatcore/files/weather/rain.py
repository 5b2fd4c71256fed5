"""Read a record of rain and evaporation."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from unsatcore.base.arrays import FloatArray
from unsatcore.base.display import time_label
from unsatcore.base.errors import InputError, in_file
from unsatcore.files.tables import headers
from unsatcore.files.tables.dates import as_date
from unsatcore.files.tables.headers import Header
from unsatcore.files.tables.options import WeatherOptions, build_options, option_name
from unsatcore.files.tables.source import FilePath, as_path
from unsatcore.files.tables.spelling import LENGTH, PRESSURE, RATE
from unsatcore.files.tables.table import Table, counted, read_table
from unsatcore.files.weather.amounts import RUNNING, Amounts, Gauge, check_intensity
from unsatcore.files.weather.stamps import Stamps, read_stamps
from unsatcore.files.weather.timeline import Timeline, build_timeline
from unsatcore.flow.weather import Weather

_NOT_AN_AMOUNT = headers.DERIVED - {"simulated", "model", "calculated"} | {
    "duration",
    "days",
    "probability",
    "type",
    "snow",
}


def read_weather(path: FilePath, **options: Any) -> Weather:
    """Read rain, and evaporation if there is any, from a text file or an xlsx workbook.

    The options are the fields of `unsatcore.files.tables.options.WeatherOptions`. A stamp marks the end of its
    interval, and time 0 is one interval before the first stamp. Every mend is in the record's `warnings`.
    """
    chosen, file = build_options(WeatherOptions, options), as_path(path)
    with in_file(file):
        table = read_table(file, chosen, partial(_has_rain, options=chosen))
        stamps, gauges = _read_columns(table, chosen)
        _check_timeless_rows(table, stamps, gauges)
        timeline = build_timeline(table, stamps.seconds, stamps.dated, chosen)
        amounts = [gauge.read(timeline, refuse_gaps=chosen.gaps == "refuse") for gauge in gauges]
        for gauge, amount in zip(gauges, amounts, strict=True):
            check_intensity(table, gauge.column, amount.covered, timeline)
        if not (amounts[0].covered.any() or amounts[0].in_gap.any()):
            table.warnings.append(f"{table.label(gauges[0].column)} holds no rain at all")
        times, rates = _as_rates(timeline, amounts)
        origin = timeline.stamps[0] - timeline.spans[0]
        table.notes += _summary(table, timeline, amounts[0])
        return Weather(
            times,
            rain=rates[0],
            evaporation=rates[1] if len(rates) > 1 else 0.0,
            start=as_date(origin) if timeline.dated else None,
            limiting_suction=chosen.limiting_suction,
            warnings=tuple(f"{file.name}: {text}" for text in table.warnings),
            notes=tuple(table.notes),
        )


def _rain_rank(header: Header) -> int:
    if header.words & (_NOT_AN_AMOUNT | headers.EVAPORATION):
        return 0
    if header.words & headers.RAIN:
        return 2 if header.words & (RUNNING | {"max", "peak"}) else 3
    return int(bool(header.words & {"p", "r", "intensity"}) and not header.unit(PRESSURE))


def _has_rain(table: Table, options: WeatherOptions) -> bool:
    if not options.rain_column:
        return any(map(_rain_rank, table.headers))
    return table.find(options.rain_column, "rain_column") >= 0


def _read_columns(table: Table, options: WeatherOptions) -> tuple[Stamps, list[Gauge]]:
    rain = table.find(options.rain_column, "rain_column") if options.rain_column else None
    evaporation = _evaporation_column(table, options, rain)
    if rain is not None and rain == evaporation:
        raise InputError("one column cannot hold both rain and evaporation", "evaporation_column")
    taken = [column for column in (rain, evaporation) if column is not None]
    stamps = read_stamps(table, options, taken)
    free = [column for column in table.filled if column not in taken + stamps.columns]
    rain = _rain_column(table, free) if rain is None else rain
    table.note_unused([*taken, *stamps.columns, rain])
    gauges = [Gauge(table, rain, "rain", options.rain_unit, options.rain_kind)]
    if evaporation is not None:
        gauges.append(
            Gauge(table, evaporation, "evaporation", options.evaporation_unit, options.evaporation_kind)
        )
    return stamps, gauges


def _evaporation_column(table: Table, options: WeatherOptions, rain: int | None) -> int | None:
    if options.evaporation_column:
        return (
            None
            if options.evaporation_column.lower() == "none"
            else table.find(options.evaporation_column, "evaporation_column")
        )
    words = {column: table.headers[column].words for column in table.filled if column != rain}
    found = [
        c
        for c, own in words.items()
        if own & headers.EVAPORATION and not own & (_NOT_AN_AMOUNT | headers.TIMES | headers.DATES)
    ]
    found = found or [c for c, own in words.items() if "e" in own and table.headers[c].unit(LENGTH, RATE)]
    if len(found) > 1 or (not found and options.evaporation_unit):
        raise table.undecided("evaporation", "evaporation_column", found)
    empty = [
        c
        for c, header in enumerate(table.headers)
        if header.words & headers.EVAPORATION and not table.sample(c)
    ]
    if empty and found in ([], empty[:1]):
        table.warnings.append(f"{table.label(empty[0])} is empty, so there is no evaporation")
        return None
    return found[0] if found else None


def _rain_column(table: Table, free: Sequence[int]) -> int:
    ranks = {column: _rain_rank(table.headers[column]) for column in free}
    found = [column for column, rank in ranks.items() if rank == max(ranks.values()) > 0]
    found = [column for column in found if column in table.numeric] or found
    if not found:
        other = headers.OTHER - {"depth"} | _NOT_AN_AMOUNT | headers.EVAPORATION
        found = [
            column for column in free if column in table.numeric and not table.headers[column].words & other
        ]
        header = table.headers[found[0]] if len(found) == 1 else None
        if header and header.words and not header.unit(LENGTH, RATE):
            doubt = f"{table.label(found[0])} is taken as rain, though its header does not say so"
            table.warnings.append(f"{doubt}. Confirm it with {option_name('rain_column')}")
    if len(found) != 1:
        raise table.undecided("rain", "rain_column", found)
    return found[0]


def _check_timeless_rows(table: Table, stamps: Stamps, gauges: Sequence[Gauge]) -> None:
    timeless = np.isnan(stamps.seconds)
    if not timeless.any():
        return
    for gauge in gauges:
        lost = timeless & (table.numbers(gauge.column).values > 0)
        if lost.any():
            raise InputError(
                f"{table.where(np.flatnonzero(lost))}: there is {gauge.what} but no time. Mend or remove the row"
            )
    table.warnings.append(
        f"{counted(int(timeless.sum()), 'row')} with no time skipped ({table.where(np.flatnonzero(timeless))})"
    )


def _as_rates(timeline: Timeline, amounts: Sequence[Amounts]) -> tuple[FloatArray, list[FloatArray]]:
    """Return the edges of the intervals, each gap being one of its own, and the rates in them."""
    gaps, ends = timeline.gaps, timeline.stamps - timeline.stamps[0] + timeline.spans[0]
    times = np.append(0.0, np.insert(ends, gaps, (ends - timeline.covers)[gaps]))
    return times, [
        np.insert(amount.covered, gaps, amount.in_gap[gaps]) / np.diff(times) for amount in amounts
    ]


def _summary(table: Table, timeline: Timeline, rain: Amounts) -> list[str]:
    origin = timeline.stamps[0] - timeline.spans[0]
    start = (
        f"{as_date(origin):%Y-%m-%d %H:%M}" if timeline.dated else f"{time_label(origin)} on the file's clock"
    )
    total = (rain.covered.sum() + rain.in_gap.sum()) * 1e3
    return [
        f"{counted(timeline.rows.size, 'row')} used; {len(table.lines) - timeline.rows.size} skipped",
        f"{total:.6g} mm of rain in {time_label(timeline.spans.sum())}; "
        f"each stamp ends its interval, so time 0 is {start}",
    ]
