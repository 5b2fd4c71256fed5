"""From a file to its table: choose the sheet, the way up and the rows."""

import warnings
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial
from pathlib import Path

import attrs

from unsatcore.base.errors import InputError, unknown
from unsatcore.files.tables.agencies import AgsGroups, recognise
from unsatcore.files.tables.cells import same_cells
from unsatcore.files.tables.delimited import SEPARATORS, split_text
from unsatcore.files.tables.grid import Grid
from unsatcore.files.tables.headers import DERIVED, read_header
from unsatcore.files.tables.layout import NoTableError, find_layout
from unsatcore.files.tables.options import TableOptions, option_name
from unsatcore.files.tables.source import decode, read_bytes
from unsatcore.files.tables.spelling import normal
from unsatcore.files.tables.table import Table, counted, listed
from unsatcore.files.tables.workbook import Workbook, is_workbook

Suitability = Callable[[Table], int]
"""How well a table's headers fit what is looked for, from 0 for not at all."""


def read_table(path: Path, options: TableOptions, suits: Suitability, *, usual_sheet: str = "") -> Table:
    """Read a file's table. Of a workbook's sheets, take the one that suits best.

    A sheet whose name starts with `usual_sheet` is where an instrument puts its measurements.
    """
    content = read_bytes(path)
    reader = _Reader(path.name, options, suits)
    if is_workbook(content):
        table = reader.of_book(Workbook(content), usual_sheet)
    else:
        text, encoding = decode(content, options.encoding)
        table = (
            reader.of_book(AgsGroups(text), "") if AgsGroups.are_in(text) else reader.of_text(text, encoding)
        )
    for name, wanted in options.where:
        table = _rows_with(table, table.find(name, "where"), wanted)
    return table


def pass_on(texts: Iterable[str], file: Path, on_warning: Callable[[str], object] | None) -> None:
    """Hand warnings to the caller's function, or else issue them, for a reader that returns a bare array."""
    for text in texts:
        (on_warning or partial(warnings.warn, stacklevel=3))(f"{file.name}: {text}")


def _rows_with(table: Table, column: int, wanted: tuple[str, ...]) -> Table:
    names = table.names(column)
    present, chosen = dict.fromkeys(names), set[str]()
    for value in wanted:
        if not (found := same_cells(value, present)):
            raise InputError(
                f"no row has {value!r} in {table.label(column)}. There are: {listed(map(repr, present), 20)}",
                "where",
            )
        chosen |= found
    rows = [row for row, name in enumerate(names) if name in chosen]
    table.notes.append(f"kept the {counted(len(rows), 'row')} with {listed(wanted)} in {table.label(column)}")
    # Names in merged cells are filled in before their first rows are lost.
    labelled = [table.names(c) if c == column or table.headers[c].names_samples else cells
                for c, cells in enumerate(table.columns)]  # fmt: skip
    return table.rebuilt([[cells[row] for row in rows] for cells in labelled], rows=rows)


@attrs.frozen
class _Reader:
    file_name: str
    options: TableOptions
    suits: Suitability

    def of_text(self, text: str, encoding: str) -> Table:
        grid = split_text(text, self.options)
        table = self._of_grid(grid, f"{encoding} text, separated by {SEPARATORS[grid.separator]}")
        if self.options.sheet:
            table.warnings.append(
                f"the sheet {self.options.sheet!r} was asked for, but a text file has no sheets"
            )
        return table

    def _score(self, table: Table) -> int:
        try:
            return self.suits(table)
        except InputError:
            return 0

    def _of_grid(self, grid: Grid, origin: str) -> Table:
        """Read a grid upright, or on its side if only that gives the headers that are looked for."""
        origin, given = f"read {self.file_name}: {origin}", self.options.header_row
        agency, line, grid = recognise(grid)
        table, fault = None, None
        try:
            table = Table(
                find_layout(grid, line if given is None else given, first_only=bool(given)),
                self.options,
                origin,
            )
            table = agency.explain(table) if agency else table
        except InputError as error:
            fault = error
        is_named = table and any(header.is_known for header in table.headers[1:])
        if not is_named and given is None and (turned := grid.transposed()):
            with suppress(InputError):
                sideways = Table(find_layout(turned), self.options, f"{origin}, with a quantity in each row")
                upright = self._score(table) if table else 0
                is_headless = table and not any(header.text for header in table.headers)
                if self._score(sideways) > upright or (
                    is_headless and any(h.units for h in sideways.headers)
                ):
                    return sideways
        if fault or not table:
            raise fault or NoTableError("holds no table")
        return table

    def _of_sheet(self, book: Workbook | AgsGroups, name: str) -> Table:
        try:
            grid = book.grid(name)
            return self._of_grid(grid.only(self.options.rows_to_read(grid.lines)), f"sheet {name!r}")
        except InputError as error:
            error.message = f"sheet {name!r}: {error.message}"
            raise

    def of_book(self, book: Workbook | AgsGroups, usual: str) -> Table:
        if self.options.sheet:
            return self._of_sheet(book, _named_sheet(book.names, self.options.sheet))
        measured = [name for name in book.visible if usual and name.startswith(usual)]
        names = measured or book.visible or book.names
        tables, faults = {}, []
        for name in names:
            try:
                tables[name] = self._of_sheet(book, name)
            except InputError as error:
                if len(names) == 1:
                    raise
                faults += [] if isinstance(error, NoTableError) else [error]
        scores = {name: self._score(table) for name, table in tables.items()}
        best = max(scores.values(), default=0)
        if faults and not best:
            raise faults[0]
        suited = [name for name in tables if scores[name] == best]
        name = _only_sheet([n for n in suited if not read_header(n).words & DERIVED] or suited, book.names)
        tables[name].warnings += [f"not read: {fault.message}" for fault in faults]
        if best and not measured and read_header(name).words & DERIVED:
            tables[name].warnings.append(
                f"by its name, the sheet {name!r} may hold computed values, not measured ones"
            )
        return tables[name]


def _only_sheet(candidates: list[str], names: list[str]) -> str:
    if not candidates:
        raise InputError(f"no sheet holds a table of numbers. There are: {listed(map(repr, names), 20)}")
    if len(candidates) > 1:
        raise InputError(
            f"more than one sheet may hold the data. Choose with {option_name('sheet')}. "
            f"There are: {listed(map(repr, candidates), 20)}"
        )
    return candidates[0]


def _named_sheet(names: list[str], wanted: str) -> str:
    found = [name for name in names if name == wanted] or [n for n in names if normal(n) == normal(wanted)]
    if found:
        return found[0]
    if wanted.isdecimal() and len(wanted) < 9 and 1 <= int(wanted) <= len(names):
        return names[int(wanted) - 1]
    raise InputError(f"{unknown('sheet', wanted, names)}, or a number from 1 to {len(names)}", "sheet")
