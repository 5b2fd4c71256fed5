"""The inputs that a calibration may change, each on a scale from 0 at its least value to 1 at its greatest."""

import math
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import attrs

from unsatcore.base.errors import InputError, under_key
from unsatcore.base.parameters import refuse_unknown_keys
from unsatcore.base.tables import as_table, required
from unsatcore.base.units import split_quantity, unit_factor
from unsatcore.case.memo import Memo
from unsatcore.case.source import CaseSource
from unsatcore.studies.input_units import InputUnits
from unsatcore.studies.paths import Steps, flattened, resolve, value_at
from unsatcore.studies.quantities import in_one_unit, with_unit

EXAMPLE = 'inputs."soils.silt.ks" = { min = 1e-7, max = 1e-4 }'
# A range of more than this ratio is searched by its logarithm, as conductivity must be.
_WIDE = 10.0


@attrs.frozen(kw_only=True)
class Unknown:
    """One input, between `low` and `high` in the `unit` that the case wrote, which is `size` times `si_unit`."""

    path: str
    steps: Steps
    low: float
    high: float
    unit: str
    si_unit: str
    size: float = 1.0
    first_guess: float | None = None

    @property
    def is_logarithmic(self) -> bool:
        """Whether equal steps on its scale are equal ratios."""
        return self.low > 0 and self.high >= _WIDE * self.low * (1 - 1e-12)

    @property
    def span(self) -> float:
        """The length of its range, or of its logarithm's."""
        return math.log(self.high / self.low) if self.is_logarithmic else self.high - self.low

    def number(self, position: float) -> float:
        """Return the value at a position on its scale, in `unit`."""
        along = self.span * float(position)
        value = self.low * math.exp(along) if self.is_logarithmic else self.low + along
        return min(max(value, self.low), self.high)

    def position(self, number: float) -> float:
        """Return the place of a value on its scale."""
        return (math.log(number / self.low) if self.is_logarithmic else number - self.low) / self.span

    def as_given(self, position: float) -> float | str:
        """Return the value at a position as a case takes it."""
        return with_unit(float(f"{self.number(position):.8g}"), self.unit)


def read_unknowns(inputs: object, source: CaseSource, memo: Memo) -> tuple[Unknown, ...]:
    """Read the `inputs` of a [calibrate] table."""
    unknowns = []
    for path, given in flattened(as_table(inputs, EXAMPLE), ("min", "max")).items():
        steps = resolve(source.table, path)
        with under_key(path):
            if steps[0] == "stability" or (steps[0] == "observations" and not {"depth", "at"} & set(steps)):
                raise InputError("has no bearing on what a sensor reads")
            unknowns.append(_unknown(path, steps, as_table(given, "{ min = 1e-7, max = 1e-4 }")))
    if not unknowns:
        raise InputError(f"is empty. Give {EXAMPLE}")
    if len({one.steps for one in unknowns}) < len(unknowns):
        raise InputError("names one input twice")
    units = InputUnits(source, memo, {one.steps: one.as_given(0.5) for one in unknowns})
    return tuple(_with_units(one, units) for one in unknowns)


def _unknown(path: str, steps: Steps, table: Mapping[str, Any]) -> Unknown:
    refuse_unknown_keys(table, ("min", "max"))
    limits, unit = in_one_unit({key: required(table, key, "a limit of the search") for key in ("min", "max")})
    low, high = limits["min"], limits["max"]
    if low >= high:
        raise InputError(f"must be above min = {low:g}, got {high:g}", "max")
    return Unknown(path=path, steps=steps, low=low, high=high, unit=unit, si_unit=unit)


def _with_units(unknown: Unknown, units: InputUnits) -> Unknown:
    """Add the input's own unit, and the case's own value as a first guess."""
    si_unit = units.read_in(unknown.steps, units.valid)
    bare = units.length_unit if si_unit == "m" else si_unit
    # Where a unit does not convert, as one with a fitted power does not, the value stays in the case's.
    with suppress(InputError):
        size = unit_factor(unknown.unit or bare, si_unit, water_head=True)
        unknown = attrs.evolve(unknown, si_unit=si_unit, size=size)
    with suppress(InputError, LookupError, TypeError):
        own, own_unit = split_quantity(value_at(units.source.table, unknown.steps))
        guess = own * unit_factor(own_unit or bare, unknown.unit or bare, water_head=True)
        unknown = attrs.evolve(unknown, first_guess=guess if unknown.low <= guess <= unknown.high else None)
    return unknown
