"""Find the columns of a record that tell the time, and read them as seconds."""

import re
from collections.abc import Sequence

import attrs
import numpy as np

from unsatcore.base.arrays import FloatArray
from unsatcore.base.errors import InputError
from unsatcore.files import headers
from unsatcore.files.cells import DATED, TIMED
from unsatcore.files.dates import DAY, StampError, read_clocks, read_dates
from unsatcore.files.headers import CALENDAR, Header, settle_unit
from unsatcore.files.options import AUTO, WeatherOptions, both_forms
from unsatcore.files.spelling import TIME
from unsatcore.files.table import Table, listed

_ALLOWED = 's, min, h or d for elapsed time; "spreadsheet" or "unix" for numbered dates'
_SPREADSHEET_1970 = 25569
_COMPACT = re.compile(r"(?:1[89]|2[01])\d\d(?:0[1-9]|1[0-2])[0-3]\d(?:[0-2]\d(?:[0-5]\d){0,2})?")
_PARTS = {
    "year": (0, 9999),
    "month": (1, 12),
    "day": (1, 31),
    "hour": (0, 24),
    "minute": (0, 59),
    "second": (0, 60),
}
_SIZES = {"hour": 3600.0, "minute": 60.0, "second": 1.0}
_STARTS = headers.vocabulary("start begin beginning from von")
_ENDS = headers.vocabulary("end ending to until bis")


@attrs.frozen
class Stamps:
    """Each row's time in s: from 1970 if `dated`, and NaN where it is missing."""

    seconds: FloatArray
    dated: bool
    columns: list[int]


def read_stamps(table: Table, options: WeatherOptions, taken: Sequence[int]) -> Stamps:
    """Read the time of every row, and note where it came from."""
    columns = _given_columns(table, options) or _find_columns(
        table, [c for c in table.filled if c not in taken]
    )
    if set(columns) & set(taken):
        raise InputError("one column cannot hold both time and an amount", "time_column")
    if len(columns) > 2 and not _is_dated(table, columns[0]):
        seconds, how, rest = _from_calendar(table, columns[:3], options), "as dates", columns[3:]
    elif len(columns) > 1 and _day_of_year(table.headers[columns[1]]):
        years = _whole(table, columns[0], 1000, 9999)
        days = _whole(table, columns[1], 1, 366) - 1
        starts = (
            (np.nan_to_num(years, nan=1970) - 1970)
            .astype("datetime64[Y]")
            .astype("datetime64[s]")
            .astype(float)
        )
        seconds, how, rest = starts + days * DAY + 0 * years, "as dates", columns[2:]
    else:
        (seconds, how), rest = _from_one(table, columns[0], options), columns[1:]
    if len(rest) > len(_SIZES):
        raise InputError("names more columns than year, month, day, hour, minute and second", "time_column")
    if rest:
        seconds = _with_clock(table, seconds, rest)
    dated = "dates" in how
    if dated and options.time_unit and how == "as dates":
        table.warnings.append(f"the record has dates, so the time unit {options.time_unit!r} is not used")
    if table.headers[columns[0]].words & _STARTS:
        table.warnings.append(
            f"{table.label(columns[0])} is read as the end of each interval, despite its name"
        )
    table.notes.append(f"time from {listed(map(table.label, columns), 6)}, {how}")
    return Stamps(seconds, dated, columns)


def _given_columns(table: Table, options: WeatherOptions) -> list[int]:
    names = list(options.time_column)
    if len(names) == 1 and all(header.text != names[0] for header in table.headers):
        names = names[0].split(",")
    return [table.find(name.strip(), "time_column") for name in names]


def _is_dated(table: Table, column: int) -> bool:
    return table.mostly(column, lambda cell: DATED.fullmatch(cell) or _COMPACT.fullmatch(cell))


def _day_of_year(header: Header) -> bool:
    return bool(header.words & {"doy", "yday", "jday", "julian"}) or {"day", "of", "year"} <= header.words


def _named(table: Table, free: Sequence[int], part: str) -> list[int]:
    """Return the columns that are named as a part of a date and as nothing else."""
    filler = {"utc", "gmt", "lst", "local", "of", "the"}
    found = [c for c in free if (words := table.headers[c].words - filler) and words <= CALENDAR[part]]
    # "MM" is the month and "mm" the minute; a lone "mm" after them is the rain.
    if part == "minute" and not found and (hours := _named(table, free, "hour")):
        found = [c for c in free[:-1] if c == hours[0] + 1 and table.headers[c].folded in ("mm", "m")]
    return found[:1]


