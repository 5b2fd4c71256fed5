"""A table as named columns of cells, read as numbers on demand."""

import copy
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from itertools import chain, pairwise

import attrs
import numpy as np

from unsatcore.base.arrays import FloatArray
from unsatcore.base.errors import InputError, unknown
from unsatcore.files.tables.cells import (
    Readings,
    as_name,
    carried_on,
    decimal_marks,
    is_missing,
    is_number,
    plain_numbers,
    read_numbers,
)
from unsatcore.files.tables.headers import Header, is_unit, read_header
from unsatcore.files.tables.layout import Layout, NoTableError
from unsatcore.files.tables.options import TableOptions, option_name
from unsatcore.files.tables.spelling import Unit, normal

_DOUBTFUL_ROWS = {
    "text": "text between the rows of data was passed over",
    "repeated header": "the header is repeated, and the rows under each are read as one table",
    "further": "another table starts here, and is not read",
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

    def __init__(self, layout: Layout, options: TableOptions, origin: str) -> None:
        self.options, self.separator, self.words = options, layout.grid.separator, layout.grid.words
        self.over_headers, self.labels = layout.over_headers, dict[int, str]()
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
                f"{last.text[:80]!r} does not line up with the columns, so it is not used as a header. "
                f"If it is one, give its line with {option_name('header_row')}"
            )
        for reason, lines in layout.skipped.items():
            self.notes.append(
                f"passed over {counted(len(lines), f'{reason} row')} ({self.name_lines(lines)})"
            )
            if reason in _DOUBTFUL_ROWS and (reason in ("short", "further") or lines[0] < self.lines[-1]):
                self.warnings.append(f"{self.name_lines(lines)}: {_DOUBTFUL_ROWS[reason]}")

    def name_lines(self, lines: Sequence[int]) -> str:
        """Name lines of a file, or rows of a sheet."""
        return f"{self.words[0]}{'s' if len(lines) > 1 else ''} {listed(lines)}"

    def where(self, rows: Iterable[int]) -> str:
        """Name the place in the file of some rows of data."""
        return self.name_lines(list(dict.fromkeys(self.lines[row] for row in rows)))

    def label(self, column: int) -> str:
        """Name a column by its number and its header."""
        text, place = self.headers[column].text, f"{self.words[1]} {column + 1}"
        return self.labels.get(column) or (f"{place} {text!r}" if text else place)

    def fault(self, row: int, column: int, message: str) -> InputError:
        """Return the error for one cell."""
        return InputError(f"{self.where([row])}, {self.label(column)}: {message}")

    def undecided(self, what: str, key: str, candidates: Sequence[int] = ()) -> InputError:
        """Return the error for a column that the headers do not settle."""
        shown = listed(map(self.label, candidates or self.filled), 12)
        problem = (
            f"more than one column may hold {what}" if candidates else f"no column is known to hold {what}"
        )
        is_headed = candidates or any(header.is_known for header in self.headers)
        advice = (
            "" if is_headed else f". If the header was missed, give its line with {option_name('header_row')}"
        )
        return InputError(f"{problem}. Choose with {option_name(key)}. There are: {shown}{advice}")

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
        headers, name = self.headers, normal(wanted)
        texts = [normal(header.text) for header in headers]
        exact = [column for column, header in enumerate(headers) if header.text == wanted]
        if wanted.isdecimal() and not exact:
            if len(wanted) > 9 or not 1 <= int(wanted) <= len(texts):
                raise InputError(
                    f"there is no column {wanted}: they are numbered from 1 to {len(texts)}", key
                )
            return int(wanted) - 1
        starts = tuple(name + end for end in " ([,")
        found = (
            exact
            or [column for column, text in enumerate(texts) if text == name]
            or [column for column, header in enumerate(headers) if header.bare == read_header(wanted).folded]
            or [column for column, text in enumerate(texts) if text.startswith(starts)]
        )
        if any(self.columns[column] != self.columns[found[0]] for column in found[1:]):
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

    def rebuilt(
        self, columns: list[Sequence[str]], names: Sequence[str] = (), rows: Sequence[int] | None = None
    ) -> "Table":
        """Return a table of other columns, whose cells come from these `rows`. Notes and warnings are shared."""
        table = copy.copy(self)
        table.decimal_mark = self.decimal_mark  # The whole shows it better than a part.
        table.columns, table._readings = columns, {}
        table.headers = [read_header(name) for name in names] or self.headers
        table.lines = self.lines if rows is None else [self.lines[row] for row in rows]
        for cached in ("filled", "numeric"):
            vars(table).pop(cached, None)
        return table

    def names(self, column: int) -> list[str]:
        """Return a column as names. One written only in its first row, as merged cells are, is carried down."""
        tidy = {cell: as_name(cell) for cell in set(self.columns[column])}
        names = [tidy[cell] for cell in self.columns[column]]
        if all(names) or not names[0] or any(name and name == below for name, below in pairwise(names)):
            return names
        if (
            note := f"each name in {self.label(column)} holds for the rows down to the next"
        ) not in self.notes:
            self.notes.append(note)
        return carried_on(names)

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
        values = plain_numbers(cells) if self.decimal_mark == "." else None
        stated = self.options.decimal in ("point", "comma")
        readings = (
            Readings(values)
            if values is not None
            else read_numbers(cells, self.decimal_mark, stated=stated, missing=missing)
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
    def decimal_mark(self) -> str:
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
