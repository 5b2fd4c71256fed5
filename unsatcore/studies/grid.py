"""The grid of values that a sweep runs through."""

import json
import math
from collections.abc import Callable, Mapping
from decimal import Decimal
from typing import Any

import attrs
import numpy as np

from unsatcore.base.arrays import plain
from unsatcore.base.errors import InputError, under_key
from unsatcore.base.parameters import ParameterSpec, fields_of, refuse_unknown_keys
from unsatcore.base.tables import required
from unsatcore.base.units import split_quantity
from unsatcore.flow.solver import FlowSolver
from unsatcore.section.slope import Slope
from unsatcore.soil.soil import Soil
from unsatcore.studies.paths import Changes, Steps, flattened, resolve
from unsatcore.studies.quantities import in_one_unit, with_unit
from unsatcore.studies.study import refuse_too_many

_RANGE_KEYS = ("from", "to", "step", "count")


def cell(value: Any) -> object:
    """Return a varied value as a table shows it. A table or a list becomes JSON."""
    return (
        json.dumps(plain(value), ensure_ascii=False) if isinstance(value, Mapping | list | tuple) else value
    )


@attrs.frozen(eq=False)
class Grid:
    """Every combination of the values of some inputs. The last input varies fastest."""

    values: Mapping[str, list[Any]]
    steps: tuple[Steps, ...]

    @property
    def shape(self) -> tuple[int, ...]:
        """The number of values of each input."""
        return tuple(map(len, self.values.values()))

    @property
    def size(self) -> int:
        """The number of points."""
        return math.prod(self.shape)

    def at(self, index: int) -> list[Any]:
        """Return the inputs' values at one point."""
        found = []
        for values in reversed(list(self.values.values())):
            index, position = divmod(index, len(values))
            found.append(values[position])
        return found[::-1]

    def changes(self, index: int) -> Changes:
        """Return one point as changes to the case."""
        return dict(zip(self.steps, self.at(index), strict=True))

    def converted(self, convert: Callable[[Steps, Any], Any]) -> "Grid":
        """Return this grid with each value passed through a function, which is told the input's place."""
        inputs = zip(self.values.items(), self.steps, strict=True)
        values = {path: [convert(steps, value) for value in given] for (path, given), steps in inputs}
        return Grid(values, self.steps)

    def running_order(self, solver: FlowSolver | None) -> np.ndarray:
        """Order the points so that those which share a fit, and then those which share a flow, come together."""
        speeds = [
            2 if _leaves_flow_alone(steps, solver) else int(steps[0] != "soils") for steps in self.steps
        ]
        return np.arange(self.size).reshape(self.shape).transpose(np.argsort(speeds, kind="stable")).ravel()

    def far_apart(self) -> set[int]:
        """Return up to five points: the middle, and corners at which each input takes both of its ends."""
        last = np.array(self.shape) - 1
        every_other = np.cumsum(last > 0) % 2
        places = (0 * last, last, last // 2, last * every_other, last * (1 - every_other))
        return {int(np.ravel_multi_index(tuple(place), self.shape)) for place in places}

    def numbers(self, path: str) -> tuple[np.ndarray, str] | None:
        """Return an input's values as numbers with their common unit, or None if they are not quantities."""
        try:
            numbers, units = zip(*(split_quantity(value) for value in self.values[path]), strict=True)
        except InputError:
            return None
        return (np.array(numbers), units[0]) if len(set(units)) == 1 else None


def _leaves_flow_alone(steps: Steps, solver: FlowSolver | None) -> bool:
    solver_kind = solver or FlowSolver
    if steps[0] == "soils" and len(steps) > 2:
        return steps[2] in fields_of(Soil) and steps[2] not in solver_kind.soil_properties
    if steps[0] == "slope" and len(steps) > 1:
        return steps[1] in fields_of(Slope) and steps[1] not in solver_kind.slope_properties
    return steps[0] == "stability"


def read_grid(table: Mapping[str, Any], case: Mapping[str, Any]) -> Grid:
    """Read a [sweep] table."""
    values = {}
    for path, given in flattened(table, _RANGE_KEYS).items():
        with under_key(path):
            values[path] = _values(given)
    if not values:
        raise InputError('is empty. Give an input and its values, as in "slope.angle" = [30, 45, 60]')
    steps = tuple(resolve(case, path) for path in values)
    if len(set(steps)) < len(steps):
        raise InputError("names one input twice")
    return Grid(values, steps)


def _values(given: Any) -> list[Any]:
    if isinstance(given, list | tuple | range | np.ndarray) and len(given):
        refuse_too_many(len(given))
        return [value.item() if isinstance(value, np.generic) else value for value in given]
    if not isinstance(given, Mapping):
        raise InputError(
            f"must be a list of values, or a range such as {{ from = 15, to = 40, step = 5 }}, got {given!r}"
        )
    refuse_unknown_keys(given, _RANGE_KEYS)
    if ("step" in given) == ("count" in given):
        raise InputError("needs either step or count")
    numbers, unit = in_one_unit(
        {key: required(given, key, "a number") for key in ("from", "to", *({"step"} & set(given)))}
    )
    # Decimal arithmetic keeps 0.1 + 0.2 from becoming 0.30000000000000004 in the table.
    first, last = Decimal(repr(numbers["from"])), Decimal(repr(numbers["to"]))
    if "count" in given:
        count = ParameterSpec(at_least=2, integer=True).read(given["count"], "count")
        step = (last - first) / (count - 1)
    else:
        step = Decimal(repr(numbers["step"]))
        if step == 0 or (last - first) * step < 0:
            raise InputError(
                f"{given['step']!r} does not lead from {given['from']!r} to {given['to']!r}", "step"
            )
        count = int((last - first) / step + Decimal("1e-9")) + 1
    refuse_too_many(count)
    whole = all(isinstance(value, int) for value in given.values()) and step == int(step)
    return [with_unit((int if whole else float)(first + index * step), unit) for index in range(count)]
