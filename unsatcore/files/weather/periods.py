"""Read the time that each reading of rain covers, where a column gives it."""

from collections.abc import Sequence

import numpy as np

from unsatcore.base.arrays import FloatArray
from unsatcore.base.errors import InputError
from unsatcore.files.tables.dates import DAY
from unsatcore.files.tables.headers import RAIN, settle_unit
from unsatcore.files.tables.options import WeatherOptions, option_name
from unsatcore.files.tables.spelling import TIME
from unsatcore.files.tables.table import Table


def period_columns(table: Table, options: WeatherOptions) -> Sequence[int]:
    """Return the column that is given, or that is named as the period of the rain, if there is one."""
    if options.period_column:
        is_none = options.period_column.lower() == "none"
        return [] if is_none else [table.find(options.period_column, "period_column")]
    return table.best(lambda name: bool("period" in name.words and name.words & RAIN and name.unit(TIME)))[:1]


def read_periods(
    table: Table, column: int, seconds: FloatArray, rain: FloatArray, options: WeatherOptions
) -> tuple[FloatArray, FloatArray]:
    """Return each row's period in s, and its stamp. A dry or empty row inside another's period loses its stamp."""
    header, counts = table.header(column), table.values(column)
    stamps = np.unique(seconds[~np.isnan(seconds)])
    in_days = not header.unit(TIME) and not options.time_unit and not (stamps % DAY).any()
    given = "d" if in_days else None if header.unit(TIME) else options.time_unit
    unit = settle_unit(header, given, (TIME,), "time_unit", "s, min, h or d")
    if (wrong := (rain > 0) & ((counts <= 0) | (counts * unit.size > 366 * DAY))).any():
        raise table.fault(int(wrong.argmax()), column, "a period must lie above 0, and within a year")
    periods = np.where((counts > 0) & (counts * unit.size <= 366 * DAY), counts * unit.size, np.nan)
    usual = options.interval or (DAY if not (stamps % DAY).any() else np.nan)
    if np.isnan(usual) and stamps.size > 1:
        usual = float(np.median(np.diff(stamps)))
    periods[np.isnan(periods)] = usual
    if np.isnan(periods).any():
        raise InputError(
            f"has too few stamps to show how long a reading lasts. Give {option_name('interval')}"
        )
    times = -seconds if options.stamp == "start" else seconds
    order = np.argsort(times)[: (~np.isnan(times)).sum()]
    starts = np.where(np.isnan(rain), np.inf, times - periods)[order]
    inside = np.zeros(seconds.size, dtype=bool)
    inside[order[:-1]] = (
        times[order[:-1]] > np.minimum.accumulate(starts[::-1])[::-1][1:] + 0.05 * periods[order[:-1]]
    )
    table.notes.append(f"each reading of rain covers the period in {table.label(column)}, in {unit.name}")
    return periods, np.where(inside & ~(rain > 0), np.nan, seconds)
