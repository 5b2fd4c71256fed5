"""Read what one instrument showed through time: a sensor's readings, or water levels."""

from __future__ import annotations

from collections.abc import Callable
from datetime import datetime
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from unsatcore.base.arrays import FloatArray, read_only
from unsatcore.base.display import time_label
from unsatcore.base.errors import InputError, in_file, under_key
from unsatcore.base.units import size_in, unit_factor
from unsatcore.files.tables.cells import MISSING_CODES
from unsatcore.files.tables.dates import as_date
from unsatcore.files.tables.headers import DERIVED, Header, settle_unit, vocabulary
from unsatcore.files.tables.options import (
    LevelOptions,
    RecordOptions,
    build_options,
    option_name,
)
from unsatcore.files.tables.reading import pass_on, read_table
from unsatcore.files.tables.source import FilePath, as_path
from unsatcore.files.tables.spelling import LENGTH, PRESSURE, RATE
from unsatcore.files.tables.table import Table, counted
from unsatcore.files.weather.stamps import Stamps, read_stamps

_LEVELS = vocabulary(
    "level levels stage elevation elev wl rl pool head height pegel wasserstand niveau nivel"
)
_LOGGER_CODES = (-7999.0, -6999.0, 6999.0, 7999.0, 9999.0, 99999.0)
_GAP = 3.0
"""Readings further apart than this many usual intervals have a gap between them."""


@attrs.frozen(eq=False)
class Record:
    """The readings of one instrument, in order of time. Missing ones are left out.

    Attributes
    ----------
    name : str
        The header of its column.
    times : array
        In s from `start`, or as the file has them if it is not dated.
    values : array
        In the unit that was asked for.
    start : datetime or None
        The date of the first reading, if the file has dates.
    gaps : array of shape (n, 2)
        The times in s of the readings on either side of each gap.
    notes, warnings : tuple of str
        What was read, and what to check.
    """

    name: str
    times: FloatArray = attrs.field(converter=read_only)
    values: FloatArray = attrs.field(converter=read_only)
    start: datetime | None
    gaps: FloatArray = attrs.field(converter=read_only)
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    def times_from(self, start: datetime | None) -> FloatArray:
        """Return the times in s on the clock of a run. Those before it began are negative.

        Parameters
        ----------
        start : datetime or None
            The date of the run's time 0. If it or the record has no date, `times` are returned.
        """
        if start is None or self.start is None:
            return self.times
        return self.times + (self.start - start.replace(tzinfo=None)).total_seconds()


def read_record(path: FilePath, column: str | int, unit: str, **options: Any) -> Record:
    """Read one sensor's readings against dates or elapsed time.

    Parameters
    ----------
    path : str or path
        A text file or a workbook.
    column : str or int
        The sensor's column, by its header or by its number from 1.
    unit : str
        The unit wanted: a pressure, a length or a rate, or ``""`` for a fraction such as water content.
        Heads of water and pressures convert into each other. Signs stay as they are.
    **options
        ``column_unit``, if the header states none (``"fraction"`` or ``"percent"`` for a fraction);
        ``time_column``, ``time_unit`` and ``date_order`` as in `read_weather`; and the options of any table.

    Returns
    -------
    Record

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("probe.csv").write_text("time,T1 (hPa)\\n2024-05-01 06:00,120\\n2024-05-01 07:00,95\\n")
    >>> record = uc.files.read_record("probe.csv", "T1", "kPa")
    >>> str(record.start), record.times.tolist(), record.values.round(1).tolist()
    ('2024-05-01 06:00:00', [0.0, 3600.0], [12.0, 9.5])
    """
    chosen, file, name = build_options(RecordOptions, options), as_path(path), str(column)
    with in_file(file):
        table = read_table(file, chosen, lambda table: table.find(name, "column") >= 0)
        place = table.find(name, "column")
        stamps = read_stamps(table, chosen, [place])
        values = _without_codes(table, place)
        values = (_measures if unit else _fractions)(table, place, values, chosen.column_unit, unit)
        return _in_order(table, place, stamps, values, file)


def read_levels(
    path: FilePath,
    *,
    start: datetime | None = None,
    unit: str = "m",
    on_warning: Callable[[str], object] | None = None,
    **options: Any,
) -> FloatArray:
    """Read water levels against dates or elapsed time.

    Parameters
    ----------
    path : str or path
        A text file or a workbook.
    start : datetime, optional
        The date of time 0, for a table with dates. By default it is the first of them.
    unit : str
        The unit of length of the levels, if their header states none.
    on_warning : callable, optional
        Is given each warning. By default they are issued as Python's warnings.
    **options
        ``level_column``; ``time_column``, ``time_unit`` and ``date_order`` as in `read_weather`; and the
        options of any table.

    Returns
    -------
    array of shape (n, 2)
        Increasing times in s, and levels in m. Rows before time 0 give way to the level at time 0.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("pool.csv").write_text("Time (d),Level (m)\\n0,7\\n8,3\\n")
    >>> uc.files.read_levels("pool.csv").tolist()
    [[0.0, 7.0], [691200.0, 3.0]]
    """
    chosen, file = build_options(LevelOptions, options), as_path(path)
    with under_key("unit"):
        unit_factor(unit, "m")
    with in_file(file):
        table = read_table(file, chosen, lambda table: bool(_level_columns(table, chosen)))
        column, stamps = _level_and_stamps(table, chosen)
        stated = table.header(column).unit(LENGTH, PRESSURE, RATE)
        if stated and stated.kind != LENGTH:
            raise InputError(f"{table.label(column)} is in {stated.name}, but a level is a length")
        levels = _measures(table, column, _without_codes(table, column), None if stated else unit, "m")
        record = _in_order(table, column, stamps, levels, file, steps_refused=True)
        times = record.times_from(start)
        if times[-1] < 0:
            raise InputError(
                f"its last level is {time_label(-times[-1])} before time 0 ({start or 'of the run'})"
            )
    if record.start and times[0] > 0:
        table.warnings.append(f"its first level is {time_label(times[0])} after time 0 ({start})")
    pass_on(table.warnings, file, on_warning)
    kept = np.append(0.0, times[times > 0]) if times[0] < 0 else times
    return np.column_stack([kept, np.interp(kept, times, record.values)])


