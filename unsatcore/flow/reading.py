"""Turn the values of a case's [flow] table into conditions. A solver chooses which it reads."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager
from datetime import date, datetime
from typing import Any, TypeVar

import attrs
import numpy as np

from unsatcore.base import parameters, tables
from unsatcore.base.arrays import FloatArray, as_finite
from unsatcore.base.errors import InputError, under_key, unknown
from unsatcore.base.lengths import in_metres
from unsatcore.base.parameters import ParameterSpec, fields_of, refuse_unknown_keys
from unsatcore.flow.conditions import (
    Bottom,
    Flux,
    FreeDrainage,
    Head,
    Hydrostatic,
    Profile,
    Top,
    WaterContent,
    WaterTableDepth,
)
from unsatcore.flow.weather import Sky, Weather

T = TypeVar("T")

MOST_TIMES = 200_000
TOP_EXAMPLE = (
    '{ rain = "5 mm/h" }, { evaporation = ... }, { weather = "rain.csv" }, { flux = ... } or { head = ... }'
)
_SPAN = ParameterSpec(unit="s", above=0)


@attrs.frozen
class ConditionReader:
    """What a solver's `read_conditions` is given, to read values as every other solver does.

    Its methods take values as a case file has them, and return typed ones in m, s and kPa. They find files beside
    the case, and apply its `length_unit`.

    Parameters
    ----------
    read_weather : callable
        Returns the record that a table such as ``{ weather = "rain.csv" }`` names.
    read_levels : callable
        Returns the rows of time (s) and level (m) in a named file, given the date of time 0.
    """

    _read_weather: Callable[[Mapping[str, Any]], Weather]
    _read_levels: Callable[[Any, datetime | None], FloatArray]

    def under(self, key: str) -> AbstractContextManager[None]:
        """Return a block in which any error names this key.

        Parameters
        ----------
        key : str
            The key whose value is being read.
        """
        return under_key(key)

    def top(self, value: object) -> Top:
        """Read rain, evaporation, a weather file, a flux or a head.

        Parameters
        ----------
        value : dict
            The table, as `top` has it.
        """
        table = tables.as_table(value, TOP_EXAMPLE)
        if "weather" in table:
            return self._read_weather(table)
        refuse_unknown_keys(table, ("weather", "head", "flux", *fields_of(Sky)))
        if not {"rain", "evaporation", "head", "flux"} & set(table):
            raise InputError(f"must be one of {TOP_EXAMPLE}")
        top: Top = self.condition(table, {}, [Head, Flux, Sky])
        return top

    def bottom(self, value: object) -> Bottom:
        """Read "free_drainage", a head or a flux.

        Parameters
        ----------
        value : str or dict
            The word or the table.
        """
        bottom: Bottom = self.condition(value, {"free_drainage": FreeDrainage}, [Head, Flux])
        return bottom

    def initial(self, value: object, others: Sequence[type] = ()) -> Any:
        """Read a start.

        Parameters
        ----------
        value : str or dict
            The word or the table.
        others : sequence of attrs classes
            Further kinds of start that the solver knows.
        """
        return self.condition(
            value, {"hydrostatic": Hydrostatic}, [Head, Flux, Profile, *others, WaterTableDepth, WaterContent]
        )

    def condition(self, value: object, words: Mapping[str, Callable[[], Any]], kinds: Sequence[type]) -> Any:
        """Build a condition from its word, or as the first kind that has all the keys of its table.

        Parameters
        ----------
        value : str or dict
            The word or the table.
        words : mapping of str to callable
            What builds the condition of each word.
        kinds : sequence of attrs classes
            The conditions that a table may give.
        """
        forms = [f"{{ {' = ..., '.join(fields_of(kind))} = ... }}" for kind in kinds]
        if isinstance(value, str):
            if value not in words:
                raise InputError(unknown("choice", value, [*words, *forms]))
            return words[value]()
        table = tables.as_table(value, " or ".join([*(f'"{word}"' for word in words), *forms]))
        refuse_unknown_keys(table, dict.fromkeys(key for kind in kinds for key in fields_of(kind)))
        for kind in kinds:
            if table and set(table) <= set(fields_of(kind)):
                return parameters.build(kind, table)
        raise InputError(f"must be one of {', '.join([*words, *forms])}, got the keys {list(table)}")

    def build(self, kind: type[T], value: object) -> T:
        """Build an attrs class from a table, with clear errors for unknown and missing keys.

        Parameters
        ----------
        kind : attrs class
            Its fields are declared with `uc.parameter`, `uc.option` or `uc.lengths`.
        value : dict
            The table.
        """
        return parameters.build(
            kind, tables.as_table(value, f"{{ {' = ..., '.join(fields_of(kind))} = ... }}")
        )

    def each(
        self, table: Mapping[str, Any], key: str, example: str, read: Callable[[dict[str, Any]], T]
    ) -> tuple[T, ...]:
        """Read every table of a list, which may be left out. Errors name the entry.

        Parameters
        ----------
        table : dict
            The [flow] table.
        key : str
            The key of the list.
        example : str
            Such a list, for an error to show.
        read : callable
            Reads one table.
        """
        return tuple(tables.each_table(table.get(key, ()), key, example, read))

    def lengths(self, value: object, *, line: bool = False) -> FloatArray:
        """Read a length, or nested lists of them, as an array in m.

        Parameters
        ----------
        value : number, str or list
            The lengths, bare or with units.
        line : bool
            Whether they are points, which may be in a table file or a DXF layer.
        """
        return as_finite(in_metres(value, line=line), "", "m")

    def levels(self, value: object, top: object = None) -> FloatArray:
        """Read a level, a list of [time, level], or a file of them, as rows of time (s) and level (m).

        Parameters
        ----------
        value : number, str, list or dict
            The level, the list, or the file's name, alone or as ``{ file = ... }`` with a table's options.
        top : Weather, optional
            The record from whose start dates are counted.
        """
        if isinstance(value, Mapping) or (isinstance(value, str) and re.search(r"\.[A-Za-z]\w+$", value)):
            rows = self._read_levels(value, top.start if isinstance(top, Weather) else None)
        else:
            pairs = value if isinstance(value, list | tuple | np.ndarray) else [(0.0, value)]
            if not len(pairs) or any(
                np.ndim(np.array(pair, dtype=object)) != 1 or len(pair) != 2 for pair in pairs
            ):
                raise InputError(f'must be a level, or a list such as [[0, 7], ["8 d", 3]], got {value!r}')
            times = as_finite([_seconds(time, top, "") for time, _ in pairs], "", "s")
            rows = np.column_stack([times, self.lengths([level for _, level in pairs])])
        if (np.diff(rows[:, 0]) <= 0).any():
            raise InputError("must have times that increase")
        return rows

    def times(self, table: Mapping[str, Any], top: object = None) -> FloatArray:
        """Read the output times in s, from the keys `times` and `until`.

        Parameters
        ----------
        table : dict
            The [flow] table.
        top : Weather or Sky, optional
            What gives the end where `until` does not, and the start from which dates are counted.
        """
        times = table.get("times", [])
        if isinstance(times, Mapping):
            with under_key("times"):
                refuse_unknown_keys(times, ("every", "until"))
                if "until" in times and "until" in table:
                    raise InputError("is given twice, here and in [flow]", "until")
                every = tables.required(times, "every", 'a time such as "1 h"')
                return _evenly(every, times.get("until", table.get("until")), top)
        if "until" in table:
            raise InputError('goes with times = { every = "1 h" }, and not with a list of times', "until")
        return listed_times(times, top, "times")


def listed_times(times: Any, top: object, key: str) -> FloatArray:
    """Return one time or a list of them in s. Dates are counted from the start of a weather record."""
    listed = times if isinstance(times, list | tuple | np.ndarray) else [times]
    seconds = as_finite([_seconds(time, top, key) for time in listed], key, "s")
    if seconds.ndim != 1 or (seconds < 0).any() or (np.diff(seconds) <= 0).any():
        raise InputError(f"must be a list of increasing times, none of them negative, got {times!r}", key)
    return seconds


def _seconds(time: Any, top: object, key: str) -> Any:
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


def _evenly(every: object, until: object, top: object) -> FloatArray:
    if until is None and isinstance(top, Weather | Sky):
        until = top.duration
    if until is None:
        raise InputError(
            'is missing. No record or duration sets the end, so give a time such as "2 d"', "until"
        )
    step, end = _SPAN.read(every, "every"), _SPAN.read(_seconds(until, top, "until"), "until")
    if end / step > MOST_TIMES:
        raise InputError(f"gives {end / step:.3g} times, and at most {MOST_TIMES} are allowed", "every")
    return np.append(step * np.arange(1, math.ceil(end / step - 1e-9)), end)
