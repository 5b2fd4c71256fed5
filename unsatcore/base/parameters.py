"""Declare the numbers and options of a model once: unit, range and meaning."""

from __future__ import annotations

import re
from collections.abc import Hashable, Iterable, Mapping
from functools import cache
from typing import Any, TypeVar, cast

import attrs
import numpy as np
from numpy.typing import ArrayLike

from unsatcore.base.errors import InputError, under_key, unknown
from unsatcore.base.lengths import in_metres, with_length_unit
from unsatcore.base.units import to_number

T = TypeVar("T")

_SPEC, _LENGTHS = "unsatcore", "unsatcore lengths"
_LIMITS = ("above", "at_least", "below", "at_most")


@attrs.frozen(kw_only=True)
class ParameterSpec:
    """What `parameter` or `option` declared about one field."""

    unit: str = ""
    above: float | None = None
    at_least: float | None = None
    below: float | None = None
    at_most: float | None = None
    integer: bool = False
    water_head: bool = False
    search: tuple[float, float] | None = None
    choices: tuple[str, ...] = ()
    description: str = ""

    @property
    def allowed(self) -> str:
        """The allowed values, in words."""
        if self.choices:
            return "one of " + ", ".join(self.choices)
        limits = [(name, getattr(self, name)) for name in _LIMITS]
        words = " and ".join(
            f"{name.replace('_', ' ')} {limit:g}" for name, limit in limits if limit is not None
        )
        kind = "a whole number" if self.integer else "a number"
        return " ".join(
            filter(None, (kind, words, self.unit if words or not self.unit else f"in {self.unit}"))
        )

    def read(self, value: object, key: str) -> Any:
        """Convert and check a value, naming `key` if it is refused."""
        if self.choices:
            if not isinstance(value, str) or value not in self.choices:
                raise InputError(unknown("choice", value, self.choices), key)
            return value
        if (type(value) is float or type(value) is int) and -1e308 < value < 1e308:
            number = float(value)
        else:
            with under_key(key):
                number = to_number(value, self.unit, water_head=self.water_head)
        if (
            (self.above is not None and number <= self.above)
            or (self.at_least is not None and number < self.at_least)
            or (self.below is not None and number >= self.below)
            or (self.at_most is not None and number > self.at_most)
            or (self.integer and not number.is_integer())
        ):
            raise InputError(f"must be {self.allowed}, got {value!r}", key)
        return int(number) if self.integer else number


def parameter(
    *,
    unit: str = "",
    above: float | None = None,
    at_least: float | None = None,
    below: float | None = None,
    at_most: float | None = None,
    default: Any = attrs.NOTHING,
    integer: bool = False,
    water_head: bool | None = None,
    search: tuple[float, float] | None = None,
    description: str = "",
) -> Any:
    """Declare a number of an attrs class. It is converted to `unit` and checked against its limits.

    Parameters
    ----------
    unit : str
        The unit of a bare number, to which texts such as "50 cm" are converted. It may name another parameter as
        its power, as in "kPa^-n". With "m", a case's `length_unit` applies.
    above, at_least, below, at_most : float, optional
        The limits, in that unit.
    default : optional
        The value where none is given. None makes the number optional.
    integer : bool
        Whether it must be whole.
    water_head : bool, optional
        Whether a height of water may stand for a pressure. By default it may, where the unit holds kPa.
    search : (float, float), optional
        The range in which fitting looks for it, in that unit.
    description : str
        What it means, for the catalogue of models.
    """
    spec = ParameterSpec(
        unit=unit,
        above=above,
        at_least=at_least,
        below=below,
        at_most=at_most,
        integer=integer,
        water_head="kPa" in unit if water_head is None else water_head,
        search=search,
        description=description,
    )
    return _field(spec, default)


def option(*choices: str, description: str = "") -> Any:
    """Declare a choice among texts in an attrs class. The first is the default.

    Parameters
    ----------
    *choices : str
        The texts that are allowed.
    description : str
        What it means, for the catalogue of models.
    """
    return _field(ParameterSpec(choices=choices, description=description), choices[0])


