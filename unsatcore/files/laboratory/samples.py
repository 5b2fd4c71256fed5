"""One sample's rows of a laboratory table, of which the complete ones are kept."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from unsatcore.base.arrays import FloatArray
from unsatcore.base.errors import InputError
from unsatcore.files.tables.cells import MISSING_CODES
from unsatcore.files.tables.table import Table, counted

Rows: TypeAlias = NDArray[np.intp]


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
