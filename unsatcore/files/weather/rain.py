"""Read a record of rain and evaporation."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from unsatcore.base.arrays import FloatArray
from unsatcore.base.display import time_label
from unsatcore.base.errors import InputError, in_file
from unsatcore.files.tables import headers
from unsatcore.files.tables.agencies import routine_reports
from unsatcore.files.tables.dates import DAY, as_date
from unsatcore.files.tables.options import AUTO, WeatherOptions, build_options, option_name
from unsatcore.files.tables.reading import read_table
from unsatcore.files.tables.source import FilePath, as_path
from unsatcore.files.tables.table import Table, counted
from unsatcore.files.weather.amounts import Gauge, check_intensity
from unsatcore.files.weather.gauge_columns import has_rain, read_columns
from unsatcore.files.weather.periods import period_columns, read_periods
from unsatcore.files.weather.stamps import Stamps
from unsatcore.files.weather.timeline import Timeline, build_timeline
from unsatcore.files.weather.window import cut_to_window
from unsatcore.flow.weather import Weather

_EVENTS = headers.vocabulary("event events")
_STARTS = headers.vocabulary("start begin beginning from von")


def read_weather(path: FilePath, **options: Any) -> Weather:
    """Read a record of rain, and of potential evaporation if it has any.

    A stamp ends its interval unless `stamp` says otherwise, and time 0 is the start of the first interval.

    Parameters
    ----------
    path : str or path
        A text file or a workbook.
    **options
        Those below, and the options of any table, as in `read_retention`. A column is named by its header
        or by its number from 1.

    Other Parameters
    ----------------
    time_column : str, int or list
        One column; or date and time; or year, month, day, hour and minute.
    time_unit : str
        ``"s"``, ``"min"``, ``"h"`` or ``"d"`` for elapsed time; ``"spreadsheet"`` or ``"unix"`` for dates.
    date_order : {"dmy", "mdy", "ymd"}
        The order of day, month and year, if the dates do not show it.
    stamp : {"end", "start"}
        Which end of its interval a stamp marks. Totals of calendar days need ``"start"``.
    interval : float or str
        The time in s that one reading covers, if the stamps do not show it.
    start, until : date, float or str
        The part of the record to use, as dates, or as times in s on the clock of a record with none. Time 0 is
        then `start`.
    period_column : str or int
        The column of the time that each reading of rain covers.
    rain_column, evaporation_column : str or int
        The columns. ``evaporation_column="none"`` leaves evaporation out.
    rain_unit, evaporation_unit : str
        A depth such as ``"mm"`` or ``"0.2 mm"``, or a rate such as ``"mm/h"``, if the header states none.
    rain_kind, evaporation_kind : {"depth", "rate", "total"}
        A depth in each interval, a rate, or a running total.
    gaps : {"dry", "spread", "refuse"}
        Whether a gap is dry, is covered by the reading beside it, or is an error.
    repeats : {"add", "first"}
        What becomes of readings that share a stamp.
    limiting_suction : float or str
        The suction in kPa at the surface at which evaporation stops.

    Returns
    -------
    Weather
        Rates in m/s against time in s. Its `notes` say what was read, and its `warnings` what was mended.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("rain.csv").write_text("date,rain (mm)\\n2024-05-01,12\\n2024-05-02,0\\n2024-05-03,30\\n")
    >>> weather = uc.read_weather("rain.csv", stamp="start")
    >>> str(weather.start), round(weather.rainfall(weather.duration), 3)
    ('2024-05-01 00:00:00', 0.042)
    """
    chosen, file = build_options(WeatherOptions, options), as_path(path)
    with in_file(file):
        table = read_table(file, chosen, partial(has_rain, options=chosen))
        periods = period_columns(table, chosen)
        stamps, gauges = read_columns(table, chosen, periods)
        _check_timeless_rows(table, stamps, gauges)
        timelines = _timelines(table, stamps, gauges, periods, chosen)
        series = [
            _read_rates(gauge, timeline, chosen) for gauge, timeline in zip(gauges, timelines, strict=False)
        ]
        edges, rates = _on_common_edges(series)
        # A log of events starts with its first row, unless that row holds rain.
        by_event = timelines[0].is_by_event or table.headers[gauges[0].column].words & _EVENTS
        is_timed = periods or chosen.interval or chosen.stamp == "start"
        if by_event and not is_timed and edges.size > 2 and not rates[:, 0].any():
            edges, rates = edges[1:], rates[:, 1:]
        edges, rates = cut_to_window(table, edges, rates, stamps.dated, chosen)
        if not rates[0].any():
            table.warnings.append(f"{table.label(gauges[0].column)} holds no rain at all")
        _summarise(table, stamps, timelines[0], edges, rates[0], chosen)
        return Weather(
            edges - edges[0],
            rain=rates[0],
            evaporation=rates[1] if len(rates) > 1 else 0.0,
            start=as_date(edges[0]) if stamps.dated else None,
            limiting_suction=chosen.limiting_suction,
            warnings=tuple(f"{file.name}: {text}" for text in dict.fromkeys(table.warnings)),
            notes=tuple(dict.fromkeys(table.notes)),
        )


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


def _timelines(
    table: Table, stamps: Stamps, gauges: Sequence[Gauge], periods: Sequence[int], options: WeatherOptions
) -> list[Timeline]:
    """Return the timeline of the rain, and that of the evaporation. Periods belong to the rain alone."""
    rain = gauges[0].column
    seconds = np.where(routine_reports(table, rain, stamps.seconds), stamps.seconds, np.nan)
    if not periods:
        return [build_timeline(table, seconds, stamps.dated, options)] * 2
    lengths, outside = read_periods(table, periods[0], seconds, table.numbers(rain).values, options)
    others = [build_timeline(table, seconds, stamps.dated, options) for _ in gauges[1:]]
    return [build_timeline(table, outside, stamps.dated, options, lengths), *others]


def _read_rates(gauge: Gauge, timeline: Timeline, options: WeatherOptions) -> tuple[FloatArray, FloatArray]:
    """Return the edges of the intervals, each gap being one of its own, and the rates in them."""
    amounts, gaps = gauge.read(timeline, refuse_gaps=options.gaps == "refuse"), timeline.gaps
    check_intensity(gauge.table, gauge.column, amounts.covered, timeline)
    edges = np.insert(timeline.edges, gaps + 1, (timeline.ends - timeline.covers)[gaps])
    return edges, np.insert(amounts.covered, gaps, amounts.in_gap[gaps]) / np.diff(edges)


def _on_common_edges(series: Sequence[tuple[FloatArray, FloatArray]]) -> tuple[FloatArray, FloatArray]:
    edges = series[0][0]
    if not np.array_equal(edges, series[-1][0]):
        edges = np.union1d(edges.round(3), series[-1][0].round(3))
        middles = (edges[1:] + edges[:-1]) / 2
        return edges, np.array([np.pad(rates, 1)[np.searchsorted(own, middles)] for own, rates in series])
    return edges, np.array([rates for _, rates in series])


def _summarise(
    table: Table,
    stamps: Stamps,
    timeline: Timeline,
    edges: FloatArray,
    rain: FloatArray,
    options: WeatherOptions,
) -> None:
    """Note the total and the rule for stamps, and warn where the default rule may well be wrong."""
    start = (
        f"{as_date(edges[0]):%Y-%m-%d %H:%M}"
        if stamps.dated
        else f"{time_label(edges[0])} on the file's clock"
    )
    verb, column = "starts" if options.stamp == "start" else "ends", stamps.columns[0]
    taken = "used" if options.start is None and options.until is None else "read"
    table.notes += [
        f"{counted(timeline.rows.size, 'row')} {taken}; {len(table.lines) - timeline.rows.size} skipped",
        f"{rain @ np.diff(edges) * 1e3:.6g} mm of rain in {time_label(edges[-1] - edges[0])}; "
        f"each stamp {verb} its interval, {'so' if options.start is None else 'and'} time 0 is {start}",
    ]
    if options.stamp != AUTO:
        return
    advice = f"give start with {option_name('stamp')}; to keep this rule, give end"
    if table.headers[column].words & _STARTS:
        table.warnings.append(
            f"{table.label(column)} is read as the end of each interval. If it is not, {advice}"
        )
    elif stamps.dated and not (timeline.stamps % DAY).any():
        table.warnings.append(
            "the stamps are bare dates. Each is read as 00:00 and ends its interval, so its rain falls on the day "
            f"before. If it is the total of the day that it names, {advice}"
        )
