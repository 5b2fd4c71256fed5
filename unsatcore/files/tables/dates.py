"""Read written dates and times of day as seconds from 1970."""

import re
import unicodedata
from collections.abc import Sequence
from datetime import date, datetime, timedelta

import numpy as np

from unsatcore.base.arrays import FloatArray
from unsatcore.base.errors import InputError
from unsatcore.files.tables.cells import is_missing
from unsatcore.files.tables.options import AUTO, option_name

DAY = 86400.0
EPOCH = datetime(1970, 1, 1)

_ISO = re.compile(r"\d{4}-\d\d-\d\d(?:[T ]\d\d:\d\d(?::\d\d)?)?")
_CLOCK = re.compile(
    r"(?P<hour>\d{1,5})(?::(?P<minute>[0-5]\d)(?::(?P<second>[0-6]\d(?:[.,]\d+)?))?)?"
    r"\s*(?:(?P<half>[AaPp])\.?\s?[Mm]\.?)?"
    r"\s*(?P<zone>Z|[A-Z]{3,4}|Uhr)?\s*(?:(?P<sign>[-+])(?P<hours>\d\d?):?(?P<minutes>\d\d)?)?"
)
_CLOCK_START = re.compile(r"[T ,_]+(?=\d\d?:\d|\d\d?\s?[AaPp]\.?[Mm])")
_COMPACT = re.compile(r"(\d{4})(\d\d)(\d\d)(?:[T ]?(\d\d):?(\d\d)?:?(\d\d)?Z?)?")
_BARE_CLOCK = re.compile(r"(\S{6,10}) +(\d\d?)\.?(\d\d)?")
_MONTH_NAMES = (
    "jan ene gen", "feb fev", "mar mrz maa mrt", "apr avr abr", "may mai mei mag", "jun juin giu",
    "jul juil lug", "aug aou ago", "sep set", "oct okt out ott", "nov", "dec dez dic",
)  # fmt: skip
_MONTHS = {name: number for number, names in enumerate(_MONTH_NAMES, 1) for name in names.split()}
ZONES = {"Z": 0, "UTC": 0, "GMT": 0, "CET": 1, "CEST": 2, "MEZ": 1, "MESZ": 2, "BST": 1}
ZONES |= {"EST": -5, "EDT": -4, "CST": -6, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7}
ZONES |= {
    "AST": -4,
    "ADT": -3,
    "AKST": -9,
    "AKDT": -8,
    "HST": -10,
    "AEST": 10,
    "AEDT": 11,
    "NZST": 12,
    "NZDT": 13,
}
_ORDERS = {"dmy": "day, month, year", "mdy": "month, day, year", "ymd": "year, month, day"}


class StampError(InputError):
    """A cell is no date or time. `cell` is its text."""

    def __init__(self, cell: str, problem: str) -> None:
        super().__init__(f"{cell!r} {problem}")
        self.cell = cell


def as_date(seconds: float) -> datetime:
    """Return the date of a stamp."""
    try:
        return EPOCH + timedelta(seconds=round(seconds, 3))
    except OverflowError:
        raise InputError("the record reaches beyond the calendar. Check its dates and its interval") from None


def read_dates(cells: Sequence[str], order: str, notes: list[str]) -> FloatArray:
    """Read dates, each with or without a time of day. A missing one is NaN."""
    if order in (AUTO, "ymd") and _ISO.fullmatch(cells[0]) and len(set(map(len, cells))) == 1:
        try:
            return np.array(cells, dtype="datetime64[s]").astype(float)
        except ValueError:
            pass
    halves = [_halves(cell) for cell in cells]
    try:
        days = _read_days([day for day in dict.fromkeys(day for day, _ in halves) if day], order, notes)
        clocks = read_clocks([clock or "0:00" for _, clock in halves], notes)
    except StampError as error:
        error.cell = next(cell for cell, parts in zip(cells, halves, strict=True) if error.cell in parts)
        raise
    clocks += [days.get(day, np.nan) for day, _ in halves]
    return clocks


def _halves(cell: str) -> tuple[str, str]:
    if is_missing(cell):
        return "", ""
    if gap := _CLOCK_START.search(cell):
        return cell[: gap.start()].removesuffix(" at"), cell[gap.end() :]
    if compact := _COMPACT.fullmatch(cell):
        year, month, day, *clock = compact.groups("00")
        return f"{year}-{month}-{day}", ":".join(clock)
    bare = _BARE_CLOCK.fullmatch(cell)
    return (
        (bare[1], f"{bare[2]}:{bare[3] or '00'}")
        if bare and bare[1][0].isdigit() and bare[1][-1].isdigit()
        else (cell, "")
    )


