"""Read the time of each row of a record as seconds."""

import re
from collections.abc import Sequence

import attrs
import numpy as np

from unsatcore.base.arrays import FloatArray
from unsatcore.base.errors import InputError
from unsatcore.files.tables import headers
from unsatcore.files.tables.cells import TIMED
from unsatcore.files.tables.dates import DAY, ZONES, StampError, read_clocks, read_dates
from unsatcore.files.tables.headers import CALENDAR, Header, contradiction, settle_unit
from unsatcore.files.tables.options import AUTO, TimeOptions, option_name
from unsatcore.files.tables.spelling import TIME
from unsatcore.files.tables.table import Table, listed
from unsatcore.files.weather.time_columns import (
    PARTS,
    SECONDS_IN,
    find_columns,
    given_columns,
    is_dated,
    is_day_of_year,
    within,
)

_ALLOWED = 's, min, h or d for elapsed time; "spreadsheet" or "unix" for numbered dates'
_LONGEST = 1000 * 365.25 * DAY
_SPREADSHEET_1970 = 25569


@attrs.frozen
class Stamps:
    """Each row's time in s: from 1970 if `dated`, and NaN where it is missing."""

    seconds: FloatArray
    dated: bool
    columns: list[int]


def read_stamps(table: Table, options: TimeOptions, taken: Sequence[int]) -> Stamps:
    """Read the time of every row, and note where it came from."""
    columns = given_columns(table, options) or find_columns(
        table, [c for c in table.filled if c not in taken]
    )
    if set(columns) & set(taken):
        raise InputError("one column cannot hold both time and an amount", "time_column")
    by_number = len(columns) > 1 and is_day_of_year(table.headers[columns[1]])
    if len(columns) > 2 and not by_number and not is_dated(table, columns[0]):
        seconds, how, rest = _from_calendar(table, columns[:3], options), "as dates", columns[3:]
    elif by_number:
        seconds, how, rest = _from_day_numbers(table, *columns[:2]), "as dates", columns[2:]
    else:
        (seconds, how), rest = _from_one(table, columns[0], options), columns[1:]
    if len(rest) > len(SECONDS_IN):
        raise InputError("names more columns than year, month, day, hour, minute and second", "time_column")
    if rest:
        seconds = _with_clock(table, seconds, rest)
    dated = "dates" in how
    if options.time_unit and how == "as dates" and not getattr(options, "period_column", None):
        table.warnings.append(f"the record has dates, so the time unit {options.time_unit!r} is not used")
    seconds = _on_one_clock(table, seconds)
    table.notes.append(f"time from {listed(map(table.label, columns), 6)}, {how}")
    return Stamps(seconds, dated, columns)


def _on_one_clock(table: Table, seconds: FloatArray) -> FloatArray:
    """Undo the changes of clock that a column of time zones shows."""
    for column in table.filled:
        zones = table.columns[column]
        if zones[0] in ZONES and 1 < len(set(zones)) == len(set(zones) & set(ZONES)):
            table.notes.append(
                f"the time zone changes in {table.label(column)}; dates are given in {zones[0]}"
            )
            return seconds - np.array(
                [3600.0 * (ZONES[zone] - ZONES[zones[0]]) for zone in zones], dtype=np.float64
            )
    return seconds


def _whole(table: Table, column: int, least: float, most: float) -> FloatArray:
    values = table.values(column)
    wrong = (values < least) | (values > most) | (values % 1 > 0)
    if wrong.any():
        row = int(wrong.argmax())
        raise table.fault(row, column, f"{values[row]:g} is not a whole number from {least} to {most}")
    return values


def _written(
    table: Table, column: int, cells: Sequence[str], order: str | None, *, elapsed: bool = False
) -> FloatArray:
    """Read written dates, or with no `order` times of day, naming the line of one that fails."""
    try:
        return (
            read_dates(cells, order, table.notes)
            if order
            else read_clocks(cells, table.notes, elapsed=elapsed)
        )
    except StampError as error:
        raise table.fault(cells.index(error.cell), column, error.message) from None


def _from_calendar(table: Table, columns: list[int], options: TimeOptions) -> FloatArray:
    """Read three columns as dates: year, month and day, unless the year comes last."""
    order = options.date_order if within(table, columns[2], 1000, 9999) else "ymd"
    # Only the rows at which the date changes are read.
    parts = [_whole(table, c, 0, 9999) if c in table.numeric else np.array(table.columns[c]) for c in columns]
    firsts = np.flatnonzero(np.append(True, np.any([part[1:] != part[:-1] for part in parts], axis=0)))
    dates = zip(*(part[firsts].tolist() for part in parts), strict=True)
    texts = ["-".join(part if isinstance(part, str) else f"{part:02.0f}" for part in date) for date in dates]
    texts = ["" if "nan" in text else text for text in texts]
    try:
        return np.repeat(read_dates(texts, order, table.notes), np.diff(firsts, append=len(table.lines)))
    except StampError as error:
        raise InputError(f"{table.where([firsts[texts.index(error.cell)]])}: {error.message}") from None


def _from_day_numbers(table: Table, year: int, day: int) -> FloatArray:
    years = _whole(table, year, 1000, 9999)
    starts = (np.nan_to_num(years) - 1970).astype("datetime64[Y]").astype("datetime64[s]").astype(float)
    return np.where(np.isnan(years), np.nan, starts + (_whole(table, day, 1, 366) - 1) * DAY)


