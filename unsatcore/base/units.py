"""Turn quantities such as "5 mm/h" into plain numbers in kPa, m, s, kN/m³ and degrees."""

import math
import numbers
import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache, lru_cache
from typing import Any, cast

from unsatcore.base.errors import InputError

UNIT_WEIGHT_OF_WATER = 9.81
"""kN/m³, unless a case or an object gives another."""

_water_weight = ContextVar("unit_weight_of_water", default=UNIT_WEIGHT_OF_WATER)

_QUANTITY = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*?)\s*", re.DOTALL)
_FACTOR = r"(?:[^\W\d]+|%)(?:\^-?\d{1,2}(?:\.\d+)?)?"
_PLAIN_UNIT = re.compile(rf"(?:1|{_FACTOR})(?:[*/]{_FACTOR}){{0,5}}")
_OF_WATER = re.compile(r"(?<=[a-z])[ _]?(?:of )?(?:h2o|h₂o|water|wc)\b", re.IGNORECASE)
_SUPERSCRIPTS = str.maketrans("⁻¹²³−·", "-123-*")
_EXAMPLES = {
    "": "a bare number, or a percentage",
    "kPa": "a pressure such as kPa, Pa, bar, psi or psf",
    "1/kPa": "an inverse pressure or head such as 1/kPa or 1/cm",
    "m": "a length such as m, cm or ft",
    "s": "a time such as s, min, h or d",
    "m/s": "a rate such as m/s, mm/h or cm/d",
    "kN/m^3": "a weight per volume such as kN/m3 or pcf",
    "deg": "an angle in deg or rad",
}


@contextmanager
def heads_weighing(unit_weight_of_water: float) -> Iterator[None]:
    """Convert between heads and pressures with this unit weight (kN/m³) inside the block."""
    token = _water_weight.set(unit_weight_of_water)
    try:
        yield
    finally:
        _water_weight.reset(token)


def to_number(value: object, unit: str = "", *, water_head: bool = False) -> float:
    """Return `value`, a number or a text with a unit, as a finite number in `unit`.

    With `water_head`, a height of water may stand for a pressure and the reverse.
    """
    if isinstance(value, str):
        number = _parse(value, unit, water_head)
    elif isinstance(value, float | int | numbers.Real) and not isinstance(value, bool):
        number = float(value) if -1e308 < cast(float, value) < 1e308 else math.inf
    elif getattr(value, "shape", None) == () and hasattr(value, "dtype") and not hasattr(value, "units"):
        return to_number(value.item(), unit, water_head=water_head)  # type: ignore[attr-defined]
    else:
        raise InputError(
            f"must be a number{f' in {unit}, or a text with a unit' if unit else ''}, got {value!r}"
        )
    if not math.isfinite(number):
        raise InputError(f"must be a finite number, got {value!r}")
    return number


def unit_factor(given: str, wanted: str, *, water_head: bool = False) -> float:
    """Return the number of `wanted` units in one `given` unit."""
    if given == wanted:
        return 1.0
    return _factor(given, wanted, _water_weight.get() if water_head else None)


def split_quantity(value: object) -> tuple[float, str]:
    """Return the number and the unit of a quantity as they are written. A bare number has no unit."""
    if not isinstance(value, str):
        return to_number(value), ""
    match = _QUANTITY.fullmatch(re.sub(r"^\s*pF\s*(\S+)$", r"\1 pF", value.replace("−", "-")))
    if not match:
        raise InputError(f'must be a number, with or without a unit (as in "5 mm/h"), got {value!r}')
    if match[2].startswith(","):
        raise InputError(f"write {value!r} with a decimal point and no comma")
    return float(match[1]), match[2]


def _parse(text: str, unit: str, water_head: bool) -> float:
    number, given = split_quantity(text)
    if given == "pF" and water_head and unit == "kPa" and abs(number) < 20:
        number, given = 10**number, "cm"
    return number * unit_factor(given, unit, water_head=water_head) if given else number


@cache
def _registry() -> Any:
    import pint

    registry: Any = pint.UnitRegistry()
    for definition in (
        "psf = lbf/ft^2",
        "ksf = 1000 psf",
        "tsf = 2000 psf",
        "pcf = lbf/ft^3",
        "kpa = kPa = KPa",
    ):
        registry.define(definition)
    return registry


def _root_units(unit: str) -> tuple[float, dict[str, float]]:
    """Reduce a unit to a factor and powers of gram, metre, second and radian."""
    import pint

    text = _OF_WATER.sub("", unit).translate(_SUPERSCRIPTS).replace("**", "^").replace("°", "deg")
    text = re.sub(r"\s*([*/^])\s*", r"\1", text.replace(" per ", "/").strip())
    text = re.sub(r"(?<=[^\W\d])(-?\d)", r"^\1", re.sub(r"\s+", "*", text))
    text = f"1{text}" if text.startswith("/") else text
    if text in ("", "-", "1"):
        return 1.0, {}
    # pint evaluates arithmetic, so only products of named units are let through.
    if not _PLAIN_UNIT.fullmatch(text):
        raise LookupError(unit)
    try:
        root = _registry().Quantity(1.0, text).to_root_units()
    except (pint.PintError, ArithmeticError, ValueError, TypeError) as error:
        raise LookupError(unit) from error
    return float(root.magnitude), dict(root.unit_items())


@lru_cache(maxsize=512)
def _factor(given: str, wanted: str, water_weight: float | None) -> float:
    allowed = _EXAMPLES.get(wanted, f"a unit that converts to {wanted}")
    if water_weight is not None and wanted in ("kPa", "m"):
        allowed += ", or a head of water in cm or m" if wanted == "kPa" else ", or a pressure"
    try:
        (size, powers), (wanted_size, wanted_powers) = _root_units(given), _root_units(wanted)
    except LookupError:
        raise InputError(f"unknown unit {given!r}. Allowed: {allowed}") from None
    if water_weight is not None:
        times = wanted_powers.get("gram", 0) - powers.get("gram", 0)
        size *= (water_weight * 1e6) ** times
        for name, power in (("gram", 1), ("meter", -2), ("second", -2)):
            powers[name] = powers.get(name, 0) + power * times
    if any(abs(powers.get(name, 0) - wanted_powers.get(name, 0)) > 1e-9 for name in powers | wanted_powers):
        raise InputError(f"the unit {given!r} does not fit here. Allowed: {allowed}")
    return size / wanted_size
