"""What may be said about a data file. Each option is a keyword, a key of a case file and a flag."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

import attrs

from unsatcore.base.errors import InputError, under_key
from unsatcore.base.parameters import build, fields_of, option, parameter, spec_of
from unsatcore.base.units import to_number
from unsatcore.flow.weather import LIMITING_SUCTION

T = TypeVar("T")

AUTO = "auto"
"""The default of a choice: the file decides, or reading stops."""

_flags: ContextVar[Mapping[str, str] | None] = ContextVar("flags", default=None)

_WATER_DENSITY = 1000.0
_GRAVITY = 9.80665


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
    converter = attrs.Converter(_as_texts if several else _as_text, takes_field=True)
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
    dry_density: str | None = _text('with its unit, such as "1.5 g/cm3"; converts gravimetric water content')
    weight_column: str | None = _text("the column of each point's weight in the fit")

    def __attrs_post_init__(self) -> None:
        self.relative_density()

    def relative_density(self) -> float | None:
        """Return the dry density over that of water, from a density or a unit weight."""
        text = self.dry_density
        if text is None:
            return None
        example = 'such as "1.5 g/cm3", "1500 kg/m3" or "14.7 kN/m3"'
        if not text.strip("0123456789.,+-eE "):
            raise InputError(f"needs a unit, {example}, got {text}", "dry_density")
        with under_key("dry_density"):
            is_weight = "N" in text or "pcf" in text or "lbf" in text
            density = to_number(text, "N/m^3") / _GRAVITY if is_weight else to_number(text, "kg/m^3")
        if not 20 <= density <= 3500:
            raise InputError(f"must lie between 20 and 3500 kg/m³, {example}, got {text!r}", "dry_density")
        return density / _WATER_DENSITY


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
