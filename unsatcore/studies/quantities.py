"""Do arithmetic on quantities whose kind a study does not know, by keeping the unit that the user wrote."""

from collections.abc import Mapping
from typing import Any

from unsatcore.base.errors import InputError, under_key
from unsatcore.base.units import split_quantity, unit_factor


def in_one_unit(quantities: Mapping[str, Any]) -> tuple[dict[str, float], str]:
    """Return named quantities as numbers in the unit of the first that has one. A zero needs no unit."""
    parts = {}
    for key, quantity in quantities.items():
        with under_key(key):
            parts[key] = split_quantity(quantity)
    unit = next((given for _, given in parts.values() if given), "")
    numbers = {}
    for key, (number, given) in parts.items():
        with under_key(key):
            if unit and number and not given:
                raise InputError(
                    f'needs a unit, as its neighbours have one: write "{number:g} {unit}" if that is meant'
                )
            numbers[key] = number * unit_factor(given, unit) if number else 0.0
    return numbers, unit


def with_unit(number: float, unit: str) -> float | str:
    """Return a number as a case takes it."""
    return f"{number!r} {unit}".replace(".0 ", " ", 1) if unit else number
