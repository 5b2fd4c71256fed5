"""Find the table in a grid of cells: its header, its units and the rows that hold data."""

from collections import Counter
from collections.abc import Sequence

import attrs

from unsatcore.base.errors import InputError
from unsatcore.files.tables.body import Body, SecondTableError
from unsatcore.files.tables.cells import is_value
from unsatcore.files.tables.grid import Grid, trimmed
from unsatcore.files.tables.header_rows import Heading, cells_at, is_remark, names_columns
from unsatcore.files.tables.options import option_name
from unsatcore.files.tables.source import refuse_oversize

_LONGEST_PREAMBLE = 20_000


class NoTableError(InputError):
    """A file or a sheet holds no table of numbers."""


@attrs.frozen
class Layout:
    """The parts of a table. `skipped` lists by reason the lines among its rows that hold no data."""

    grid: Grid
    headers: list[str]
    over_headers: list[str]
    """The cells of the row above the header, which may name groups of columns."""
    columns: list[Sequence[str]]
    lines: Sequence[int]
    skipped: dict[str, list[int]]
    remarks: list[str]
    """The text above the header and between the rows."""


def find_layout(grid: Grid, header_line: int | None = None, *, first_only: bool = False) -> Layout:
    """Take a grid apart. A `header_line` of 0 is no header. With `first_only`, the table ends where another begins."""
    refuse_oversize(len(grid.rows), max(grid.lengths, default=0))
    if header_line and header_line not in grid.lines:
        raise NoTableError(f"no row starts on line {header_line}", "header_row")
    top = grid.lines.index(header_line) if header_line else None
    places, width = _value_places(grid, 0 if top is None else top + 1)
    first = _first_record(grid, places, 0 if top is None else top + 1, headed=header_line is not None)
    heading = Heading(grid, places, width, first)
    top = heading.find_row() if header_line is None else top
    start, headers = heading.read(top)
    body = Body(grid, start, headers, places, width)
    try:
        columns, lines = body.sift()
    except SecondTableError as second:
        if not first_only or second.line == grid.lines[start]:
            raise
        end = grid.lines.index(second.line)
        layout = find_layout(grid.only(range(end)), header_line)
        return attrs.evolve(layout, skipped=layout.skipped | {"further": list(grid.lines[end:])})
    headers += [""] * (len(columns) - len(headers))
    columns += [[""] * len(lines)] * (len(headers) - len(columns))
    above = [row for row in range(start) if row != top and any(trimmed(grid.rows[row]))]
    titles = [grid.lines[row] for row in above if top is None or row < top]
    return Layout(
        grid,
        headers,
        heading.names(top - 1) if top else [],
        columns,
        lines,
        ({"title": titles} if titles else {}) | body.skipped,
        [" ".join(grid.rows[row]).strip() for row in above] + body.remarks,
    )


def _value_places(grid: Grid, start: int) -> tuple[list[int], int]:
    """Return the columns that hold values in most records, and the usual length of a record."""
    for stride in (len(grid.rows) // 30 + 1, max(len(grid.rows) // 3000, sum(grid.lengths) // 200_000) + 1):
        rows = [trimmed(row) for row in grid.rows[start::stride] if row and not is_remark(row, [1])]
        found = [
            (len(row), [place for place, cell in enumerate(row) if cell and is_value(cell)]) for row in rows
        ]
        records = [record for record in found if len(record[1]) >= 2]
        if len(records) >= 10:
            break
    if not records:
        raise NoTableError("holds no table: no row has two numbers, or a date and a number")
    counts = Counter(place for _, places in records for place in places)
    least = min(len(records) / 2, counts.most_common(2)[1][1])
    width = Counter(length for length, _ in reversed(records)).most_common(1)[0][0]
    return sorted(place for place, count in counts.items() if count >= least), width


def _first_record(grid: Grid, places: Sequence[int], start: int, *, headed: bool) -> int:
    """Return the first row of data. A few numbers above the only header describe the sample."""
    records: list[int] = []
    for index, row in enumerate(grid.rows[start : start + _LONGEST_PREAMBLE], start):
        if not headed and names_columns(row, places) and index + 1 < len(grid.rows):
            headed, records = True, []
        elif sum(map(is_value, cells_at(row, places))) >= 2 and not is_remark(row, places):
            records.append(index)
            if headed or len(records) > 5:
                break
    if not records:
        raise NoTableError(
            f"holds no table: no row of numbers follows the header within {_LONGEST_PREAMBLE} rows. "
            f"Give the header's line with {option_name('header_row')}"
        )
    return records[0]
