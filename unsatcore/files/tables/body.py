"""Sift the rows under a header: which hold data, and which are comments, summaries or another table."""

import re
from collections.abc import Sequence

from unsatcore.base.errors import InputError
from unsatcore.files.tables.cells import is_missing, is_number, is_value
from unsatcore.files.tables.delimited import SPACES, is_comment
from unsatcore.files.tables.grid import Grid, trimmed
from unsatcore.files.tables.header_rows import cells_at, is_remark, names_columns, uncommented
from unsatcore.files.tables.headers import is_unit
from unsatcore.files.tables.options import option_name

_SUMMARY = re.compile(
    r"(grand )?(totals?|sum|summe|mean|average|avg|median|min|max|minimum|maximum|count|std|st\.? ?dev)\b\W*",
    re.I,
)
_NOT_PLAIN = re.compile(r"\n(?![-+]?\d)")


class SecondTableError(InputError):
    """Another table starts on `line`."""

    def __init__(self, line: int) -> None:
        super().__init__(
            f"line {line} starts a second table with other headers or units. Choose one by the line of its "
            f"header, with {option_name('header_row')}"
        )
        self.line = line


class Body:
    """The rows under the header. Only those that differ from the usual record are looked at one by one."""

    def __init__(self, grid: Grid, start: int, headers: list[str], places: list[int], width: int) -> None:
        self.rows, self.lines, self.separator = grid.rows[start:], grid.lines[start:], grid.separator
        self.columns: list[Sequence[str]] = [*grid.columns(start)]
        self.lengths = grid.lengths[start:]
        self.headers, self.places, self.width = headers, places, width
        self.skipped: dict[str, list[int]] = {}
        self.remarks: list[str] = []

    def sift(self) -> tuple[list[Sequence[str]], Sequence[int]]:
        """Return the columns of the rows that hold data, and their lines."""
        columns, dropped = self.columns, set()
        for index in sorted(self._unusual()):
            reason = self._reason_to_skip(trimmed(self.rows[index]), self.lines[index])
            if reason:
                dropped.add(index)
                self.skipped.setdefault(reason, []).append(self.lines[index])
        if not dropped:
            return columns, self.lines
        kept = [index for index in range(len(self.rows)) if index not in dropped]
        return [[cells[index] for index in kept] for cells in columns], [self.lines[index] for index in kept]

    def _unusual(self) -> set[int]:
        columns, unusual = self.columns, set()
        if set(self.lengths) != {self.width}:
            unusual = {index for index, length in enumerate(self.lengths) if length != self.width}
        if 0 < len(self.headers) < len(columns):
            unusual |= {index for index, cell in enumerate(columns[len(self.headers)]) if cell}
        key = columns[self.places[0]]
        if _NOT_PLAIN.search("\n" + "\n".join(key)):
            unusual |= {index for index, cell in enumerate(key) if not cell.lstrip("-+")[:1].isdigit()}
        if self.places[0]:
            labels = {cell for cell in set(columns[0]) if is_comment(cell) or _SUMMARY.fullmatch(cell)}
            unusual |= {index for index, cell in enumerate(columns[0]) if cell in labels}
        # A footer may start with a digit, as "24 rows" does.
        return unusual | set(range(len(self.rows))[-3:])

    def _overflow(self, row: Sequence[str]) -> bool:
        """Tell whether a row has a number beyond the last column, as when a comma cuts a number in two."""
        limit = (
            len(self.headers)
            if self.headers and self.separator == ","
            else max(self.width, len(self.headers))
        )
        beyond = row[limit : limit + 1]
        return self.separator in (",", SPACES) and any(is_number(cell.strip()) for cell in beyond)

    def _reason_to_skip(self, row: list[str], line: int) -> str:
        filled = [cell for cell in row if cell]
        if not filled:
            return "empty"
        if is_remark(row, self.places):
            self.remarks.append(" ".join(filled))
            return "comment"
        if _SUMMARY.fullmatch(filled[0]):
            return "summary"
        values = sum(map(is_value, row))
        prose = ":" in filled[0] or filled[0].count(" ") > 1 or self.separator == SPACES
        labelled = filled[0].endswith(":") or (
            prose and not any(map(is_value, cells_at(row, self.places[:1]))) and not filled[0][0].isdigit()
        )
        if not all(map(is_missing, filled)) and (not values or (labelled and not is_missing(filled[0]))):
            return self._text_row(row, line)
        if self._overflow(row):
            raise InputError(
                f"line {line} has more cells than the table has columns. If a number has a comma or a space "
                "in it, put it in quotes or separate the columns with semicolons. If the line is no data, "
                f"leave it out with {option_name('skip_rows')}"
            )
        return (
            "short"
            if self.separator == SPACES and 2 < self.width > len(row) and values < len(self.places)
            else ""
        )

    def _text_row(self, row: list[str], line: int) -> str:
        cells = uncommented(row, self.separator, self.width)
        names = cells_at(cells, self.places)
        own, is_units = (
            cells_at(self.headers, self.places) or [""],
            len(names) > 1 and all(map(is_unit, names)),
        )
        if (
            names_columns(cells, self.places)
            or is_units
            or (any(cells[:2]) and cells[:2] == self.headers[:2])
        ):
            if not all(map(str.__contains__, own, names)):
                raise SecondTableError(line)
            return "repeated header"
        self.remarks.append(" ".join(row).strip())
        return "text" if any(char.isalnum() for char in "".join(row)) else "empty"