def read_clocks(cells: Sequence[str], notes: list[str], *, elapsed: bool = False) -> FloatArray:
    """Read times of day as seconds. Where they carry offsets from UTC, all are put on the first one's clock."""
    read = {cell: _clock(cell, elapsed) for cell in dict.fromkeys(cells) if not is_missing(cell)}
    offsets = list(dict.fromkeys(offset for _, offset in read.values() if offset is not None))
    if len(offsets) > 1:
        notes.append(f"the offset from UTC changes; dates are given at the first, UTC{offsets[0] / 3600:+g}")
    seconds = {
        cell: time if offset is None else time - offset + offsets[0] for cell, (time, offset) in read.items()
    }
    return np.array([seconds.get(cell, np.nan) for cell in cells])


def _clock(cell: str, elapsed: bool) -> tuple[float, float | None]:
    match = _CLOCK.fullmatch(unicodedata.normalize("NFKC", cell))
    if match is None:
        raise StampError(cell, "is not a time of day such as 13:45")
    hour = int(match["hour"])
    if match["half"] and hour <= 12:
        hour = hour % 12 + 12 * (match["half"] in "Pp")
    seconds = hour * 3600 + int(match["minute"] or 0) * 60 + float((match["second"] or "0").replace(",", "."))
    if seconds > DAY and not elapsed:
        raise StampError(cell, "is not a time of day such as 13:45")
    if match["sign"]:
        return seconds, int(f"{match['sign']}1") * (
            int(match["hours"]) * 3600 + int(match["minutes"] or 0) * 60
        )
    return seconds, ZONES[match["zone"]] * 3600 if match["zone"] in ZONES else None


def _read_days(texts: list[str], order: str, notes: list[str]) -> dict[str, float]:
    """Read distinct dates in the one order that fits them all."""
    fields = {text: _fields(text) for text in texts}
    readings: dict[str, list[float]] = {}
    failures = []
    for candidate in _ORDERS if order == AUTO else (order,):
        days = [_day(*fields[text], candidate) for text in texts]
        if None in days:
            failures.append((days.count(None), texts[days.index(None)]))
        elif days not in readings.values():
            readings[candidate] = [day for day in days if day is not None]
    if not readings:
        way = (
            "in the order of the others"
            if order == AUTO
            else f"as {_ORDERS[order]} ({option_name('date_order')})"
        )
        raise StampError(min(failures)[1], f"is not a date {way}")
    if len(readings) > 1 and "ymd" in readings:
        readings = _without_leaping_years(readings)
    if len(readings) > 1:
        text = next(text for text, *days in zip(texts, *readings.values(), strict=True) if len(set(days)) > 1)
        raise StampError(
            text,
            f"can be read in more than one order of day and month. "
            f"Give {' or '.join(readings)} with {option_name('date_order')}",
        )
    ((chosen, seconds),) = readings.items()
    if any(month is None and len(numbers[0]) < 4 for numbers, month in fields.values()):
        notes.append(f"dates are read as {_ORDERS[chosen]}")
    return dict(zip(texts, seconds, strict=True))


def _without_leaping_years(readings: dict[str, list[float]]) -> dict[str, list[float]]:
    """Drop a reading of two-digit years in which each new day would be a new year."""
    daily = {
        order: days
        for order, days in readings.items()
        if len(days) < 2 or np.median(abs(np.diff(days))) < 360 * DAY
    }
    return daily or readings


def _fields(text: str) -> tuple[list[str], int | None]:
    """Return a date's numbers, and its month if that is named."""
    plain = (
        unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode() if "年" not in text else text
    )
    words = re.findall(r"[a-z]{3,}", plain.lower())
    month = next(
        (_MONTHS[key] for word in reversed(words) for key in (word[:4], word[:3]) if key in _MONTHS), None
    )
    numbers = re.findall(r"\d+", plain)
    if len(numbers) != (3 if month is None else 2) or max(map(len, numbers)) > 4:
        raise StampError(text, "is not a date such as 2024-07-31, 31/07/2024 or 31 Jul 2024")
    return numbers, month


def _day(numbers: list[str], month: int | None, order: str) -> float | None:
    if len(numbers[0]) == 4:
        order = "ymd"
    elif month is not None and len(numbers[1]) == 4:
        order = "dmy"
    parts = dict(zip(order if month is None else order.replace("m", ""), numbers, strict=True))
    year = int(parts["y"])
    if len(parts["y"]) == 2:
        year += 2000 if year < 69 else 1900
    try:
        day = date(year, month or int(parts["m"]), int(parts["d"]))
    except ValueError:
        return None
    return (day - EPOCH.date()).days * DAY if year >= 1000 else None