def lengths(
    converter: Any = None, *, default: Any = attrs.NOTHING, line: bool = False, description: str = ""
) -> Any:
    """Declare a point, a range or a line of an attrs class, so that a case's `length_unit` applies to it.

    Parameters
    ----------
    converter : callable, optional
        Checks the value. By default it becomes nested tuples of numbers in m, and may hold texts with units.
    default : optional
        The value where none is given. None is passed through.
    line : bool
        Whether a case may keep the points in a table file or on a DXF layer.
    description : str
        What it means, for the catalogue of models.

    Examples
    --------
    >>> import attrs
    >>> @attrs.frozen
    ... class Well:
    ...     at: tuple = uc.lengths(description="x and y")
    >>> Well([2, "50 cm"])
    Well(at=(2.0, 0.5))
    """

    def nested(value: ArrayLike, field: Any) -> Any:
        if isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim):
            return tuple(nested(item, field) for item in cast(Iterable[Any], value))
        with under_key(field.name):
            return None if value is None and default is None else to_number(value, "m")

    return attrs.field(
        default=default,
        converter=converter or attrs.Converter(nested, takes_field=True),
        metadata={_LENGTHS: line, "description": description},
    )


def length_fields(cls: type[Any]) -> list[str]:
    """Name the fields of a class that hold lengths."""
    return [
        name
        for name, field in fields_of(cls).items()
        if _LENGTHS in field.metadata or getattr(spec_of(field), "unit", "") == "m"
    ]


def with_case_lengths(cls: type[Any], values: Mapping[str, Any]) -> dict[str, Any]:
    """Return a table with the length unit of the case that is being read applied to the class's lengths."""
    fields, converted = fields_of(cls), dict(values)
    for name in values.keys() & fields.keys():
        metadata = fields[name].metadata
        if _LENGTHS in metadata:
            with under_key(name):
                converted[name] = in_metres(values[name], line=metadata[_LENGTHS])
        elif _SPEC in metadata and metadata[_SPEC].unit == "m":
            converted[name] = with_length_unit(values[name])
    return converted


def switch(*, default: bool = False, description: str = "") -> Any:
    """Declare a key of an attrs class that is true or false.

    Parameters
    ----------
    default : bool, optional
        The value where none is given.
    description : str, optional
        What it means, for the catalogue of models.
    """

    def convert(value: bool, field: Any) -> bool:
        if value not in (True, False):
            raise InputError(f"must be true or false, got {value!r}", field.name)
        return bool(value)

    converter = attrs.Converter(convert, takes_field=True)
    return attrs.field(default=default, converter=converter, metadata={"description": description})


def _field(spec: ParameterSpec, default: Any) -> Any:
    def convert(value: object, field: Any) -> Any:
        return None if value is None and default is None else spec.read(value, field.name)

    # attrs shows this as the type of the argument, in `help()`.
    taken = "str" if spec.choices else "int" if spec.integer else "float | str" if spec.unit else "float"
    convert.__annotations__["value"] = taken + " | None" * (default is None)
    converter = attrs.Converter(convert, takes_field=True)
    return attrs.field(default=default, converter=converter, metadata={_SPEC: spec})


def fields_of(cls: type[Any]) -> dict[str, attrs.Attribute[Any]]:
    """Return the fields that a class takes when it is built, by name."""
    return _fields(cast(Hashable, cls))


@cache
def _fields(cls: Any) -> dict[str, attrs.Attribute[Any]]:
    return {field.alias: field for field in attrs.fields(cls) if field.init} if attrs.has(cls) else {}


def spec_of(field: attrs.Attribute[Any]) -> ParameterSpec | None:
    """Return what was declared about a field, or None for a plain attrs field."""
    spec: ParameterSpec | None = field.metadata.get(_SPEC)
    return spec


def refuse_unknown_keys(given: Iterable[object], allowed: Iterable[str]) -> None:
    """Raise for the first key that is not allowed, suggesting the nearest."""
    names = list(allowed)
    for key in given:
        if key not in names:
            raise InputError(unknown("key", key, names))


def build(cls: type[T], values: Mapping[str, Any]) -> T:
    """Build an attrs class from a table, with clear errors for unknown and missing keys."""
    fields = fields_of(cls)
    refuse_unknown_keys(values, fields)
    arguments = with_case_lengths(cls, values)
    for name, field in fields.items():
        if name not in values and field.default is attrs.NOTHING:
            spec = spec_of(field)
            raise InputError(f"is missing. Give {spec.allowed}" if spec else "is missing", name)
    for name, value in values.items():
        spec = spec_of(fields[name]) if isinstance(value, str) else None
        power = re.search(r"(?<=\^-)[a-z_]+$", spec.unit) if spec else None
        if spec and power and power[0] in values:
            exponent = ParameterSpec().read(values[power[0]], power[0])
            arguments[name] = attrs.evolve(spec, unit=f"{spec.unit[: power.start()]}{exponent!r}").read(
                value, name
            )
    return cls(**arguments)
