"""Choose the header among the rows above the data, and join the rows that it is written over."""

import re
from collections.abc import Sequence
from itertools import pairwise, zip_longest

import attrs

from unsatcore.files.tables.cells import carries_unit, is_missing, is_number, is_value
from unsatcore.files.tables.delimited import SPACES, is_comment
from unsatcore.files.tables.grid import Grid, trimmed
from unsatcore.files.tables.headers import DATES, NAMING, SUCTION, TIMES, is_unit, read_header

_PHRASE = re.compile(
    r"(?:(?:matric|soil|total|pressure|volumetric|gravimetric|vol\.?|degree|of|hydraulic|elapsed|cumulative"
    r"|log(?:10)?|(?:water|moisture|suction|potential|rain|rainfall)(?= (?:content|potential|head|evap|rate|depth))) )*"
    r"[^\s(\[]+(?: ?[(\[][^)\]]*[)\]])*",
    re.I,
)
_UNIT_OF_WEATHER = re.compile(
    r"[km]?[wj] ?[/ ] ?c?m\b.*|[km]?[wj]/c?m.*|(?:°|deg) ?[cf]?|celsius|degrees|volts?", re.I
)
"""Units that no reader converts, but that mark a row of units."""


def cells_at(row: Sequence[str], places: Sequence[int]) -> list[str]:
    """Return a row's cells in some columns."""
    return [row[place].strip() for place in places if place < len(row)]


def is_remark(row: Sequence[str], places: Sequence[int]) -> bool:
    """Tell whether a row is a comment. In a column of names, "#3" is a name."""
    first = row[0].strip() if row else ""
    return is_comment(first) and not (places[0] > 0 and first[1:].isdigit())


def _known(cells: Sequence[str]) -> int:
    """Count the cells that name something that a reader looks for."""
    names = [cell for cell in cells if not is_value(cell) and not _UNIT_OF_WEATHER.fullmatch(cell)]
    # Beside numbers, a letter or two is a mark, such as T for a trace.
    shortest = 3 if any(map(is_value, cells)) else 1
    return sum(read_header(name).is_known for name in names if len(name) >= shortest)


def names_columns(row: Sequence[str], places: Sequence[int]) -> bool:
    """Tell whether a row has two known names where records have values."""
    return _known(cells_at(row, places)) >= 2


