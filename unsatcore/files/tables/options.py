"""What may be said about a data file. Each option is a keyword, a key of a case file and a flag."""

import re
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import date, datetime
from typing import Any, TypeVar

import attrs

from unsatcore.base.errors import InputError, under_key
from unsatcore.base.parameters import build, fields_of, option, parameter, spec_of
from unsatcore.base.units import to_number
from unsatcore.flow.weather import LIMITING_SUCTION

T = TypeVar("T")
Moment = datetime | float | None

AUTO = "auto"
"""The default of a choice: the file decides, or reading stops."""

_flags: ContextVar[Mapping[str, str] | None] = ContextVar("flags", default=None)


@contextmanager
def options_as_flags(flags: Mapping[str, str]) -> Iterator[None]:
    """Inside the block, messages and errors name each option by its flag in this mapping."""
    token = _flags.set(flags)
    try:
        yield
    except InputError as error:
        error.key = flags.get(error.key, error.key)
        raise
    finally:
        _flags.reset(token)


def option_name(name: str) -> str:
    """Name an option as the user can give it: as a flag of the command in hand, or as a keyword or key."""
    return (_flags.get() or {}).get(name, f"the option {name}")


def describe_options(cls: type) -> dict[str, str]:
    """Return what each option of a class means, by name."""
    specs = {name: (spec_of(field), field) for name, field in fields_of(cls).items()}
    return {
        name: spec.description if spec else field.metadata["description"]
        for name, (spec, field) in specs.items()
    }


def build_options(cls: type[T], given: Mapping[str, Any]) -> T:
    """Build options from keywords. None stands for one that was not given."""
    known = describe_options(cls)
    return build(cls, {key: value for key, value in given.items() if value is not None or key not in known})


def _as_text(value: object, field: Any) -> str | None:
    if value is None:
        return None
    if isinstance(value, bool) or not isinstance(value, str | int | float) or not str(value).strip():
        raise InputError(f"must be a text or a number, got {value!r}", field.name)
    return str(value).strip()


def _as_texts(value: object, field: Any) -> tuple[str, ...]:
    return tuple(
        filter(
            None, (_as_text(item, field) for item in (value if isinstance(value, list | tuple) else [value]))
        )
    )


def _text(description: str, *, several: bool = False) -> Any:
    return _converted(_as_texts if several else _as_text, description)


def _as_ranges(value: object, field: Any) -> tuple[range, ...]:
    """Read a count of lines from the top, or lines and ranges such as [3, "10-12", "40-"]."""
    texts = _as_texts(value, field)
    if len(texts) == 1 and texts[0].isdecimal() and not isinstance(value, list | tuple):
        return (range(1, int(texts[0][:12]) + 1),)
    spans = [
        re.fullmatch(r"\s*([1-9]\d{0,9})\s*(-\s*(\d{0,10}))?\s*", s) for t in texts for s in t.split(",")
    ]
    ranges = [range(int(m[1]), int(m[3] or (sys.maxsize - 1 if m[2] else m[1])) + 1) for m in spans if m]
    if len(ranges) < len(spans) or not all(ranges):
        raise InputError(
            f'must be a count, or line numbers from 1 such as "3,10-12,40-", got {value!r}', field.name
        )
    return tuple(ranges)


def _as_conditions(value: object, field: Any) -> tuple[tuple[str, tuple[str, ...]], ...]:
    """Read { COLUMN = VALUE }, or texts COLUMN=VALUE. A row may have any of the values of one column."""
    pairs = [(str(k), v) for k, v in value.items()] if isinstance(value, Mapping) else []
    for text in () if isinstance(value, Mapping) else _as_texts(value, field):
        pairs.append(text.partition("=")[::2])
    conditions: dict[str, tuple[str, ...]] = {}
    for column, wanted in pairs:
        if not column.strip() or wanted in ("", None, [], ()):
            raise InputError(f"must give a column and its value, as in site=A, got {value!r}", field.name)
        conditions[column.strip()] = conditions.get(column.strip(), ()) + _as_texts(wanted, field)
    return tuple(conditions.items())


def _as_moment(value: Any, field: Any) -> Moment:
    """Read a date, with or without a time of day, or an elapsed time in s."""
    if isinstance(value, date) or (isinstance(value, str) and re.match(r"\d+[-/]\d+[-/]\d", value)):
        try:
            moment = datetime.fromisoformat(str(value))
        except ValueError:
            raise InputError(
                f"must be a date such as 2021-03-01T12:00:00, got {value!r}", field.name
            ) from None
        if moment.tzinfo:
            raise InputError("is on the record's own clock, so give it with no time zone", field.name)
        return moment
    with under_key(field.name):
        return None if value is None else to_number(value, "s")


def _converted(convert: Any, description: str) -> Any:
    converter = attrs.Converter(convert, takes_field=True)
    return attrs.field(default=None, converter=converter, metadata={"description": description})


def _choice(*choices: str, description: str) -> Any:
    return option(AUTO, *choices, description=description)