def _level_columns(table: Table, options: LevelOptions) -> list[int]:
    if options.level_column:
        return [table.find(options.level_column, "level_column")]
    return table.best(lambda header: bool(header.words & _LEVELS) and not _is_no_level(header))


def _is_no_level(header: Header) -> bool:
    return bool(header.words & (DERIVED | {"depth", "below", "temperature", "discharge", "flow", "rain"}))


def _level_and_stamps(table: Table, options: LevelOptions) -> tuple[int, Stamps]:
    found = _level_columns(table, options)
    stamps = read_stamps(table, options, found)
    others = [c for c in table.numeric if c not in stamps.columns and not _is_no_level(table.headers[c])]
    if len(found or others) != 1:
        raise table.undecided("the level", "level_column", found)
    return (found or others)[0], stamps


def _without_codes(table: Table, column: int) -> FloatArray:
    """Return the readings with NaN for each code of a missing value that lies far from all the others."""
    values = table.values(column)
    coded = np.isin(values, MISSING_CODES + _LOGGER_CODES)
    others = values[~coded & ~np.isnan(values)]
    if others.size:
        margin = 0.2 * abs(values)
        coded &= (values < others.min() - margin) | (values > others.max() + margin)
    return np.where(coded, np.nan, values)


def _measures(table: Table, column: int, values: FloatArray, given: str | None, wanted: str) -> FloatArray:
    kinds = (RATE,) if size_in(wanted, "m/s") else (PRESSURE, LENGTH)
    allowed = "a rate such as mm/h" if RATE in kinds else "a pressure such as kPa, or a length such as cm"
    unit = settle_unit(table.header(column), given, kinds, "column_unit", allowed)
    table.notes.append(f"readings from {table.label(column)}, in {unit.name}")
    return unit.convert(values) * unit_factor(unit.converts_to, wanted, water_head=True)


def _fractions(table: Table, column: int, values: FloatArray, given: str | None, _: str) -> FloatArray:
    header, ask = table.header(column), f"Give fraction or percent with {option_name('column_unit')}"
    if header.unit(PRESSURE, RATE) or header.is_by_mass:
        raise InputError(f"{table.label(column)} does not hold a fraction by volume")
    scale = {"%": "percent", "m3/m3": "fraction"}.get(given or "", given) or header.scale
    usual = np.median(values[~np.isnan(values)]) if not np.isnan(values).all() else 0.0
    if scale not in (None, "fraction", "percent"):
        raise InputError(f"the unit {given!r} does not fit here. {ask}")
    if not given and (0 < usual <= 1 if scale == "percent" else 1 < usual < 3):
        raise InputError(f"the values of {table.label(column)} do not show their scale. {ask}")
    percent = scale == "percent" if scale else usual > 1
    fractions = values / 100 if percent else values
    if (wrong := (fractions < -0.1) | (fractions > 1.1)).any():
        problem = f"is no fraction. If it marks a missing value, say so with {option_name('missing')}"
        raise table.fault(int(wrong.argmax()), column, f"{values[wrong][0]:g} {problem}")
    table.notes.append(f"readings from {table.label(column)}, {'in percent' if percent else 'as fractions'}")
    return fractions


def _in_order(
    table: Table, column: int, stamps: Stamps, values: FloatArray, file: Path, *, steps_refused: bool = False
) -> Record:
    """Sort the readings by time, with the mean of those that share a stamp, and find the gaps."""
    missing = np.isnan(values) | np.isnan(stamps.seconds)
    rows = np.flatnonzero(~missing)
    if not rows.size:
        raise InputError(f"{table.label(column)} holds no reading")
    if missing.any():
        where = table.where(np.flatnonzero(missing))
        table.warnings.append(
            f"{counted(int(missing.sum()), 'row')} with no reading or no time skipped ({where})"
        )
    times, firsts, slots = np.unique(stamps.seconds[rows], return_index=True, return_inverse=True)
    if (clashes := rows[values[rows] != values[rows[firsts]][slots]]).size:
        problem = f"{table.where(clashes)}: another reading has the same time"
        if steps_refused or clashes.size > max(3, 0.3 * rows.size):
            raise InputError(
                f"{problem}. Give each its own time, or pick one sensor with {option_name('where')}"
            )
        table.warnings.append(f"{problem}, so their mean is used")
    steps = np.diff(stamps.seconds[rows])
    if (steps < 0).any() and (steps > 0).any():
        back = rows[1:][steps < 0 if np.median(steps) > 0 else steps > 0]
        table.warnings.append(f"the clock steps back ({table.where(back)}). The readings are put in order")
    start = as_date(times[0]) if stamps.dated else None
    times, steps = times - (times[0] if start else 0), np.diff(times)
    wide = np.flatnonzero(steps > _GAP * np.median(steps)) if steps.size else rows[:0]
    if wide.size:
        table.notes.append(f"{counted(wide.size, 'gap')}, the longest of {time_label(steps.max())}")
    return Record(
        table.headers[column].text or table.label(column),
        times,
        np.bincount(slots, values[rows]) / np.bincount(slots),
        start,
        np.column_stack([times[wide], times[wide + 1]]),
        (*table.notes, f"{counted(rows.size, 'reading')} used"),
        tuple(f"{file.name}: {text}" for text in table.warnings),
    )
