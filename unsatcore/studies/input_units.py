"""Find the unit of any input of a case, and give its bare lengths in metres for CSV and JSON."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import attrs

from unsatcore.base.display import unit_label
from unsatcore.base.units import UnitProbe, unit_factor
from unsatcore.case.case import build_case
from unsatcore.case.memo import Memo
from unsatcore.case.source import CaseSource
from unsatcore.studies.paths import Changes, Steps, changed


@attrs.define
class InputUnits:
    """The units of a case's inputs. `valid` are changes with which the case can be built."""

    source: CaseSource
    memo: Memo
    valid: Changes
    _found: dict[Steps, str] = attrs.field(factory=dict, init=False)

    @property
    def length_unit(self) -> str:
        """The unit of the case's bare lengths."""
        return str(self.source.table.get("length_unit", "m")).strip()

    def label(self, steps: Steps) -> str:
        """Return the unit of a bare number at this place as it is printed, or nothing."""
        unit = self.read_in(steps, self.valid)
        return self.length_unit if unit == "m" else unit_label(unit).replace("deg", "°")

    def in_si(self, steps: Steps, value: Any) -> Any:
        """Return a value of an input with each bare length in metres. A text keeps the unit that it has."""
        if self.length_unit == "m":
            return value
        return self._in_metres(steps, value, {**self.valid, steps: value})

    def _in_metres(self, steps: Steps, value: Any, context: Changes) -> Any:
        if isinstance(value, Mapping):
            return {key: self._in_metres((*steps, key), item, context) for key, item in value.items()}
        if isinstance(value, list | tuple):
            return [self._in_metres((*steps, index), item, context) for index, item in enumerate(value)]
        if (
            isinstance(value, int | float)
            and not isinstance(value, bool)
            and self.read_in(steps, context) == "m"
        ):
            return float(f"{value * unit_factor(self.length_unit, 'm'):.15g}")
        return value

    def read_in(self, steps: Steps, context: Changes) -> str:
        """Build the case with a probe in the input's place, so that this works for any plugin's keys."""
        if steps not in self._found:
            probe = UnitProbe()
            with suppress(Exception):
                table = changed(changed(self.source.table, context), {steps: probe})
                build_case(attrs.evolve(self.source, table=table), self.memo)
            self._found[steps] = probe.unit
        return self._found[steps]