def _clock_columns(table: Table, free: Sequence[int]) -> list[int]:
    timed = [c for c in free if table.mostly(c, TIMED.fullmatch) and "duration" not in table.headers[c].words]
    if timed:
        return _one(table, timed)
    parts: list[int] = []
    for part in _SIZES:
        found = _named(table, free, part)
        if not found:
            break
        parts += found
    named = [
        c
        for c in free
        if table.headers[c].words & headers.TIMES and not table.headers[c].words & {"t", "elapsed"}
    ]
    return parts or named[:1]


def _one(table: Table, found: list[int]) -> list[int]:
    ends = [column for column in found if table.headers[column].words & _ENDS]
    if len(found) > 1 and len(ends) != 1:
        raise table.undecided("the time", "time_column", found)
    return ends if len(found) > 1 else found


def _find_columns(table: Table, free: list[int]) -> list[int]:
    dated = [column for column in free if _is_dated(table, column)]
    dated = dated or [c for c in free if table.headers[c].words & headers.DATES and c in table.numeric]
    if dated:
        timed = [column for column in dated if _has_clock(table, column)]
        column = _one(table, timed or dated)
        return (
            column
            if timed
            else column + _clock_of_days(table, column[0], [c for c in free if c not in dated])
        )
    year, month, day = (_named(table, free, part) for part in ("year", "month", "day"))
    days = (
        year + month + day if month else year + [c for c in free if _day_of_year(table.headers[c])][:1] + day
    )
    if year and len(days) >= 2 + len(month):
        days = days[: 2 + len(month)]
        return days + _clock_columns(table, [column for column in free if column not in days])
    if not any(header.words for header in table.headers) and (calendar := _unnamed_calendar(table, free)):
        return calendar
    amounts = headers.RAIN | headers.EVAPORATION
    others = [c for c in free if not table.headers[c].words & amounts]
    named = [
        c for c in others if table.headers[c].words & headers.TIMES - {"t"} or table.headers[c].unit(TIME)
    ]
    named = named or [c for c in others if table.headers[c].words in ({"t"}, {"h"}, {"d"})]
    rising = [
        c for c in others if table.mostly(c, TIMED.fullmatch) or (c in table.numeric and _rises(table, c))
    ]
    if not named and not rising:
        raise table.undecided("the time", "time_column")
    return _one(table, named or rising)


def _rises(table: Table, column: int) -> bool:
    return bool(np.mean(np.append(np.diff(table.numbers(column).values) > 0, True)) > 0.8)


def _has_clock(table: Table, column: int) -> bool:
    """Tell whether dates carry a time of day other than midnight."""
    cells = [*table.columns[column][:30], *table.sample(column)]
    if any(":" in cell for cell in cells):
        return any(re.search(r"[1-9]\d?:\d\d|:\d?[1-9]", cell) for cell in cells)
    return any(re.fullmatch(r"\d{10,14}|\d{5}[.,]\d*[1-9]\d*", cell) for cell in cells)


def _clock_of_days(table: Table, dates: int, free: list[int]) -> list[int]:
    found = _clock_columns(table, free)
    if found or table.headers[dates].words:
        return found
    return _unnamed_clock(table, [column for column in free if column > dates], table.columns[dates])


def _within(table: Table, column: int, least: float, most: float) -> bool:
    values = table.numbers(column).values
    return bool(np.mean((values >= least) & (values <= most) & (values == np.round(values))) > 0.9)


def _unnamed_calendar(table: Table, free: list[int]) -> list[int]:
    """Find year, month and day among columns with no header, in that order or with the year last."""
    for start in range(min(2, len(free) - 3)):
        trio = free[start : start + 3]
        for year, others in ((trio[0], trio[1:]), (trio[2], trio[:2])):
            if _within(table, year, 1800, 2200) and all(_within(table, column, 1, 31) for column in others):
                rest = free[start + 3 :]
                if table.mostly(rest[0], TIMED.fullmatch):
                    return trio + rest[:1]
                return trio + _unnamed_clock(
                    table,
                    rest,
                    table.columns[trio[2] if year == trio[0] else trio[0]],
                    table.columns[trio[1]],
                )
    return []


def _unnamed_clock(table: Table, rest: list[int], *days: Sequence[str]) -> list[int]:
    """Take hour, minute and second from the next columns, while rows would otherwise share their stamps."""
    clock: list[int] = []
    keys = [cells[:500] for cells in days]
    for column, part in zip(rest[:-1], _SIZES, strict=False):
        stamps = list(zip(*keys, strict=True))
        shared = sum(map(tuple.__eq__, stamps, stamps[1:])) >= len(stamps) / 4
        constant = len(set(table.columns[column])) == 1 and "." not in table.columns[column][0]
        fits = _within(table, column, *_PARTS[part]) or (
            part == "hour" and shared and _within(table, column, 0, 2400)
        )
        if not (fits and (shared or constant)):
            break
        clock.append(column)
        keys.append(table.columns[column][:500])
    return clock


