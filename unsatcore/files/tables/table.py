"""The one table reader: any file or sheet becomes named columns of cells, read as numbers on demand."""

import copy
import warnings
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property, partial
from itertools import chain
from pathlib import Path

import attrs
import numpy as np

from unsatcore.base.arrays import FloatArray
from unsatcore.base.errors import InputError, unknown
from unsatcore.files.tables.cells import (
    Readings,
    decimal_marks,
    is_missing,
    is_number,
    plain_numbers,
    read_numbers,
)
from unsatcore.files.tables.delimited import SEPARATORS, split_text
from unsatcore.files.tables.grid import Grid
from unsatcore.files.tables.headers import DERIVED, Header, is_unit, read_header
from unsatcore.files.tables.layout import NoTableError, find_layout
from unsatcore.files.tables.options import TableOptions, option_name
from unsatcore.files.tables.source import decode, read_bytes
from unsatcore.files.tables.spelling import Unit, normal
from unsatcore.files.tables.workbook import Workbook, is_workbook

_DOUBTFUL_ROWS = {
    "text": "text between the rows of data was passed over",
    "repeated header": "the header is repeated, and the rows under each are read as one table",
    "short": "a cell is lacking and spaces do not show which, so the row was skipped",
}


def counted(count: int, noun: str) -> str:
    """Write a count with its noun."""
    return f"{count} {noun}{'' if count == 1 else 's'}"


def listed(items: Iterable[object], most: int = 5) -> str:
    """Write the first few of a list."""
    texts = [str(item) for item in items]
    return ", ".join(texts[:most]) + (f" and {len(texts) - most} more" if len(texts) > most else "")


