"""Read the flow of a case."""

import math
import re
from collections.abc import Mapping
from datetime import date, datetime
from functools import partial
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from unsatcore.base.arrays import as_finite
from unsatcore.base.errors import InputError, under_key, unknown
from unsatcore.base.parameters import ParameterSpec, build, fields_of, refuse_unknown_keys
from unsatcore.case.memo import Memo
from unsatcore.case.source import CaseSource
from unsatcore.case.tables import as_table, read_model, required
from unsatcore.files import read_weather
from unsatcore.flow.conditions import Bottom, Flux, FreeDrainage, Head, Hydrostatic, Initial, Profile, Top
from unsatcore.flow.solver import COLUMN_COUNT, COUPLINGS, FlowSolver
from unsatcore.flow.weather import Sky, Weather

FLOW_KEYS = ("top", "bottom", "initial", "times", "until", "depths", "coupling", "columns")
MOST_TIMES = 200_000
_SPAN = ParameterSpec(unit="s", above=0)
_SLOPE_OPTIONS = {
    "coupling": ParameterSpec(choices=COUPLINGS),
    "columns": COLUMN_COUNT,
}
_TOP_EXAMPLE = (
    '{ rain = "5 mm/h" }, { evaporation = ... }, { weather = "rain.csv" }, { flux = ... } or { head = ... }'
)


@attrs.frozen
class FlowSetup:
    """A solver and what it is given. `slope_options` are the keys `coupling` and `columns`, where set."""

    solver: FlowSolver
    top: Top
    bottom: Bottom
    initial: Initial
    times: tuple[float, ...] = ()
    depths: tuple[float, ...] = ()
    slope_options: tuple[tuple[str, Any], ...] = ()
    weather_file: Path | None = None

    @property
    def conditions(self) -> dict[str, Any]:
        """The keyword arguments of `FlowSolver.solve`."""
        return {
            "top": self.top,
            "bottom": self.bottom,
            "initial": self.initial,
            "times": np.array(self.times),
        }

    @property
    def warnings(self) -> list[str]:
        """What was mended in the weather record, and whether it covers the run."""
        if not isinstance(self.top, Weather):
            return []
        overrun = max(self.times, default=0) - self.top.duration
        ends_early = (
            f"The run goes on for {overrun / 3600:.4g} h after the weather record, with no rain or "
            "evaporation."
        )
        return [*self.top.warnings, *([ends_early] if overrun > 1e-6 else [])]


def read_flow(value: object, source: CaseSource, water_weight: float, memo: Memo) -> FlowSetup:
    """Build the solver, its conditions and its times."""
    table = as_table(value, "[flow]")
    solver = read_model(FlowSolver, table, "solver", FLOW_KEYS)
    given_top = required(table, "top", _TOP_EXAMPLE)
    with under_key("top"):
        top, file = memo.get("top", (given_top, water_weight), partial(_read_top, given_top, source))
    with under_key("bottom"):
        bottom = _read_condition(
            table.get("bottom", {"head": 0.0}), {"free_drainage": FreeDrainage}, [Head, Flux]
        )
    with under_key("initial"):
        initial = _read_condition(
            table.get("initial", "hydrostatic"), {"hydrostatic": Hydrostatic}, [Head, Flux, Profile]
        )
    depths = as_finite(table.get("depths", np.empty(0)), "depths", "m")
    if "depths" in table and (depths.ndim != 1 or not depths.size):
        raise InputError(f"must be a list of one or more depths, got {table['depths']!r}", "depths")
    options = tuple((key, spec.read(table[key], key)) for key, spec in _SLOPE_OPTIONS.items() if key in table)
    return FlowSetup(
        solver, top, bottom, initial, _read_times(table, top), tuple(depths.tolist()), options, file
    )


def _read_top(value: object, source: CaseSource) -> tuple[Top, Path | None]:
    table = as_table(value, _TOP_EXAMPLE)
    if "weather" in table:
        with under_key("weather"):
            path = source.locate(table.pop("weather"))
        return read_weather(path, **table), path
    refuse_unknown_keys(table, ("weather", "head", "flux", *fields_of(Sky)))
    if not {"rain", "evaporation", "head", "flux"} & set(table):
        raise InputError(f"must be one of {_TOP_EXAMPLE}")
    return _read_condition(table, {}, [Head, Flux, Sky]), None


def _read_condition(value: object, words: Mapping[str, type], kinds: list[type]) -> Any:
    """Build a condition from its word, or from the kind whose keys the table has."""
    forms = [f"{{ {' = ..., '.join(fields_of(kind))} = ... }}" for kind in kinds]
    if isinstance(value, str):
        if value not in words:
            raise InputError(unknown("choice", value, [*words, *forms]))
        return words[value]()
    table = as_table(value, " or ".join([*(f'"{word}"' for word in words), *forms]))
    refuse_unknown_keys(table, dict.fromkeys(key for kind in kinds for key in fields_of(kind)))
    for kind in kinds:
        if table and set(table) <= set(fields_of(kind)):
            return build(kind, table)
    raise InputError(f"must be one of {', '.join([*words, *forms])}, got the keys {list(table)}")


def _read_times(table: Mapping[str, Any], top: Top) -> tuple[float, ...]:
    times = table.get("times", [])
    if isinstance(times, Mapping):
        with under_key("times"):
            refuse_unknown_keys(times, ("every", "until"))
            if "until" in times and "until" in table:
                raise InputError("is given twice, here and in [flow]", "until")
            return _evenly(
                required(times, "every", 'a time such as "1 h"'), times.get("until", table.get("until")), top
            )
    if "until" in table:
        raise InputError('goes with times = { every = "1 h" }, and not with a list of times', "until")
    listed = times if isinstance(times, list | tuple | np.ndarray) else [times]
    seconds = as_finite([_seconds(time, top, "times") for time in listed], "times", "s")
    if seconds.ndim != 1 or (seconds < 0).any() or (np.diff(seconds) <= 0).any():
        raise InputError(f"must be a list of increasing times, none of them negative, got {times!r}", "times")
    return tuple(seconds.tolist())


def _seconds(time: Any, top: Top, key: str) -> Any:
    """Count a date from the start of the record, and leave any other time as it is."""
    if isinstance(time, str) and re.match(r"\d{4}-\d\d-\d\d", time):
        raise InputError(f"write a date without quotes, as in 2021-03-01T12:00:00, got {time!r}", key)
    if not isinstance(time, date):
        return time
    moment = time if isinstance(time, datetime) else datetime(time.year, time.month, time.day)
    start = top.start if isinstance(top, Weather) else None
    if start is None or (start.tzinfo is None) != (moment.tzinfo is None):
        raise InputError("a date needs a dated weather record, and a time zone only if that has one", key)
    return (moment - start).total_seconds()


def _evenly(every: object, until: object, top: Top) -> tuple[float, ...]:
    if until is None and isinstance(top, Weather | Sky):
        until = top.duration
    if until is None:
        raise InputError(
            'is missing. No record or duration sets the end, so give a time such as "2 d"', "until"
        )
    step, end = _SPAN.read(every, "every"), _SPAN.read(_seconds(until, top, "until"), "until")
    if end / step > MOST_TIMES:
        raise InputError(f"gives {end / step:.3g} times, and at most {MOST_TIMES} are allowed", "every")
    return (*(step * np.arange(1, math.ceil(end / step - 1e-9))).tolist(), end)