@attrs.frozen(kw_only=True)
class TableOptions:
    """How any table is read."""

    sheet: str | None = _text("the sheet of a workbook, by name or by number from 1")
    encoding: str | None = _text("the encoding of a text file, such as cp1251")
    decimal: str = _choice("point", "comma", description="the decimal mark")
    missing: tuple[str, ...] = _text("a further mark of a missing value, or a list of them", several=True)
    header_row: int | None = parameter(
        integer=True,
        at_least=0,
        default=None,
        description="the line of the header, from 1; or 0 if there is none",
    )
    skip_rows: tuple[range, ...] = _converted(
        _as_ranges, "how many lines to skip at the top; or lines and ranges to skip, such as 3,10-12,40-"
    )
    where: tuple[tuple[str, tuple[str, ...]], ...] = _converted(
        _as_conditions, "keep only the rows in which a column has this value"
    )

    def rows_to_read(self, lines: Sequence[int]) -> Sequence[int]:
        """Return the places of the lines that are neither skipped nor above the header."""
        if not self.skip_rows and not self.header_row:
            return range(len(lines))
        return [
            place
            for place, line in enumerate(lines)
            if line == self.header_row
            or (line > (self.header_row or 0) and not any(line in span for span in self.skip_rows))
        ]


@attrs.frozen(kw_only=True)
class SuctionOptions(TableOptions):
    """How a table of measurements against suction is read."""

    suction_column: str | None = _text("the column of suction, by header or by number from 1")
    suction_unit: str | None = _text("kPa, Pa, hPa, MPa, bar, psi, psf, cm or m of water, or pF")
    suction_sign: str = _choice(
        "positive", "negative", description="the sign of a suction, in a column that holds both signs"
    )


@attrs.frozen(kw_only=True)
class RetentionOptions(SuctionOptions):
    """How a table of water retention is read."""

    water_column: str | None = _text("the column of water, by header or by number from 1")
    water_kind: str = _choice(
        "volumetric", "saturation", "gravimetric", description="what the column of water holds"
    )
    water_unit: str = _choice("fraction", "percent", description="the scale of the column of water")
    dry_density: str | None = _text(
        'with its unit, such as "1.5 g/cm3", or its column; converts gravimetric water content'
    )
    weight_column: str | None = _text("the column of each point's weight in the fit")


@attrs.frozen(kw_only=True)
class ConductivityOptions(SuctionOptions):
    """How a table of hydraulic conductivity is read."""

    conductivity_column: str | None = _text("the column of conductivity, by header or by number from 1")
    conductivity_unit: str | None = _text('a rate such as m/s or cm/d; "log10 cm/d" for its logarithm')


@attrs.frozen(kw_only=True)
class TimeOptions(TableOptions):
    """How the time of each row is read."""

    time_column: tuple[str, ...] = _text(
        "the column of time; or a list: date and time, or year, month, day, hour and minute", several=True
    )
    time_unit: str | None = _text(
        's, min, h or d for elapsed time; "spreadsheet" or "unix" for numbered dates'
    )
    date_order: str = _choice("dmy", "mdy", "ymd", description="the order of day, month and year")


@attrs.frozen(kw_only=True)
class RecordOptions(TimeOptions):
    """How a sensor's record is read."""

    column_unit: str | None = _text("the unit of the readings, or fraction or percent")


@attrs.frozen(kw_only=True)
class LevelOptions(TimeOptions):
    """How a table of water levels is read."""

    level_column: str | None = _text("the column of levels, by header or by number from 1")


@attrs.frozen(kw_only=True)
class LineOptions(TableOptions):
    """How a line of a section is read."""

    x_column: str | None = _text("the column of horizontal distance, by header or by number from 1")
    y_column: str | None = _text("the column of elevation, by header or by number from 1")
    drawing_unit: str | None = _text("the unit of a DXF drawing, in place of the one that it states")


@attrs.frozen(kw_only=True)
class WeatherOptions(TimeOptions):
    """How a record of rain and evaporation is read."""

    rain_column: str | None = _text("the column of rain, by header or by number from 1")
    rain_unit: str | None = _text("a depth such as mm or in, or a rate such as mm/h")
    rain_kind: str = _choice(
        "depth", "rate", "total", description="a depth in each interval, a rate or a running total"
    )
    evaporation_column: str | None = _text('the column of potential evaporation, or "none" to leave it out')
    evaporation_unit: str | None = _text("a depth such as mm or in, or a rate such as mm/d")
    evaporation_kind: str = _choice(
        "depth", "rate", "total", description="the same as rain_kind, for evaporation"
    )
    interval: float | None = parameter(
        unit="s",
        above=0,
        default=None,
        description="the time that one reading covers, if the stamps do not show it",
    )
    stamp: str = _choice("end", "start", description="whether a stamp ends its interval, or starts it")
    start: Moment = _converted(_as_moment, "the date or time from which the record is used")  # noqa: RUF009
    until: Moment = _converted(_as_moment, "the date or time up to which it is used")  # noqa: RUF009
    period_column: str | None = _text('the column of the time that each reading of rain covers, or "none"')
    gaps: str = option(
        "dry", "spread", "refuse", description="a gap is dry, is covered by the next reading, or is an error"
    )
    repeats: str = _choice(
        "add", "first", description="add the readings that share a stamp, or keep the first"
    )
    limiting_suction: float = parameter(
        unit="kPa",
        above=0,
        at_most=1e6,
        default=LIMITING_SUCTION,
        description="surface suction at which evaporation stops",
    )
