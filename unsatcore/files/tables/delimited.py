"""Split text into rows of cells, at whichever separator it uses."""

import csv
import re
from collections import Counter
from collections.abc import Sequence

import attrs

from unsatcore.base.errors import InputError
from unsatcore.files.tables.cells import CLOCK, DATE, is_missing, is_value
from unsatcore.files.tables.grid import Grid, LazyRows
from unsatcore.files.tables.options import TableOptions, option_name
from unsatcore.files.tables.source import MOST_COLUMNS, refuse_oversize

SPACES = " "
SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", SPACES: "spaces"}
COMMENT_MARKS = ("#", "//", "%", "!")

_SPACED_CELL = re.compile(rf'"([^"]*)"|((?=\d){DATE} +{CLOCK}(?!\S)|{CLOCK}(?!\S)|[^ \t]+)')
_BROKEN_NUMBER = re.compile(r"[-+.,;|\seE]*\d[-+.,;|\s\deE]*")
_END_COMMENT = re.compile(r"(?<=[\d\"])[ \t]+(?:#(?![A-Z/0]+[!?]?(?:\W|$))|// )[^\n\"]*")
_LONGEST_LINE = 100_000


def is_comment(cell: str) -> bool:
    """Tell whether a row that starts with this cell is a comment."""
    return cell.startswith(COMMENT_MARKS) and (cell == "//" or not is_missing(cell))


def split_text(text: str, options: TableOptions) -> Grid:
    """Split a file's text into cells, leaving out the lines that the options skip."""
    lines = _lines(text)
    numbers: Sequence[int] = range(1, len(lines) + 1)
    if len(kept := options.rows_to_read(numbers)) < len(lines):
        lines, numbers = [lines[place] for place in kept], [numbers[place] for place in kept]
    if not lines:
        raise InputError(
            f"has no line left to read. Check {option_name('header_row')} and {option_name('skip_rows')}"
        )
    lines, separator = _with_separator(lines)
    if separator == SPACES:
        return _spaced(lines, numbers)
    refuse_oversize(len(lines), text.count(separator) // len(lines) + 1)
    if '"' in text:
        return _quoted(lines, numbers, separator)
    grid = Grid(LazyRows(lines, separator), numbers, separator)
    return _without_padding(grid) if separator == "\t" and "\t\t" in text else grid


def _lines(text: str) -> list[str]:
    """Return the lines, with no comments at their ends."""
    refuse_oversize(text.count("\n"), 1)
    lines = text.rstrip().split("\n")
    if max(map(len, lines)) > _LONGEST_LINE:
        raise InputError(
            f"is not a table: it has a line longer than the limit of {_LONGEST_LINE:,} characters"
        )
    if "#" not in text and "//" not in text:
        return lines
    return [line if line.lstrip().startswith(COMMENT_MARKS) else _END_COMMENT.sub("", line) for line in lines]


def _with_separator(lines: list[str]) -> tuple[list[str], str]:
    separator = _separator(lines)
    if separator is None and any(line.startswith('"') and line.endswith('"') for line in lines[-3:]):
        # A spreadsheet that opened the file as one column saves each whole line in quotes.
        bare = [line[1:-1].replace('""', '"') if line.startswith('"') else line for line in lines]
        if separator := _separator(bare):
            return bare, separator
    return lines, separator or next((mark for mark in "\t;," if mark in lines[-1]), SPACES)


def _spaced(lines: Sequence[str], numbers: Sequence[int]) -> Grid:
    refuse_oversize(len(lines), sum(map(len, lines)) // (8 * len(lines)) + 1)
    # Tuples, unlike lists, drop out of the garbage collector's rounds.
    rows = [tuple(_split(line, SPACES) if ":" in line or '"' in line else line.split()) for line in lines]
    return Grid(rows, numbers, SPACES, lines)


def _split(line: str, separator: str) -> list[str]:
    if separator == SPACES:
        return [quoted or bare for quoted, bare in _SPACED_CELL.findall(line)]
    if '"' in line:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    return line.split(separator, MOST_COLUMNS)


def _is_record(line: str, separator: str) -> bool:
    """Tell whether a line falls into two values or more, with no number cut in two."""
    cells = [cell.strip() for cell in _split(line, separator)[:60]]
    others = [cell for cell in cells if not is_value(cell)]
    return len(cells) - len(others) >= 2 and not any(
        map(_BROKEN_NUMBER.fullmatch, (cell[:60] for cell in others))
    )


def _separator(lines: Sequence[str]) -> str | None:
    """Choose the separator that makes records of the most lines. A tie goes to the less common character."""
    sample = [
        line for line in lines[:: len(lines) // 40 + 1] if line.strip() and not is_comment(line.lstrip()[:8])
    ]
    best, most = None, 0
    for separator in SEPARATORS:
        records = [line for line in sample if separator in line + SPACES and _is_record(line, separator)]
        # The rows of a table have one length, and lines of prose that happen to hold numbers do not.
        lengths = Counter(len(_split(line, separator)) for line in records)
        count = max(lengths.values(), default=0) if separator == SPACES else len(records)
        # Spaces also cut a title, a date or a remark into values, so they must win clearly.
        if count > (most * 1.5 if separator == SPACES else most):
            best, most = separator, count
        if most > len(sample) * 0.75:
            break
    return best


def _quoted(lines: Sequence[str], numbers: Sequence[int], separator: str) -> Grid:
    # A stray quote in a comment must not open a cell.
    feed = (
        f"{line.replace(chr(34), '') if is_comment(line[:8]) and line.count(chr(34)) % 2 else line}\n"
        for line in lines
    )
    reader = csv.reader(feed, delimiter=separator, skipinitialspace=True)
    rows, starts, line = [], [], 1
    unclosed = "has a quotation mark that is not closed"
    try:
        for row in reader:
            if any(
                _is_record(inner.replace('"', ""), separator) for inner in lines[line : reader.line_num - 1]
            ) or (reader.line_num > line and '"' not in lines[reader.line_num - 1]):
                raise InputError(f"line {numbers[line - 1]} {unclosed}")
            rows.append(tuple(row) or ("",))
            starts.append(numbers[line - 1])
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(f"line {numbers[line - 1]} {unclosed}") from None
    return Grid(rows, starts, separator)


def _without_padding(grid: Grid) -> Grid:
    """Close up runs of tabs that only line the columns up, as they do if every record then has one length."""
    if len(set(grid.lengths)) == 1:
        return grid
    closed = [tuple(filter(str.strip, row)) or ("",) for row in grid.rows]
    lengths = {len(row) for row in closed if len(row) > 1 and not is_comment(row[0])}
    return attrs.evolve(grid, rows=closed) if len(lengths) == 1 else grid