def _numbers(table: Table, column: int) -> FloatArray:
    readings = table.numbers(column)
    for row, message in readings.faults.items():
        raise table.fault(row, column, message)
    return readings.values


def _whole(table: Table, column: int, least: float, most: float) -> FloatArray:
    values = _numbers(table, column)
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


def _from_calendar(table: Table, columns: list[int], options: WeatherOptions) -> FloatArray:
    """Read three columns as dates: year, month and day, unless the year comes last."""
    parts = [table.columns[column] for column in columns]
    order = options.date_order if _within(table, columns[2], 1000, 9999) else "ymd"
    dates = list(zip(*parts, strict=True))
    distinct = {
        date: "-".join(re.sub(r"[.,]0*$", "", part).zfill(2) for part in date) if all(date) else ""
        for date in dict.fromkeys(dates)
    }
    texts = list(distinct.values())
    try:
        seconds = dict(zip(distinct, read_dates(texts, order, table.notes).tolist(), strict=True))
    except StampError as error:
        row = dates.index(list(distinct)[texts.index(error.cell)])
        raise InputError(f"{table.where([row])}: {error.message}") from None
    return np.array([seconds[date] for date in dates])


def _with_clock(table: Table, days: FloatArray, columns: list[int]) -> FloatArray:
    """Add the time of day: written, as hours and minutes, as 1345, or as a fraction of a day."""
    first = columns[0]
    if table.mostly(first, TIMED.fullmatch):
        # A spreadsheet shows the end of the day as a date in 1900.
        cells = [
            "24:00" if cell.startswith(("1900-01-01", "1899-12-31")) else cell
            for cell in table.columns[first]
        ]
        return _carried_down(table, days) + _written(table, first, cells, None)
    if len(columns) > 1:
        parts = zip(columns, _SIZES, strict=False)
        return days + sum(_whole(table, column, *_PARTS[part]) * _SIZES[part] for column, part in parts)
    values = _numbers(table, first)
    latest, in_hours = np.nan_to_num(values).max(), table.headers[first].words & CALENDAR["hour"]
    if latest > 24 or any(len(cell) == 4 and cell.isdigit() for cell in table.sample(first)):
        hours, minutes = np.divmod(_whole(table, first, 0, 2400), 100)
        if (minutes > 59).any():
            raise table.fault(
                int((minutes > 59).argmax()),
                first,
                f"is not a time of day. Choose with {both_forms('time_column')}",
            )
        return _carried_down(table, days) + hours * 3600 + minutes * 60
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


def _from_one(table: Table, column: int, options: WeatherOptions) -> tuple[FloatArray, str]:
    cells, header = table.columns[column], table.headers[column]
    given = (options.time_unit or "").lower()
    if _is_dated(table, column) and not (given and column in table.numeric):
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
    values, header = _numbers(table, column), table.header(column)
    least, most = (
        np.nan_to_num(np.quantile(values[~np.isnan(values)], [0, 1]))
        if not np.isnan(values).all()
        else (0, 0)
    )
    if not given and not header.unit(TIME):
        by_days = header.words & headers.DATES or np.nanmedian(np.append(abs(np.diff(values)), 0)) < 1
        given = "spreadsheet" if 15_000 < least <= most < 80_000 and by_days else ""
        given = (
            "unix" if header.words & {"unix", "epoch", "timestamp"} and 1e8 < least <= most < 5e9 else given
        )
    if given in ("spreadsheet", "excel", "unix"):
        seconds = values if given == "unix" else _tidy((values - _SPREADSHEET_1970) * DAY)
        if np.nan_to_num(abs(seconds)).max() > 3e10:
            raise InputError(f"{table.label(column)} does not hold {given} dates", "time_unit")
        return seconds, f"as {given} dates"
    unit = settle_unit(header, options.time_unit, (TIME,), "time_unit", _ALLOWED)
    return unit.convert(values), f"as elapsed time in {unit.name}"


def _date_order(header: Header, options: WeatherOptions) -> str:
    """Return the order of an option, or of a pattern such as dd/mm/yyyy in the header."""
    pattern = re.search(r"\b([dmy])\1+[-/. ]([dm])\2+[-/. ]([dy])\3+\b", header.folded)
    stated = "".join(pattern.groups()) if pattern else AUTO
    if stated not in ("dmy", "mdy", "ymd") or stated == options.date_order:
        return options.date_order
    if options.date_order != AUTO:
        raise InputError(
            f"the header {header.text!r} says {stated}, but {options.date_order} was given with {both_forms('date_order')}"
        )
    return stated