@attrs.frozen
class Heading:
    """The rows of a grid above `first`, its first record. Records have `width` cells, and values at `places`."""

    grid: Grid
    places: list[int]
    width: int
    first: int

    def names(self, index: int) -> list[str]:
        """Return a row as names of columns. Wide gaps part names that have spaces in them."""
        grid = self.grid
        if grid.texts and len(grid.rows[index]) > self.width:
            names = re.split(r"\s{2,}|\t", grid.texts[index].lstrip("#/! \t").strip())
            if len(names) == self.width:
                return names
        return uncommented(grid.rows[index], grid.separator, self.width)

    def _is_comment(self, index: int) -> bool:
        row = self.grid.rows[index]
        return bool(row) and is_comment(row[0].strip()) and row[0] != "%"

    def find_row(self) -> int | None:
        """Choose the row that names the most columns; of equals, the one nearest the data."""
        above = [self.names(index) for index in range(self.first)]
        ranks = [(rank, index) for index in range(self.first) if (rank := self._rank(above, index))]
        (complete, *_), best = max(ranks, default=((False,), None))
        return self.first if not complete and self._heads_with_numbers() else best

    def _rank(self, above: list[list[str]], index: int) -> tuple[int, ...]:
        row, places = above[index], self.places
        cells = [cell for cell in cells_at(row, places) if cell]
        names = [cell for cell in cells if not is_value(cell) and re.search(r"[^\W\d_]|%", cell)]
        known, complete = _known(names), len(names) >= max(2, len(places) / 2)
        # Names that mean nothing, over a row such as "Depth,0.5", belong to a list of facts about the sample.
        facts = [later for later in above[index + 1 : index + 3] if later[1:] and later[0][:1].isalpha()]
        is_plain = (
            not known
            and "".join(names).lower() != "xy"
            and not any(read_header(name).units for name in names)
        )
        if is_plain and any(is_value(later[1]) and not is_missing(later[0]) for later in facts):
            return ()
        if not complete and not (
            known and len(row) > places[-1] and (len(cells) == len(places) or not row[0])
        ):
            return ()
        units = sum(bool(is_unit(name) or _UNIT_OF_WEATHER.fullmatch(name)) for name in names)
        return complete, min(known, 2), 2 * units <= len(names), not self._is_comment(index)

    def _has_values(self, row: Sequence[str]) -> bool:
        return any(map(is_value, cells_at(row, self.places))) and not is_remark(row, self.places)

    def _heads_with_numbers(self) -> bool:
        """Tell whether the first record heads the columns with numbers, as the suctions of a wide table do."""
        rows = [trimmed(row) for row in self.grid.rows[self.first : self.first + 4] if self._has_values(row)]
        if len(rows) < 2:
            return False
        if _known(cells_at(rows[0], self.places)):
            return True
        top, below = (sum(map(carries_unit, cells_at(row, self.places))) for row in rows[:2])
        if top >= 2 and (not below or rows[1][-1].endswith("%") > rows[0][-1].endswith("%")):
            return True
        corner, label = rows[0][0], rows[1][0]
        words = read_header(corner).words
        is_corner = (words & NAMING and words <= NAMING | SUCTION | {"no"}) or not (corner or is_value(label))
        is_long = sum(map(is_number, rows[0])) >= 3
        return bool(is_corner and is_long and label not in ("", corner) and not re.search(r"\d", corner))

    def read(self, top: int | None) -> tuple[int, list[str]]:
        """Return where the data start, and the name of each column with what stands over and under it."""
        if top is None:
            return self.first, []
        rows = self.grid.rows
        start = next((row for row in range(top + 1, len(rows)) if self._has_values(rows[row])), len(rows) - 1)
        headers = _with_line_above(self.names(top), self.names(top - 1) if top else [])
        for index in range(top + 1, start):
            if not self._is_comment(index) or any(map(is_unit, self.names(index)[:2])):
                headers = _with_line_below(headers, self.names(index), self.places)
        if len(headers) == self.width - 1 and [row[0] for row in rows[start : start + 3] if row] == list(
            "123"
        ):
            headers.insert(0, "")  # R names no column of row numbers.
        return start, headers


def uncommented(row: Sequence[str], separator: str, width: int) -> list[str]:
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


def _with_line_above(headers: list[str], above: list[str]) -> list[str]:
    """Join names that are written over two rows, as "Gravimetric" over "water content" is."""
    if len(above) != len(headers):
        return headers
    if all(read_header(cell).is_qualifier for cell in above) and not any(map(is_number, headers)):
        return [f"{upper} {name}".strip() for upper, name in zip(above, headers, strict=True)]
    return (
        [above[0], *headers[1:]]
        if above and not headers[0] and read_header(above[0]).names_samples
        else headers
    )


def _with_line_below(headers: list[str], row: list[str], places: Sequence[int]) -> list[str]:
    """Add to each name what stands under it: a unit, or the rest of the name."""
    filled = [cell for cell in row if cell.strip("-=_ ") or cell == "-"]
    if len(filled) < 2 and not (filled and is_unit(filled[0]) and (len(row) > 1 or places[0] == 0)):
        return headers
    pairs = [[name, cell.strip("-=_ ") and cell] for name, cell in zip_longest(headers, row, fillvalue="")]
    for left, right in pairwise(pairs):
        # A merged cell has its text only in the first of the columns that it spans.
        if left[1] and right[1] and not right[0] and not read_header(right[1]).is_qualifier:
            right[0] = left[0]
    return [
        (f"{name} ({cell})" if cell and cell[0] not in "([" else f"{name} {cell}").strip()
        for name, cell in pairs
    ]
