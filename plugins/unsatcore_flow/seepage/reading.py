"""Read the [flow] table of a case for the two-dimensional solvers."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import unsatcore as uc
from unsatcore_flow.seepage.conditions import CappedSuction, Drain, Level, Patch, Pond, Side
from unsatcore_flow.seepage.problem import CLOSED_BOTTOM, SIDES


def _with_levels(kind: type, reader: uc.ConditionReader, top: Any, table: Mapping[str, Any]) -> Any:
    """Build a side or a pond, whose level may be a history in a file."""
    values = dict(table)
    if "level" in values:
        with reader.under("level"):
            values["level"] = reader.levels(values["level"], top)
    return reader.build(kind, values)


def _side(value: object, reader: uc.ConditionReader, top: Any) -> Side:
    if isinstance(value, Mapping):
        level: Level = _with_levels(Level, reader, top, value)
        return level
    if value != "closed":
        raise uc.InputError(f'must be "closed" or a table such as {{ level = 3 }}, got {value!r}')
    return "closed"


def _patch(reader: uc.ConditionReader, table: Mapping[str, Any]) -> Patch:
    top = reader.top({key: value for key, value in table.items() if key != "x"})
    return reader.build(Patch, {"top": top} | ({"x": table["x"]} if "x" in table else {}))


def read_conditions(table: Mapping[str, Any], reader: uc.ConditionReader, *, steady: bool) -> dict[str, Any]:
    """Return the keyword arguments of `solve_slope`, apart from `depths`."""
    read: dict[str, Any] = {"bottom": CLOSED_BOTTOM}
    readers = {
        "top": reader.top,
        "bottom": reader.bottom,
        "initial": partial(reader.initial, others=[CappedSuction]),
        "roots": partial(reader.build, uc.Roots),
        "rain_on": lambda value: value,
        "probes": partial(reader.lengths, line=True),
    }
    for key, convert in readers.items():
        if key in table:
            with reader.under(key):
                read[key] = convert(table[key])  # type: ignore[operator]
    if "patches" in table:
        read["patches"] = reader.each(
            table, "patches", "[{ x = [20, 30], flux = 0 }]", partial(_patch, reader)
        )
    # Dates and the end of the run come from the top's record, or else from a patch's.
    tops = [read.get("top"), *(patch.top for patch in read.get("patches", ()))]
    record = next((top for top in tops if getattr(top, "duration", None)), None)
    for key in SIDES:
        if key in table:
            with reader.under(key):
                read[key] = _side(table[key], reader, record)
    for key, example, one in (
        ("ponds", "[{ x = [-20, 20], level = 8 }]", partial(_with_levels, Pond, reader, record)),
        ("drains", "[{ line = [[0, 0.5], [12, 1.5]] }]", partial(reader.build, Drain)),
    ):
        if key in table:
            read[key] = reader.each(table, key, example, one)
    return read if steady else read | {"times": reader.times(table, record)}