def _with_clock(table: Table, days: FloatArray, columns: list[int]) -> FloatArray:
    """Add the time of day: written, as hours and minutes, as 1345, or as a count since midnight."""
    first = columns[0]
    if table.mostly(first, TIMED.fullmatch):
        # A spreadsheet shows the end of the day as a date in 1900.
        cells = [
            "24:00" if cell.startswith(("1900-01-01", "1899-12-31")) else cell
            for cell in table.columns[first]
        ]
        return _carried_down(table, days) + _written(table, first, cells, None)
    if len(columns) > 1:
        parts = zip(columns, SECONDS_IN, strict=False)
        return days + sum(_whole(table, column, *PARTS[part]) * SECONDS_IN[part] for column, part in parts)
    values = table.values(first)
    if np.nan_to_num(values).min() < 0:
        raise table.fault(int((values < 0).argmax()), first, "a time of day cannot be negative")
    name = table.headers[first]
    words = {word.removesuffix("s") for word in name.words}
    unit = name.unit(TIME) if not words & (CALENDAR["hour"] | {"hhmm"}) else None
    if (words & {"minute", "min", "second"} and not words & CALENDAR["hour"]) or (unit and unit.size < 3600):
        size = 1 if "second" in words or (unit and unit.size == 1) else 60
        return _carried_down(table, days) + _whole(table, first, 0, 86400 // size) * size
    latest, in_hours = np.nan_to_num(values).max(), table.headers[first].words & CALENDAR["hour"]
    if latest > 24 or any(len(cell) == 4 and cell.isdigit() for cell in table.sample(first)):
        hours, minutes = np.divmod(_whole(table, first, 0, 2400), 100)
        if (minutes > 59).any():
            raise table.fault(
                int((minutes > 59).argmax()),
                first,
                f"is not a time of day. Choose with {option_name('time_column')}",
            )
        values, in_hours = hours + minutes / 60, CALENDAR["hour"]
    in_days = latest <= 1 and not in_hours and (values % 1 > 0).any()
    return _carried_down(table, days) + _tidy(values * (DAY if in_days else 3600))


def _carried_down(table: Table, days: FloatArray) -> FloatArray:
    """Fill in a date that is written only in its day's first row."""
    known = ~np.isnan(days)
    if known.all() or np.unique(days[known]).size < known.sum():
        return days
    table.notes.append("each date holds for the rows down to the next")
    return days[np.maximum.accumulate(np.where(known, np.arange(days.size), 0))]


def _tidy(seconds: FloatArray) -> FloatArray:
    """Undo the rounding of times written as decimals of a day or an hour."""
    minutes = np.round(seconds / 60) * 60
    return minutes if np.nan_to_num(abs(seconds - minutes)).max() <= 5 else np.round(seconds)


def _from_one(table: Table, column: int, options: TimeOptions) -> tuple[FloatArray, str]:
    cells, header = table.columns[column], table.headers[column]
    given = (options.time_unit or "").lower()
    if is_dated(table, column) and not (given and column in table.numeric):
        return _written(table, column, cells, _date_order(header, options)), "as dates"
    if table.mostly(column, TIMED.fullmatch):
        seconds = _written(table, column, cells, None, elapsed=True)
        if (np.diff(seconds) < -DAY / 2).any():
            raise table.fault(
                int(np.nanargmin(np.diff(seconds))) + 1,
                column,
                "the clock passes midnight. Add a column of dates",
            )
        return seconds, "as hours and minutes"
    values, header = table.values(column), table.header(column)
    least, most = (
        np.nan_to_num(np.quantile(values[~np.isnan(values)], [0, 1]))
        if not np.isnan(values).all()
        else (0, 0)
    )
    if not given and (header.words & headers.DATES or not header.unit(TIME)):
        by_days = header.words & headers.DATES or np.nanmedian(np.append(abs(np.diff(values)), 0)) < 1
        given = "spreadsheet" if 15_000 < least <= most < 80_000 and by_days else ""
        given = (
            "unix" if header.words & {"unix", "epoch", "timestamp"} and 1e8 < least <= most < 5e9 else given
        )
    if given in ("spreadsheet", "excel", "unix"):
        seconds = values if given == "unix" else _tidy((values - _SPREADSHEET_1970) * DAY)
        if np.nan_to_num(abs(seconds)).max() > _LONGEST:
            raise InputError(f"{table.label(column)} does not hold {given} dates", "time_unit")
        return seconds, f"as {given} dates"
    unit = settle_unit(header, options.time_unit, (TIME,), "time_unit", _ALLOWED)
    if max(-least, most) * unit.size > _LONGEST:
        raise InputError(f"{table.label(column)} runs beyond a thousand years in {unit.name}. Check the unit")
    return unit.convert(values), f"as elapsed time in {unit.name}"


def _date_order(header: Header, options: TimeOptions) -> str:
    """Return the order of an option, or of a pattern such as dd/mm/yyyy in the header."""
    pattern = re.search(r"\b([dmy])\1+[-/. ]([dm])\2+[-/. ]([dy])\3+\b", header.folded)
    stated = "".join(pattern.groups()) if pattern else AUTO
    if stated not in ("dmy", "mdy", "ymd") or stated == options.date_order:
        return options.date_order
    if options.date_order != AUTO:
        raise contradiction(header, stated, options.date_order, "date_order")
    return stated
