"""Rows of cells as a file or a sheet has them, before it is known which of them form the table."""

from collections.abc import Sequence
from functools import cached_property
from itertools import repeat, zip_longest
from operator import itemgetter
from typing import overload

import attrs

from unsatcore.files.tables.cells import is_value
from unsatcore.files.tables.source import MOST_COLUMNS


class LazyRows(Sequence[Sequence[str]]):
    """Lines with no quotes, each split only when it is asked for. A list for every row would double the time."""

    def __init__(self, texts: Sequence[str], separator: str) -> None:
        self.texts, self.separator = texts, separator

    def __len__(self) -> int:
        return len(self.texts)

    @overload
    def __getitem__(self, index: int) -> Sequence[str]: ...
    @overload
    def __getitem__(self, index: slice) -> "LazyRows": ...
    def __getitem__(self, index: int | slice) -> "Sequence[str] | LazyRows":
        if isinstance(index, slice):
            return LazyRows(self.texts[index], self.separator)
        return self.texts[index].split(self.separator)


@attrs.frozen(slots=False)
class Grid:
    """Rows of cells, with the number of each row's line."""

    rows: Sequence[Sequence[str]]
    lines: Sequence[int]
    separator: str = ""
    """Empty for a sheet."""
    texts: Sequence[str] = ()
    """The lines as they were, where spaces separate the cells."""
    words: tuple[str, str] = ("line", "column")
    """What the user calls a row and a column of it."""

    def only(self, places: Sequence[int]) -> "Grid":
        """Return some of the rows, in order."""
        if len(places) == len(self.rows):
            return self
        return attrs.evolve(
            self,
            rows=[self.rows[place] for place in places],
            lines=[self.lines[place] for place in places],
            texts=self.texts and [self.texts[place] for place in places],
        )

    def transposed(self) -> "Grid | None":
        """Return the grid on its side, if each of its long rows starts with a name of its own."""
        if len(self.rows) > MOST_COLUMNS:
            return None
        rows = [trimmed(row) for row in self.rows]
        if self.texts:
            starts = [next((place for place, cell in enumerate(row) if is_value(cell)), 0) for row in rows]
            rows = [[" ".join(row[:start]), *row[start:]] for row, start in zip(rows, starts, strict=True)]
        rows = [row if sum(map(bool, row)) > 2 else [] for row in rows]
        names = [next(filter(None, row)) for row in rows if row]
        if len(set(names)) < max(2, len(names)) or any(map(is_value, names)):
            return None
        turned = list(zip_longest(*rows, fillvalue=""))
        return Grid(turned, range(1, len(turned) + 1), words=self.words[::-1])

    @cached_property
    def lengths(self) -> list[int]:
        """The number of cells in each row."""
        if isinstance(self.rows, LazyRows):
            return [count + 1 for count in map(str.count, self.rows.texts, repeat(self.separator))]
        return list(map(len, self.rows))

    def columns(self, start: int) -> list[list[str]]:
        """Return the columns from a row downward, with short rows filled out and cells trimmed."""
        rows, lengths = self.rows[start:], self.lengths[start:]
        width, ragged = max(lengths), len(set(lengths)) > 1
        if isinstance(rows, LazyRows):
            texts = rows.texts
            if ragged:
                texts = [
                    text + self.separator * (width - own) for text, own in zip(texts, lengths, strict=True)
                ]
            cells = self.separator.join(texts).split(self.separator)
            return [list(map(str.strip, cells[place::width])) for place in range(width)]
        if ragged:
            rows = [(*row, *[""] * (width - len(row))) for row in rows]
        return [trimmed(list(map(itemgetter(place), rows))) for place in range(width)]


def trimmed(cells: Sequence[str]) -> list[str]:
    """Strip the spaces round cells. A sheet's numeric cells keep their class."""
    return [cell.strip() if type(cell) is str else cell for cell in cells]
