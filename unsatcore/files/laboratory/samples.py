"""Divide a laboratory table into samples, and keep each one's complete rows."""

from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise
from typing import TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from unsatcore.base.arrays import FloatArray
from unsatcore.base.errors import InputError
from unsatcore.files.laboratory.measured import SampleError
from unsatcore.files.tables.cells import MISSING_CODES
from unsatcore.files.tables.headers import vocabulary
from unsatcore.files.tables.table import Table, counted

T = TypeVar("T")
Rows: TypeAlias = NDArray[np.intp]
By: TypeAlias = str | int | Sequence[str | int] | None

_NAMING = vocabulary("sample code id specimen soil site probe core horizon borehole name")


class Sample:
    """Some rows of a table, with what is noted while they are read."""

    def __init__(self, table: Table, name: str, rows: Rows) -> None:
        self.table, self.name, self.rows = table, name, rows
        self.notes: list[str] = []
        self.warnings: list[str] = []
        self._skipped: list[str] = []

    def values(self, column: int) -> FloatArray:
        """Return the numbers of the rows that are still in use. A cell that is no number is an error."""
        readings = self.table.numbers(column)
        for row in self.rows.tolist() if readings.faults else ():
            if row in readings.faults:
                raise self.table.fault(row, column, readings.faults[row])
        return readings.values[self.rows]

    def skip(self, unwanted: NDArray[np.bool_], reason: str, *, warn: bool = False) -> None:
        """Leave rows out, and count them."""
        if unwanted.any():
            where = self.table.where(self.rows[unwanted])
            text = f"{counted(int(unwanted.sum()), 'row')} skipped for {reason} ({where})"
            self._skipped.append(text)
            if warn:
                self.warnings.append(text)
            self.rows = self.rows[~unwanted]
        if not self.rows.size:
            raise InputError(f"no row is left to use: {'; '.join(self._skipped)}")

    def keep_complete(self, *columns: int) -> None:
        """Leave out the rows that lack a value in one of these columns."""
        self.skip(np.isnan(sum(map(self.values, columns), np.zeros(1))), "an empty or missing cell")
        for column in columns:
            values = self.values(column)
            if values.min() <= MISSING_CODES[-1]:
                coded = np.isin(values, MISSING_CODES)
                # Among negative potentials, -99 and -999 may well be measured.
                coded &= (values <= -9999) | (values[~coded] >= 0).all()
                self.skip(coded, "a missing-value code such as -9999", warn=True)

    def refuse(self, wrong: NDArray[np.bool_], column: int, problem: str) -> None:
        """Raise for the first row whose cell in this column is wrong."""
        if wrong.any():
            row = int(self.rows[wrong.argmax()])
            raise self.table.fault(row, column, f"{self.table.columns[column][row]} {problem}")

    def record(self) -> tuple[tuple[str, ...], tuple[str, ...]]:
        """Return all the notes and warnings, of the table and of this sample."""
        used = "; ".join([f"{counted(self.rows.size, 'row')} used", *(self._skipped or ["0 skipped"])])
        return (*self.table.notes, *self.notes, used), (*self.table.warnings, *self.warnings)


def grouping_columns(table: Table, by: By) -> list[int]:
    """Return the columns that `by` names: a list, or one text with commas."""
    names = [] if by is None else [by] if isinstance(by, str | int) else list(by)
    if isinstance(by, str) and all(header.text != by for header in table.headers):
        names = list(by.split(","))
    return [table.find(str(name).strip(), "by") for name in names if str(name).strip()]


def group_rows(table: Table, columns: Sequence[int], whole: str) -> dict[str, Rows]:
    """Return each sample's rows by its name, in the file's order. With no columns there is one, `whole`."""
    if not columns:
        _warn_of_samples(table)
        return {whole: np.arange(len(table.lines))}
    groups: dict[tuple[str, ...], list[int]] = {}
    for row, key in enumerate(zip(*(_names(table, column) for column in columns), strict=True)):
        groups.setdefault(key, []).append(row)
    named: dict[str, Rows] = {}
    for key, rows in groups.items():
        name = " ".join(filter(None, key))
        named[name if name not in named else " | ".join(key)] = np.array(rows)
    return named


def _names(table: Table, column: int) -> Sequence[str]:
    """Return a column of names. One written only in a sample's first row, as merged cells are, is carried down."""
    cells = table.columns[column]
    if all(cells) or not cells[0] or any(cell and cell == below for cell, below in pairwise(cells)):
        return cells
    table.notes.append(f"each name in {table.label(column)} holds for the rows down to the next")
    names = [cells[0]]
    for cell in cells[1:]:
        names.append(cell or names[-1])
    return names


def _warn_of_samples(table: Table) -> None:
    for column, header in enumerate(table.headers):
        if header.words and header.words <= _NAMING | {"no", "number"} and header.words & _NAMING:
            count = len(set(table.columns[column]) - {""})
            if 1 < count <= len(table.lines) / 2:
                table.warnings.append(
                    f"{table.label(column)} names {count} samples, which are read as one. Part them with --by"
                )
                return


def read_each(
    table: Table, groups: Mapping[str, Rows], read: Callable[[Sample], T], *, grouped: bool
) -> list[T | SampleError]:
    """Read every sample. Where there are groups, a bad one is reported in its place."""
    results: list[T | SampleError] = []
    for name, rows in groups.items():
        try:
            if not name:
                raise InputError(f"{table.where(rows)}: the sample's name is empty")
            results.append(read(Sample(table, name, rows)))
        except InputError as error:
            if not grouped:
                raise
            results.append(SampleError(name or "(no name)", str(error)))
    return results
