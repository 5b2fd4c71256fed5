"""Tell values from text, and read numbers however they are spelled."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Sequence

import attrs
import numpy as np

from unsatcore.base.arrays import FloatArray
from unsatcore.files.tables.options import option_name

_SIGNS = "- -- --- – — . ? * ** *** / // /// #n/a #nv #value! #div/0! #num! #ref! #name? #null!"
_WORDS = r"m na n/a n.a. n.a nan nat nd n.d. n/d null none nil missing nodata <na> \n"
MISSING_MARKS = frozenset({"", "no data", *_SIGNS.split(), *_WORDS.split()})
MISSING_CODES = (-99999.0, -9999.9, -9999.0, -999.99, -999.9, -999.0, -99.99, -99.9, -99.0)
CLOCK = r"\d{1,5}:\d\d(?::\d\d(?:[.,]\d+)?)?(?:\s*[AaPp]\.?\s?[Mm]\.?)?"
_MONTH = (
    r"(?i:jan|ene|gen|f[eé][bv]|m[aäe][rayig]|mr[zt]|a[pvb]r|ju[nli]|giu|lug|a[ugo][guûo]|se[pt]|o[ckut]t|nov"
    r"|d[eéi][cz])[^\W\d]{0,7}\.?"
)
_DAY = r"\d\d?(?:st|nd|rd|th|\.)?"
DATE = (
    r"(?:\d{1,4}(?:[-/]|\. ?)\d{1,2}(?:[-/]|\. ?)\d{1,4}|\d{4}年\d\d?月\d\d?日"
    rf"|(?:{_DAY}|\d{{4}})[-/ ]?{_MONTH},?[-/ ]?\d{{2,4}}|{_MONTH}[-/ ]{_DAY},?[-/ ]\d{{2,4}})"
)
DATED = re.compile(rf"(?:[^\W\d]{{2,9}},? )?{DATE}(?:(?: at)?[T ,_]+\d.*)?|\d{{8}}[T ]\d[\d:]+Z?")
TIMED = re.compile(rf"{CLOCK}\s*(?:Z|[A-Z]{{3,4}}|[-+]\d\d:?\d\d)?|\d\d?\s?[AaPp][Mm]")
STATION = re.compile(r"-?\d+\+\d{2,3}(?:[.,]\d*)?")
"""A surveyor's 12+34.5, which is 1234.5."""
_DIGITS = (
    r"(?:\d+[.,]?\d*|[.,]\d+|\d{1,3}(?:[ '’]\d{3})+(?:[.,]\d*)?"
    r"|\d{1,3}(?:,\d{2,3})*,\d{3}(?:\.\d*)?|\d{1,3}(?:\.\d{3})+(?:,\d*)?)"
)
_NUMBER = re.compile(
    rf"(?P<sign>[-+]?) ?(?P<digits>{_DIGITS})(?:(?:[eEdD]| ?[x×*·] ?10\^?)(?P<power>[-+]?\d{{1,3}}))?"
    r"(?: ?(?P<unit>%|[^\W\d]{1,6}(?:/[^\W\d]{1,4})?))?"
)
_EITHER = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_DASHES = str.maketrans("−–‐‑", "----")


class NumericCell(str):
    """A number from a workbook's numeric cell, whose point is surely a decimal point."""

    __slots__ = ()


@attrs.frozen
class Readings:
    """A column as numbers. Missing and unreadable cells are NaN, and `faults` explains the latter by row."""

    values: FloatArray
    faults: dict[int, str] = attrs.Factory(dict)
    unit: str = ""
    note: str = ""


def _match(cell: str) -> re.Match[str] | None:
    if len(cell) > 60:
        return None
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell).replace("\u200b", "").translate(_DASHES).strip()
    if cell.startswith(("'", "=", "(")):
        cell = f"-{cell[1:-1]}" if cell[0] == "(" and cell[-1] == ")" else cell.lstrip("'=").strip('"')
    return _NUMBER.fullmatch(cell)


def is_number(cell: str) -> bool:
    """Tell whether a cell holds a number, with or without a unit."""
    return _match(cell) is not None


def is_value(cell: str) -> bool:
    """Tell whether a cell holds a number, a date, a time of day or a station."""
    return len(cell) < 60 and bool(
        _match(cell) or DATED.fullmatch(cell) or TIMED.fullmatch(cell) or STATION.fullmatch(cell)
    )


def is_missing(cell: str) -> bool:
    """Tell whether a cell is empty or marked as missing."""
    return cell.lower() in MISSING_MARKS


