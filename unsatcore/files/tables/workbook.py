"""Read the sheets of an xlsx, xls or ods workbook as rows of cells, once it is known to be of a safe size."""

import io
import re
import unicodedata
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime, time, timedelta

from unsatcore.base.errors import InputError
from unsatcore.files.tables.cells import NumericCell
from unsatcore.files.tables.grid import Grid
from unsatcore.files.tables.source import refuse_oversize

MOST_UNPACKED = 200_000_000

_ZIP, _OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_HAS_PASSWORD = "has a password. Save it with none"
_ODS_PART = re.compile(rb"<table:(table|table-row|table-cell|covered-table-cell)(\s[^<>]*)?>")
_ODS_REPEATS = re.compile(rb"""number-(?:rows|columns)-repeated\s*=\s*["'](\d{1,12})""")
_FILLED_CELL = re.compile(
    rb"""<(?:\w+:)?c\s(?:[^<>]*?\s)?r\s*=\s*["']([A-Za-z]+)(\d{1,12})["'][^<>]*(?<!/)>"""
)
_UNPLACED_CELL = re.compile(rb"<(?:\w+:)?c(?:>|\s(?!r=|[^<>]*\sr=))")
_ROW = re.compile(rb"""<(?:\w+:)?row\b(?:[^<>]*?\sr\s*=\s*["'](\d{1,12}))?""")


def is_workbook(content: bytes) -> bool:
    """Tell a workbook by its first bytes, whatever the file is called."""
    return content.startswith((_ZIP, _OLD_OFFICE))


class Workbook:
    """The worksheets of a workbook, each read when it is asked for."""

    def __init__(self, content: bytes) -> None:
        from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

        with _damage_reported():
            if content.startswith(_ZIP):
                _check_size(content)
            elif "EncryptedPackage".encode("utf-16-le") in content:
                raise InputError(_HAS_PASSWORD)
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = [sheet for sheet in self._book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        self.names = [sheet.name for sheet in sheets]
        self.visible = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]

    def grid(self, name: str) -> Grid:
        """Return a sheet's cells as texts."""
        with _damage_reported():
            cells = self._book.get_sheet_by_name(name).to_python(skip_empty_area=False)
        return Grid(
            [tuple(map(_text, row)) for row in cells], range(1, len(cells) + 1), words=("row", "column")
        )


@contextmanager
def _damage_reported() -> Iterator[None]:
    from python_calamine import CalamineError

    try:
        yield
    except InputError:
        raise
    except BaseException as error:
        expected = (
            CalamineError,
            zipfile.BadZipFile,
            zlib.error,
            EOFError,
            OSError,
            RuntimeError,
            ValueError,
            OverflowError,
        )
        # A panic of the reader's compiled code has no class that can be imported.
        if not isinstance(error, expected) and type(error).__name__ != "PanicException":
            raise
        if type(error).__name__ == "PasswordError":
            raise InputError(_HAS_PASSWORD) from error
        raise InputError(f"is a damaged or cut-short workbook ({error}). Save it again") from error


def _check_size(content: bytes) -> None:
    """Refuse what would exhaust memory: the reader unpacks whole parts and fills each sheet's rectangle."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        parts = archive.infolist()
        if sum(part.file_size for part in parts) > MOST_UNPACKED:
            raise InputError(
                f"unpacks to more than the limit of {MOST_UNPACKED // 10**6} MB. Save the one sheet alone, or as CSV"
            )
        names = {part.filename.lower().replace("\\", "/") for part in parts}
        if not names & {"xl/workbook.xml", "content.xml"}:
            raise InputError(
                "is an archive, or a workbook of another kind than xlsx, xls or ods. Save it as xlsx"
            )
        longest = uses = 0
        for part in parts:
            with archive.open(part) as stream:
                xml = stream.read(part.file_size + 1)
            if b"sheetData" in xml:
                refuse_oversize(*_extent(xml))
                uses += xml.count(b'"s"') + xml.count(b"'s'")
            if part.filename == "content.xml":
                refuse_oversize(*_ods_extent(xml))
            if b"sst" in xml[:1000]:
                longest = max(longest, *map(len, re.split(rb"</(?:\w+:)?si>", xml)))
    # Each cell gets its own copy of a shared text.
    if longest > 1000 and longest * uses > 5 * MOST_UNPACKED:
        raise InputError("has too many cells beside very long texts. Save the one sheet alone, or as CSV")


def _extent(xml: bytes) -> tuple[int, int]:
    """Return the last row and column of a sheet that hold a value. Its own claim is not trusted."""
    rows, letters = 0, set()
    for cell in _FILLED_CELL.finditer(xml):
        letters.add(cell[1])
        rows = max(rows, int(cell[2]))
    last = max(letters, key=lambda name: (len(name), name.upper()), default=b"A").upper()[:8]
    columns = sum((letter - 64) * 26**place for place, letter in enumerate(reversed(last)))
    if _UNPLACED_CELL.search(xml):
        pieces, row = _ROW.split(xml), 0
        for number in pieces[1::2]:
            row = int(number) if number else row + 1
            rows = max(rows, row)
        columns += max(len(_UNPLACED_CELL.findall(piece)) for piece in pieces[::2])
    return rows, columns


def _ods_extent(xml: bytes) -> tuple[int, int]:
    """Return the last row and column that hold a value in any sheet, counting those that are repeated."""
    rows = columns = row = column = 0
    for kind, attributes in _ODS_PART.findall(xml):
        count = int(repeats[1]) if (repeats := _ODS_REPEATS.search(attributes)) else 1
        if kind == b"table":
            row = 0
        elif kind == b"table-row":
            row, column = row + count, 0
        else:
            column += count
            if b"value" in attributes or b"formula" in attributes:
                rows, columns = max(rows, row), max(columns, column)
    return rows, columns


def _text(cell: object) -> str:
    if isinstance(cell, str):
        return unicodedata.normalize("NFC", cell)
    if isinstance(cell, float | int) and not isinstance(cell, bool):
        return NumericCell(repr(cell).removesuffix(".0"))
    # A spreadsheet keeps time as a fraction of a day, so whole seconds come back a little off.
    if isinstance(cell, datetime):
        return (min(cell, datetime(9999, 1, 1)) + timedelta(seconds=0.5)).isoformat(" ", "seconds")
    if isinstance(cell, date):
        return f"{cell.isoformat()} 00:00:00"
    if isinstance(cell, time):
        cell = datetime.combine(date.min, cell) - datetime.min
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return str(cell)
