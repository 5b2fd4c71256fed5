"""Find the columns of a record that tell the time."""

import re
from collections.abc import Sequence

import numpy as np

from unsatcore.files.tables import headers
from unsatcore.files.tables.cells import DATED, TIMED
from unsatcore.files.tables.headers import CALENDAR, Header
from unsatcore.files.tables.options import TimeOptions
from unsatcore.files.tables.spelling import TIME
from unsatcore.files.tables.table import Table

_COMPACT = re.compile(r"(?:1[89]|2[01])\d\d(?:0[1-9]|1[0-2])[0-3]\d(?:[0-2]\d(?:[0-5]\d){0,2})?")
PARTS = {
    "year": (0, 9999),
    "month": (1, 12),
    "day": (1, 31),
    "hour": (0, 24),
    "minute": (0, 59),
    "second": (0, 60),
}
SECONDS_IN = {"hour": 3600.0, "minute": 60.0, "second": 1.0}
_OF_TIME = (
    headers.DATES | headers.TIMES | headers.vocabulary("utc gmt lst local standard of the iso yyyymmdd")
)
_ENDS = headers.vocabulary("end ending to until bis")


def given_columns(table: Table, options: TimeOptions) -> list[int]:
    names = list(options.time_column)
    if len(names) == 1 and all(header.text != names[0] for header in table.headers):
        names = names[0].split(",")
    return [table.find(name.strip(), "time_column") for name in names]


def is_dated(table: Table, column: int) -> bool:
    return table.mostly(column, lambda cell: DATED.fullmatch(cell) or _COMPACT.fullmatch(cell))


def is_day_of_year(header: Header) -> bool:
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
    for part in SECONDS_IN:
        found = _named(table, free, part)
        if not found:
            break
        parts += found
    named = [
        c
        for c in free
        if table.headers[c].words & headers.TIMES and not table.headers[c].words & {"t", "elapsed"}
    ]
    minutes = [c for c in free if table.headers[c].words - {"of", "the", "day"} in ({"minute"}, {"minutes"})]
    return parts or named[:1] or minutes[:1]


def _one(table: Table, found: list[int]) -> list[int]:
    ends = [column for column in found if table.headers[column].words & _ENDS]
    if len(found) > 1 and len(ends) != 1:
        raise table.undecided("the time", "time_column", found)
    return ends if len(found) > 1 else found


def find_columns(table: Table, free: list[int]) -> list[int]:
    dated = [column for column in free if is_dated(table, column)]
    dated = dated or [c for c in free if table.headers[c].words & headers.DATES and c in table.numeric]
    if dated:
        dated, others = _stamps_among(table, dated), [c for c in free if c not in dated]
        timed = [column for column in dated if _has_clock(table, column)]
        column = _one(table, timed or dated)
        return column if timed else column + _clock_of_days(table, column[0], others)
    unnamed = not any(header.words for header in table.headers)
    calendar = _named_calendar(table, free) or (_unnamed_calendar(table, free) if unnamed else [])
    return calendar or _elapsed_time(table, free, unnamed=unnamed)


def _stamps_among(table: Table, dated: list[int]) -> list[int]:
    """Pass over dates that are data, such as a sunrise, if a column named only as the time tells rows apart."""
    plain = [c for c in dated if (words := table.headers[c].words) and words <= _OF_TIME | _ENDS]
    return (
        plain if any(2 * len(set(table.columns[c][:200])) > len(table.lines[:200]) for c in plain) else dated
    )


def _named_calendar(table: Table, free: list[int]) -> list[int]:
    year, month, day = (_named(table, free, part) for part in ("year", "month", "day"))
    days = (
        year + month + day
        if month
        else year + [c for c in free if is_day_of_year(table.headers[c])][:1] + day
    )
    if year and len(days) >= 2 + len(month):
        days = days[: 2 + len(month)]
        return days + _clock_columns(table, [column for column in free if column not in days])
    return []


def _elapsed_time(table: Table, free: list[int], *, unnamed: bool) -> list[int]:
    # A duration may be each row's own length, and not its stamp.
    amounts = headers.RAIN | headers.EVAPORATION | {"duration", "interval", "dt", "step"}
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
    return _one(table, named or (rising[:1] if unnamed and len(others) == 2 else rising))


def _rises(table: Table, column: int) -> bool:
    return bool(np.mean(np.append(np.diff(table.numbers(column).values) > 0, True)) > 0.8)


def _has_clock(table: Table, column: int) -> bool:
    """Tell whether dates carry a time of day other than midnight."""
    cells = [*table.columns[column][:30], *table.sample(column)]
    if any(":" in cell for cell in cells):
        return any(re.search(r"[1-9]\d?:\d\d|:\d?[1-9]", cell) for cell in cells)
    return any(re.fullmatch(r"\d{10,14}|\d{5}[.,]\d*[1-9]\d*", cell) for cell in cells)


def _clock_of_days(table: Table, dates: int, free: list[int]) -> list[int]:
    if len(set(table.columns[dates])) == len(table.lines):
        # Beside daily readings, "H" is more likely the humidity, and "time of gust" is no stamp.
        clock = _OF_TIME.union(_ENDS, *CALENDAR.values(), {"obs", "observation", "observed", "reading"}) - {
            "h"
        }
        free = [column for column in free if table.headers[column].words <= clock]
    found = _clock_columns(table, free)
    if found or table.headers[dates].words:
        return found
    return _unnamed_clock(table, [column for column in free if column > dates], table.columns[dates])


def within(table: Table, column: int, least: float, most: float) -> bool:
    values = table.numbers(column).values
    return bool(np.mean((values >= least) & (values <= most) & (values == np.round(values))) > 0.9)


def _unnamed_calendar(table: Table, free: list[int]) -> list[int]:
    """Find year, month and day among columns with no header, in that order or with the year last."""
    for start in range(min(2, len(free) - 3)):
        trio = free[start : start + 3]
        for year, others in ((trio[0], trio[1:]), (trio[2], trio[:2])):
            if within(table, year, 1800, 2200) and all(within(table, column, 1, 31) for column in others):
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
    for column, part in zip(rest[:-1], SECONDS_IN, strict=False):
        stamps = list(zip(*keys, strict=True))
        shared = sum(map(tuple.__eq__, stamps, stamps[1:])) >= len(stamps) / 4
        constant = len(set(table.columns[column])) == 1 and "." not in table.columns[column][0]
        padded = any(re.fullmatch(r"0\d", cell) for cell in table.columns[column][:50])
        fits = within(table, column, *PARTS[part]) or (
            part == "hour" and shared and within(table, column, 0, 2400)
        )
        if not (fits and (shared or constant or padded)):
            break
        clock.append(column)
        keys.append(table.columns[column][:500])
    return clock
