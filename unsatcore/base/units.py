"""Turn quantities such as "5 mm/h" into plain numbers in kPa, m, s, kN/m³ and degrees."""

from __future__ import annotations

import math
import numbers
import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import lru_cache
from typing import cast

from unsatcore.base.errors import InputError
from unsatcore.base.unit_names import named_unit

UNIT_WEIGHT_OF_WATER = 9.81
"""kN/m³, unless a case or an object gives another."""

_water_weight = ContextVar("unit_weight_of_water", default=UNIT_WEIGHT_OF_WATER)

_QUANTITY = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*?)\s*", re.DOTALL)
_FACTOR = re.compile(r"([*/])([^\W\d]+|%)(?:\^(-?\d{1,2}(?:\.\d+)?))?")
_OF_WATER = re.compile(r"(?<=[a-z])[ _]?(?:of )?(?:h2o|h₂o|water|wc)\b", re.IGNORECASE)
_SUPERSCRIPTS = str.maketrans("⁻¹²³−·", "-123-*")
_MASS_FOR_FORCE = (
    (r"\b(?:lbs?|pounds?)\b", "lbf"),
    (r"^kg(?=/cm\^2$)", "kgf"),
    (r"^t(?:onnes?)?(?=/m\^2$)", "tf"),
    (r"^t(?:ons?)?/ft\^2$", "tsf"),
)
"""Where engineers write a mass and mean its weight."""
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


class UnitProbe:
    """Stands in for a number, to learn in which unit it is read. It is then refused."""

    unit = ""


def to_number(value: object, unit: str = "", *, water_head: bool = False) -> float:
    """Convert a number, or a text with a unit, to a finite number in `unit`.

    Parameters
    ----------
    value : float or str
        A text such as ``"5 mm/h"``, or a bare number, which is taken to be in `unit` already.
    unit : str
        The unit wanted, such as ``"kPa"`` or ``"m/s"``. Empty for a pure number.
    water_head : bool
        Whether a height of water may stand for a pressure, and the reverse.

    Returns
    -------
    float
        The value in `unit`.

    Examples
    --------
    >>> round(uc.to_number("120 lb/ft3", "kN/m3"), 2)
    18.85
    >>> round(uc.to_number("150 cm", "kPa", water_head=True), 3)
    14.715
    """
    if isinstance(value, str):
        number = _parse(value, unit, water_head)
    elif isinstance(value, float | int | numbers.Real) and not isinstance(value, bool):
        # NumPy's single precision cannot hold the limit, and never passes it.
        fits = hasattr(value, "dtype") or -1e308 < cast(float, value) < 1e308
        number = float(value) if fits else math.inf
    elif getattr(value, "shape", None) == () and hasattr(value, "dtype") and not hasattr(value, "units"):
        return to_number(value.item(), unit, water_head=water_head)  # type: ignore[attr-defined]
    else:
        if isinstance(value, UnitProbe):
            value.unit = unit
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


def _as_product(unit: str) -> str:
    """Rewrite a unit with only *, / and ^ between its words."""
    text = _OF_WATER.sub("", unit).translate(_SUPERSCRIPTS).replace("**", "^").replace("°", "deg")
    text = re.sub(r"\s*([*/^])\s*", r"\1", text.replace(" per ", "/").strip())
    text = re.sub(r"(?<=[^\W\d])(-\d|[2-9])", r"^\1", re.sub(r"\s+|(?<=[^\W\d])\.(?=[^\W\d])", "*", text))
    return re.sub(r"/a$", "/year", text)


def _root_units(product: str, rare: bool) -> tuple[float, dict[str, float]]:
    """Reduce a product of units to a factor and powers of gram, meter, second and radian."""
    text = "" if product in ("", "-", "1") else re.sub(r"^\*1?(?=[*/])", "", f"*{product}")
    factors = _FACTOR.findall(text)
    if _FACTOR.sub("", text) or len(factors) > 6:
        raise LookupError(product)
    size, powers, has_mass = 1.0, dict[str, float](), False
    for sign, word, exponent in factors:
        named, times = named_unit(word, rare=rare), float(exponent or 1) * (-1 if sign == "/" else 1)
        if named is None or abs(times * math.log10(named.size)) > 50:
            raise LookupError(word)
        size *= named.size**times
        has_mass |= set(named.powers) == {"gram"}
        for name, power in named.powers.items():
            powers[name] = powers.get(name, 0) + power * times
    if has_mass and not any(powers.values()):
        powers["by mass"] = 1  # g/g has no dimension, but is not the fraction of a volume.
    return size, powers


@lru_cache(maxsize=4096)
def _ratio(given: str, wanted: str, water_weight: float | None, rare: bool) -> float | None:
    """Return the size of `given` in `wanted`, or None if it is of another kind."""
    wanted_size, wanted_powers = _root_units(_as_weight(_as_product(wanted)), rare)
    product = _as_product(given)
    size, powers = _root_units(_as_weight(product) if wanted_powers.get("second") else product, rare)
    if water_weight is not None:
        times = wanted_powers.get("gram", 0) - powers.get("gram", 0)
        size *= (water_weight * 1e6) ** times
        for name, power in (("gram", 1), ("meter", -2), ("second", -2)):
            powers[name] = powers.get(name, 0) + power * times
    if any(abs(powers.get(name, 0) - wanted_powers.get(name, 0)) > 1e-9 for name in powers | wanted_powers):
        return None
    return size / wanted_size


def _as_weight(product: str) -> str:
    for mass, force in _MASS_FOR_FORCE:
        product = re.sub(mass, force, product, flags=re.IGNORECASE)
    return product


def size_in(given: str, wanted: str, *, rare: bool = False) -> float | None:
    """Return the number of `wanted` units in one `given`, or None if that is no unit of the kind.

    Only with `rare` is pint asked about a word that is not among the usual units.
    """
    try:
        return _ratio(given, wanted, None, rare)
    except LookupError:
        return None


def _factor(given: str, wanted: str, water_weight: float | None) -> float:
    try:
        if ratio := _ratio(given, wanted, water_weight, True):
            return ratio
        problem = f"the unit {given!r} does not fit here"
    except LookupError:
        problem = f"unknown unit {given!r}"
    if not wanted and size_in(given, "g/g"):
        problem += ", as it is a fraction by mass. Multiply a water content by the dry density in g/cm³"
    allowed = _EXAMPLES.get(wanted, f"a unit that converts to {wanted}")
    if water_weight is not None and wanted in ("kPa", "m"):
        allowed += ", or a head of water in cm or m" if wanted == "kPa" else ", or a pressure"
    raise InputError(f"{problem}. Allowed: {allowed}")