def as_name(cell: str) -> str:
    """Return a cell with plain single spaces and hyphens, and with nothing that cannot be seen."""
    if not cell.isascii():
        cell = "".join(char for char in cell.translate(_DASHES) if unicodedata.category(char) != "Cf")
    return " ".join(cell.split())


def carried_on(cells: Sequence[str]) -> list[str]:
    """Fill each empty cell from the one before, as the cells that a merged one spans."""
    filled = list(cells)
    for place in range(1, len(filled)):
        filled[place] = filled[place] or filled[place - 1]
    return filled


def same_cells(wanted: str, cells: Collection[str]) -> set[str]:
    """Return the cells that hold this text; failing those, in another case; failing those, this number."""
    name = as_name(wanted)
    number = _read(name, ".", False)
    return (
        {cell for cell in cells if cell == name}
        or {cell for cell in cells if cell.casefold() == name.casefold()}
        or {cell for cell in cells if is_number(cell) and _read(cell, ".", False) == number}
    )


def carries_unit(cell: str) -> bool:
    """Tell whether a cell holds a number with a unit."""
    return bool((match := _match(cell)) and match["unit"])


def _shown_mark(match: re.Match[str]) -> str:
    """Return the decimal mark that a number proves, if it does."""
    digits = match["digits"]
    marks = [char for char in digits if char in ".,"]
    if not marks or (_EITHER.fullmatch(digits) and not match["power"]):
        return ""
    if len(marks) > 1 and len(set(marks)) == 1:
        return "," if marks[0] == "." else "."
    return marks[-1]


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """Return the decimal marks that these cells prove to be in use. A numeric cell proves nothing of a typed one."""
    matches = (_match(cell) for cell in cells if not isinstance(cell, NumericCell))
    return {_shown_mark(match) for match in matches if match} - {""}


def plain_numbers(cells: Sequence[str]) -> FloatArray | None:
    """Read a column of nothing but plain numbers at once, or return None."""
    try:
        values = np.array(cells, dtype=float)
    except ValueError:
        return None
    return None if np.isinf(values).any() or "_" in "".join(cells) else values


def read_numbers(cells: Sequence[str], mark: str, *, stated: bool, missing: Iterable[str]) -> Readings:
    """Read a column. `mark` is the table's decimal mark, if it is known; `stated` if the user gave it."""
    marks = MISSING_MARKS | {text.lower() for text in missing}
    spelled = {cell for cell in cells if not isinstance(cell, NumericCell) and cell.lower() not in marks}
    own = decimal_marks(spelled)
    if own and not stated:
        mark = own.pop() if len(own) == 1 else ""
    read = {cell: _read(cell, mark, stated) for cell in spelled}
    values, faults = np.full(len(cells), np.nan), {}
    first_unit = ""
    for row, cell in enumerate(cells):
        number, unit = (float(cell), "") if isinstance(cell, NumericCell) else read.get(cell, (np.nan, ""))
        first_unit = first_unit or unit
        if isinstance(number, str):
            faults[row] = number
        elif unit and unit != first_unit:
            faults[row] = f"{cell!r} is not in {first_unit}, as the cells above it are"
        else:
            values[row] = number
    either = min((cell for cell in spelled if _EITHER.fullmatch(cell.removeprefix("-"))), default="")
    note = f"{either} is read as {read[either][0]:g}" if either and mark and mark not in either else ""
    return Readings(values, faults, first_unit, note)


def _read(cell: str, mark: str, stated: bool) -> tuple[float | str, str]:
    """Return a cell's number and unit, or in place of the number the reason why it has none."""
    match = _match(cell)
    if match is None:
        shown = cell if len(cell) < 40 else f"{cell[:37]}..."
        return (
            f"{shown!r} is not a number. Mend it, or name it as a missing value with {option_name('missing')}",
            "",
        )
    digits, shown = re.sub(r"[ '’]", "", match["digits"]), _shown_mark(match)
    if stated and shown and shown != mark:
        return f"{cell!r} does not have the decimal mark given with {option_name('decimal')}", ""
    if not (shown or mark or digits.isdigit()):
        return (
            f"{cell!r} may have a decimal mark or a thousands mark. Give point or comma with {option_name('decimal')}",
            "",
        )
    digits = digits.replace(".", "").replace(",", ".") if (shown or mark) == "," else digits.replace(",", "")
    number = float(f"{match['sign']}{digits}e{match['power'] or 0}")
    return (number if np.isfinite(number) else f"{cell!r} is too large"), match["unit"] or ""
