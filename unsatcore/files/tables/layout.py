"""Find the table in a grid of cells: its header, its units and the rows that hold data."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import zip_longest

import attrs

from unsatcore.base.errors import InputError
from unsatcore.files.tables.cells import is_missing, is_number, is_value
from unsatcore.files.tables.delimited import SPACES, is_comment
from unsatcore.files.tables.grid import Grid, trimmed
from unsatcore.files.tables.headers import DATES, TIMES, is_unit, read_header
from unsatcore.files.tables.source import refuse_oversize

_LONGEST_PREAMBLE = 20_000
_SUMMARY = re.compile(
    r"(grand )?(totals?|sum|summe|mean|average|avg|median|min|max|minimum|maximum|count|std|st\.? ?dev)\b\W*",
    re.I,
)
_NOT_PLAIN = re.compile(r"\n(?![-+]?\d)")
_PHRASE = re.compile(
    r"(?:(?:matric|soil|total|pressure|volumetric|gravimetric|vol\.?|degree|of|hydraulic|elapsed|cumulative"
    r"|log(?:10)?|(?:water|moisture|suction|potential|rain|rainfall)(?= (?:content|potential|head|evap|rate|depth))) )*"
    r"[^\s(\[]+(?: ?[(\[][^)\]]*[)\]])*",
    re.I,
)


class NoTableError(InputError):
    """A file or a sheet holds no table of numbers."""


@attrs.frozen
class Layout:
    """The parts of a table. `skipped` lists by reason the lines among its rows that hold no data."""

    headers: list[str]
    columns: list[Sequence[str]]
    lines: Sequence[int]
    skipped: dict[str, list[int]]
    remarks: list[str]
    """The text above the header and between the rows."""


def find_layout(grid: Grid) -> Layout:
    """Take a grid apart."""
    refuse_oversize(len(grid.rows), max(grid.lengths, default=0))
    places, width = _value_places(grid)
    first = _first_record(grid, places)
    above = [_as_names(grid, index, width) for index in range(first)]
    comments = [bool(row) and is_comment(row[0].strip()) and row[0] != "%" for row in grid.rows[:first]]
    top, headers = _header(above, comments, places)
    start = first
    if top is not None:
        start = next((row for row in range(top + 1, first) if _has_values(grid.rows[row], places)), first)
        under = [
            above[row]
            for row in range(top + 1, start)
            if not comments[row] or any(map(is_unit, above[row][:2]))
        ]
        headers = _with_units(_with_line_above(headers, above[top - 1] if top else []), under, places)
        leading = [row[0] for row in grid.rows[first : first + 3] if row]
        if len(headers) == width - 1 and leading == ["1", "2", "3"]:
            headers.insert(0, "")  # R names no column of row numbers.
    remarks = [" ".join(row).strip() for row in grid.rows[: first if top is None else top]]
    remarks += [" ".join(row).strip() for row in grid.rows[start if top is None else top + 1 : start]]
    body = _Body(grid, start, headers, places, width)
    columns, lines = body.sift()
    headers += [""] * (len(columns) - len(headers))
    columns += [[""] * len(lines)] * (len(headers) - len(columns))
    titles = [grid.lines[row] for row in range(first if top is None else top) if any(above[row])]
    skipped = ({"title": titles} if titles else {}) | body.skipped
    return Layout(headers, columns, lines, skipped, [text for text in remarks if text] + body.remarks)


def _is_remark(row: Sequence[str], places: Sequence[int]) -> bool:
    """Tell whether a row is a comment. In a column of names, "#3" is a name."""
    first = row[0].strip() if row else ""
    return is_comment(first) and not (places[0] > 0 and first[1:].isdigit())


def _has_values(row: Sequence[str], places: Sequence[int]) -> bool:
    return any(map(is_value, trimmed(row))) and not _is_remark(row, places)


def _value_places(grid: Grid) -> tuple[list[int], int]:
    """Return the columns that hold values in most records, and the usual length of a record."""
    for stride in (len(grid.rows) // 30 + 1, max(len(grid.rows) // 3000, sum(grid.lengths) // 200_000) + 1):
        rows = [trimmed(row) for row in grid.rows[::stride] if row and not _is_remark(row, [1])]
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


def _at(row: Sequence[str], places: Sequence[int]) -> list[str]:
    return [row[place].strip() for place in places if place < len(row)]


def _names_columns(row: Sequence[str], places: Sequence[int]) -> bool:
    cells = _at(row, places)
    return not any(map(is_value, cells)) and sum(read_header(cell).is_known for cell in cells) >= 2


def _first_record(grid: Grid, places: Sequence[int]) -> int:
    """Return the first row of data. A few numbers above the only header describe the sample."""
    records: list[int] = []
    named = False
    for index, row in enumerate(grid.rows[:_LONGEST_PREAMBLE]):
        cells = _at(row, places)
        if sum(map(is_value, cells)) >= 2 and not _is_remark(row, places):
            records.append(index)
            if named or len(records) > 5:
                break
        elif not named and _names_columns(row, places) and index + 1 < len(grid.rows):
            named, records = True, []
    if not records:
        raise NoTableError(
            f"holds no table: no row of numbers follows the header in the first {_LONGEST_PREAMBLE} rows"
        )
    return records[0]


def _as_names(grid: Grid, index: int, width: int) -> list[str]:
    """Return a row above the data as names of columns. Wide gaps part names that have spaces in them."""
    if grid.texts and len(grid.rows[index]) > width:
        names = re.split(r"\s{2,}|\t", grid.texts[index].lstrip("#/! \t").strip())
        if len(names) == width:
            return names
    return _uncommented(grid.rows[index], grid.separator, width)


def _uncommented(row: Sequence[str], separator: str, width: int) -> list[str]:
    """Return a row above the data as it would read as a header."""
    cells = [" ".join(cell.split()) for cell in row]
    if cells and is_comment(cells[0]) and cells[0] != "%":
        cells[0] = re.sub(r"^[#/%!]+\s*(?:(?:columns?|fields?|units?):\s*)?", "", cells[0], flags=re.I)
    if separator == SPACES or (separator and len(cells) == 1):
        cells = " ".join(cells).removeprefix("% " if len(cells) > width else "").split()
        return (
            cells
            if len(cells) == width and not any(cell[0] in "([" for cell in cells[1:])
            else _regrouped(cells, width)
        )
    return cells


def _regrouped(words: list[str], width: int) -> list[str]:
    """Join the words of a header that spaces divide into one name for each column, if that can be done."""
    if len(words) == width and all(map(is_unit, words)):
        return words
    names = _PHRASE.findall(" ".join(words))
    for place in range(len(names) - 1, 0, -1):
        clock = read_header(names[place - 1]).words & DATES and read_header(names[place]).words & (
            TIMES | {"hour"}
        )
        joins = clock or is_unit(names[place])
        if len(names) > width and joins:
            names[place - 1 : place + 1] = [f"{names[place - 1]} {names[place]}"]
    fits = len(names) == width or (
        len(names) > 1 and all(read_header(name).is_known for name in names[:width])
    )
    return names if fits else [" ".join(words)]


def _header(
    above: list[list[str]], comments: list[bool], places: Sequence[int]
) -> tuple[int | None, list[str]]:
    """Choose the row that names the most columns; of equals, the one nearest the data."""
    best, score = None, (0, 0, 0, 0)
    for index, row in enumerate(above):
        cells = [cell for cell in _at(row, places) if cell]
        names = [
            cell
            for cell in cells
            if not is_value(cell) and any(char.isalpha() or char == "%" for char in cell)
        ]
        known = sum(read_header(name).is_known for name in names)
        complete = len(names) >= max(2, len(places) / 2)
        # Names that mean nothing, over a row such as "Depth,0.5", belong to a list of facts about the sample.
        if not known and any(
            any(map(is_value, later[1:2]))
            for later in above[index + 1 : index + 3]
            if later and later[0][:1].isalpha()
        ):
            continue
        if complete or (known and len(row) > places[-1] and (len(cells) == len(places) or not row[0])):
            rank = (complete, min(known, 2), not all(map(is_unit, names)), not comments[index])
            if rank >= score:
                best, score = index, rank
    return best, [] if best is None else list(above[best])


def _with_line_above(headers: list[str], above: list[str]) -> list[str]:
    """Join names that are written over two rows, as "Gravimetric" over "water content" is."""
    if len(above) != len(headers) or not all(read_header(cell).is_qualifier for cell in above):
        return headers
    return [f"{upper} {name}".strip() for upper, name in zip(above, headers, strict=True)]


def _with_units(headers: list[str], rows: list[list[str]], places: Sequence[int]) -> list[str]:
    """Add to each name what stands under it: a unit, or the rest of the name."""
    for row in rows:
        filled = [cell for cell in row if cell.strip("-=_ ") or cell == "-"]
        if len(filled) > 1 or (filled and is_unit(filled[0]) and (len(row) > 1 or places[0] == 0)):
            headers = [
                f"{name} ({cell})".strip()
                if cell.strip("-=_ ") and cell[0] not in "(["
                else f"{name} {cell}".strip(" -=_")
                for name, cell in zip_longest(headers, row, fillvalue="")
            ]
    return headers


class _Body:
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
        if _is_remark(row, self.places):
            self.remarks.append(" ".join(filled))
            return "comment"
        if _SUMMARY.fullmatch(filled[0]):
            return "summary"
        values = sum(map(is_value, row))
        prose = ":" in filled[0] or filled[0].count(" ") > 1 or self.separator == SPACES
        labelled = filled[0].endswith(":") or (
            prose and not any(map(is_value, _at(row, self.places[:1]))) and not filled[0][0].isdigit()
        )
        if not all(map(is_missing, filled)) and (not values or (labelled and not is_missing(filled[0]))):
            return self._text_row(row, line)
        if self._overflow(row):
            raise InputError(
                f"line {line} has more cells than the table has columns. If a number has a comma or a space "
                "in it, put it in quotes or separate the columns with semicolons"
            )
        return (
            "short"
            if self.separator == SPACES and 2 < self.width > len(row) and values < len(self.places)
            else ""
        )

    def _text_row(self, row: list[str], line: int) -> str:
        cells = _uncommented(row, self.separator, self.width)
        names = _at(cells, self.places)
        if _names_columns(cells, self.places) or (len(names) > 1 and all(map(is_unit, names))):
            if not all(map(str.__contains__, _at(self.headers, self.places) or [""], names)):
                raise InputError(
                    f"line {line} starts a second table with other headers or units. Keep one table to a file or sheet"
                )
            return "repeated header"
        self.remarks.append(" ".join(row).strip())
        return "text" if any(char.isalnum() for char in "".join(row)) else "empty"