class Table:
    """A table's columns, counted from 0. `notes` and `warnings` say how it was found."""

    def __init__(self, grid: Grid, options: TableOptions, origin: str) -> None:
        layout = find_layout(grid)
        self.options, self.separator = options, grid.separator
        self.columns, self.lines, self.remarks = layout.columns, layout.lines, layout.remarks
        self.headers = [read_header(text) for text in layout.headers]
        self._readings: dict[int, Readings] = {}
        if not self.lines:
            raise NoTableError("holds no table: no row has two numbers, or a date and a number")
        self.notes = [origin if any(layout.headers) else f"{origin}, no header"]
        self.warnings: list[str] = []
        if (
            not any(layout.headers)
            and self.remarks
            and (last := read_header(self.remarks[-1])).is_known
            and last.units
        ):
            self.warnings.append(
                f"{last.text[:80]!r} does not line up with the columns, so it is not used as a header"
            )
        for reason, lines in layout.skipped.items():
            self.notes.append(
                f"passed over {counted(len(lines), f'{reason} row')} ({self.name_lines(lines)})"
            )
            if reason in _DOUBTFUL_ROWS and (reason == "short" or lines[0] < self.lines[-1]):
                self.warnings.append(f"{self.name_lines(lines)}: {_DOUBTFUL_ROWS[reason]}")

    def name_lines(self, lines: Sequence[int]) -> str:
        """Name lines of a file, or rows of a sheet."""
        return f"{'line' if self.separator else 'row'}{'s' if len(lines) > 1 else ''} {listed(lines)}"

    def where(self, rows: Iterable[int]) -> str:
        """Name the place in the file of some rows of data."""
        return self.name_lines([self.lines[row] for row in rows])

    def label(self, column: int) -> str:
        """Name a column by its number and its header."""
        text = self.headers[column].text
        return f"column {column + 1} {text!r}" if text else f"column {column + 1}"

    def fault(self, row: int, column: int, message: str) -> InputError:
        """Return the error for one cell."""
        return InputError(f"{self.where([row])}, {self.label(column)}: {message}")

    def undecided(self, what: str, key: str, candidates: Sequence[int] = ()) -> InputError:
        """Return the error for a column that the headers do not settle."""
        shown = listed(map(self.label, candidates or self.filled), 12)
        problem = (
            f"more than one column may hold {what}" if candidates else f"no column is known to hold {what}"
        )
        return InputError(f"{problem}. Choose with {option_name(key)}. There are: {shown}")

    def doubt_unit(self, column: int, unit: Unit, words: frozenset[str], kinds: tuple[str, ...]) -> None:
        """Warn if the unit came from an option, and a title or a comment names another beside these words."""
        if self.header(column).unit(*kinds):
            return
        for remark in map(read_header, self.remarks[:50]):
            named = remark.unit(*kinds)
            if named and remark.words & words and not named.same_as(unit):
                self.warnings.append(
                    f"{self.label(column)} is read in {unit.name}, but the file says {remark.text[:80]!r}"
                )

    def note_unused(self, used: Sequence[int]) -> None:
        """Note the columns that hold something and are not read."""
        if unused := [self.label(column) for column in self.filled if column not in used]:
            self.notes.append(f"not used: {listed(unused)}")

    def find(self, wanted: str, key: str) -> int:
        """Return the column that an option names by its header, the header's start, or its number."""
        texts, name = [normal(header.text) for header in self.headers], normal(wanted)
        exact = [column for column, header in enumerate(self.headers) if header.text == wanted]
        if wanted.isdecimal() and not exact:
            if len(wanted) > 9 or not 1 <= int(wanted) <= len(texts):
                raise InputError(
                    f"there is no column {wanted}: they are numbered from 1 to {len(texts)}", key
                )
            return int(wanted) - 1
        found = (
            exact
            or [column for column, text in enumerate(texts) if text == name]
            or [
                column
                for column, text in enumerate(texts)
                if text.startswith(tuple(name + end for end in " ([,"))
            ]
        )
        if len(found) > 1:
            raise InputError(
                f"{wanted!r} fits {listed(map(self.label, found))}. Give the column's number", key
            )
        if not found:
            names = [header.text for header in self.headers if header.text]
            raise InputError(f"{unknown('column', wanted, names)}, or a number from 1 to {len(texts)}", key)
        return found[0]

    @cached_property
    def filled(self) -> list[int]:
        """The columns that hold anything."""
        return [column for column, cells in enumerate(self.columns) if any(cells)]

    def sample(self, column: int) -> list[str]:
        """Return some of a column's cells that are not missing, from all along it."""
        cells = self.columns[column]
        some = [cell for cell in cells[:: len(cells) // 12 + 1] if not is_missing(cell)]
        return some or [cell for cell in dict.fromkeys(cells) if not is_missing(cell)][:12]

    def mostly(self, column: int, test: Callable[[str], object]) -> bool:
        """Tell whether at least half of a column's cells pass a test."""
        cells = self.sample(column)
        return bool(cells) and 2 * sum(bool(test(cell)) for cell in cells) >= len(cells)

    @cached_property
    def numeric(self) -> list[int]:
        """The columns that hold numbers."""
        return [column for column in self.filled if self.mostly(column, is_number)]

    def best(self, rank: Callable[[Header], int], taken: Sequence[int | None] = ()) -> list[int]:
        """Return the columns of numbers whose headers rank highest. A rank of 0 is no match."""
        ranks = {column: rank(self.headers[column]) for column in self.numeric if column not in taken}
        highest = max(ranks.values(), default=0)
        return [column for column, value in ranks.items() if value == highest > 0]

    def with_cells(self, column: int, cells: Sequence[str]) -> "Table":
        """Return the table with other cells in one column. Notes and warnings are shared."""
        table = copy.copy(self)
        table.columns, table._readings = [*self.columns[:column], cells, *self.columns[column + 1 :]], {}
        vars(table).pop("numeric", None)
        return table

    def values(self, column: int) -> FloatArray:
        """Return a column's numbers, with NaN for missing ones. A cell that is neither is an error."""
        readings = self.numbers(column)
        for row, message in readings.faults.items():
            raise self.fault(row, column, message)
        return readings.values

    def header(self, column: int) -> Header:
        """Return a column's header, with any unit that its cells carry."""
        header, unit = self.headers[column], self.numbers(column).unit
        joined = read_header(f"{header.text} ({unit})".strip()) if unit else header
        if header.units and joined.units and not header.units[0].same_as(joined.units[0]):
            raise InputError(f"{self.label(column)} has cells in {unit}, which is not the unit of its header")
        return joined

    def numbers(self, column: int) -> Readings:
        """Return a column as numbers."""
        if column not in self._readings:
            self._readings[column] = self._read_numbers(column)
        return self._readings[column]

    def _read_numbers(self, column: int) -> Readings:
        cells, missing = self.columns[column], self.options.missing
        values = plain_numbers(cells) if self._mark == "." else None
        stated = self.options.decimal in ("point", "comma")
        readings = (
            Readings(values)
            if values is not None
            else read_numbers(cells, self._mark, stated=stated, missing=missing)
        )
        if readings.unit and not is_unit(readings.unit):
            wrong = [row for row, cell in enumerate(cells) if cell[-1:].isalpha() and is_number(cell)]
            readings = Readings(
                readings.values, readings.faults | {row: f"{cells[row]!r} is not a number" for row in wrong}
            )
        if missing:
            marks = read_numbers(missing, ".", stated=False, missing=()).values
            readings = attrs.evolve(
                readings, values=np.where(np.isin(readings.values, marks), np.nan, readings.values)
            )
        if readings.note:
            self.notes.append(f"in {self.label(column)}, {readings.note}")
        return readings

    @cached_property
    def _mark(self) -> str:
        """The table's decimal mark, or nothing if its numbers do not show it."""
        if self.options.decimal in ("point", "comma"):
            return "." if self.options.decimal == "point" else ","
        columns = [self.columns[column] for column in self.numeric]
        if self.separator != ";" and not any("," in "".join(cells) for cells in columns):
            return "."
        marks = decimal_marks(set(chain(*columns)))
        if marks == {","}:
            self.notes.append("numbers have decimal commas")
        return marks.pop() if len(marks) == 1 else ""


def pass_on(texts: Iterable[str], file: Path, on_warning: Callable[[str], object] | None) -> None:
    """Hand warnings to the caller's function, or else issue them, for a reader that returns a bare array."""
    for text in texts:
        (on_warning or partial(warnings.warn, stacklevel=3))(f"{file.name}: {text}")


def read_table(
    path: Path, options: TableOptions, suits: Callable[[Table], bool], *, usual_sheet: str = ""
) -> Table:
    """Read a file's table. Of a workbook's sheets, take the one whose headers `suits` accepts.

    A sheet whose name starts with `usual_sheet` is where an instrument puts its measurements.
    """
    content = read_bytes(path)
    if is_workbook(content):
        return _choose_sheet(Workbook(content), path, options, suits, usual_sheet)
    text, encoding = decode(content, options.encoding)
    grid = split_text(text)
    table = Table(
        grid, options, f"read {path.name}: {encoding} text, separated by {SEPARATORS[grid.separator]}"
    )
    if options.sheet:
        table.warnings.append(f"the sheet {options.sheet!r} was asked for, but a text file has no sheets")
    return table


def _choose_sheet(
    book: Workbook, path: Path, options: TableOptions, suits: Callable[[Table], bool], usual: str
) -> Table:
    def read(name: str) -> Table:
        try:
            return Table(book.grid(name), options, f"read {path.name}: sheet {name!r}")
        except InputError as error:
            raise type(error)(f"sheet {name!r}: {error.message}") from error

    if options.sheet:
        return read(_named_sheet(book.names, options.sheet))
    measured = [name for name in book.visible if usual and name.startswith(usual)]
    names = measured or book.visible or book.names
    tables, faults = {}, []
    for name in names:
        try:
            tables[name] = read(name)
        except NoTableError:
            if len(names) == 1:
                raise
        except InputError as error:
            faults.append(error)
    suited = [name for name, table in tables.items() if _suits(table, suits)]
    if faults and not suited:
        raise faults[0]
    candidates = [name for name in suited if not read_header(name).words & DERIVED] or suited or list(tables)
    if not candidates:
        raise InputError(f"no sheet holds a table of numbers. There are: {listed(map(repr, book.names), 20)}")
    if len(candidates) > 1:
        raise InputError(
            f"more than one sheet may hold the data. Choose with {option_name('sheet')}. "
            f"There are: {listed(map(repr, candidates), 20)}"
        )
    table = tables[candidates[0]]
    table.warnings += [f"not read: {fault.message}" for fault in faults]
    if suited and not measured and read_header(candidates[0]).words & DERIVED:
        table.warnings.append(
            f"by its name, the sheet {candidates[0]!r} may hold computed values, not measured ones"
        )
    return table


def _suits(table: Table, test: Callable[[Table], bool]) -> bool:
    try:
        return test(table)
    except InputError:
        return False


def _named_sheet(names: list[str], wanted: str) -> str:
    found = [name for name in names if name == wanted] or [
        name for name in names if normal(name) == normal(wanted)
    ]
    if found:
        return found[0]
    if wanted.isdecimal() and len(wanted) < 9 and 1 <= int(wanted) <= len(names):
        return names[int(wanted) - 1]
    raise InputError(f"{unknown('sheet', wanted, names)}, or a number from 1 to {len(names)}", "sheet")
