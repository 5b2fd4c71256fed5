"""Fetch a data file's bytes within the size limits, and decode them."""

import codecs
import re
import stat
from pathlib import Path

from unsatcore.base.errors import InputError
from unsatcore.files.options import both_forms

MOST_BYTES = 50_000_000
MOST_ROWS = 2_000_000
MOST_COLUMNS = 2_000
MOST_CELLS = 20_000_000

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = [
    "cp1252",
    "cp1250",
    "cp1251",
    "cp1253",
    "cp1254",
    "cp1255",
    "cp1256",
    "cp932",
    "gbk",
    "cp949",
    "cp950",
]
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_NOT_A_TABLE = "is not a table of text or an xlsx workbook. Save it as CSV or xlsx"


def read_bytes(path: Path) -> bytes:
    """Return the content of a file that exists, is not empty and is within the limit."""
    try:
        mode = path.stat().st_mode
        if stat.S_ISDIR(mode):
            raise InputError("is a folder. Name a file in it")
        with path.open("rb") as stream:
            too_large = path.stat().st_size > MOST_BYTES
            content = (
                b""
                if too_large
                else stream.read(path.stat().st_size if stat.S_ISREG(mode) else MOST_BYTES + 1)
            )
    except InputError:
        raise
    except FileNotFoundError:
        raise InputError("there is no such file") from None
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be read: {getattr(error, 'strerror', None) or error}") from error
    if too_large or len(content) > MOST_BYTES:
        raise InputError(
            f"is larger than the limit of {MOST_BYTES // 10**6} MB. Keep only the rows and columns needed"
        )
    if not content or content.isspace():
        raise InputError("is empty")
    return content


def refuse_oversize(rows: int, columns: int) -> None:
    """Raise for a table beyond the limits."""
    if rows > MOST_ROWS or columns > MOST_COLUMNS or rows * columns > MOST_CELLS:
        raise InputError(
            f"reaches row {rows:,} and column {columns:,}. The limits are {MOST_ROWS:,} rows, {MOST_COLUMNS:,} "
            f"columns and {MOST_CELLS:,} cells, empty ones included. Copy the table alone into a new file"
        )


def decode(content: bytes, encoding: str | None) -> tuple[str, str]:
    """Return the text with plain line ends, and the name of its encoding."""
    if content.startswith((b"%PDF", b"{\\rtf")):
        raise InputError(_NOT_A_TABLE)
    name = encoding or _marked_encoding(content)
    try:
        text = content.decode(name or "utf-8")
    except LookupError:
        raise InputError(f"unknown encoding {name!r}. Give one such as utf-8 or cp1252", "encoding") from None
    except UnicodeError:
        if name:
            raise InputError(
                f"is cut short or is not {name} text. Name its encoding with {both_forms('encoding')}"
            ) from None
        name = _code_page(content)
        text = content.decode(name, errors="replace")
    text = text.replace("\ufeff", "").rstrip("\x00\x1a")
    if "\x00" in text or _CONTROL.search(text, 0, 4096):
        raise InputError(_NOT_A_TABLE)
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text, name or "utf-8"


def _marked_encoding(content: bytes) -> str | None:
    for mark, name in _MARKS:
        if content.startswith(mark):
            return name
    # Digits in UTF-16 leave every other byte zero.
    even, odd = content[0:2000:2], content[1:2000:2]
    for zeros, others, name in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2 and others.count(0) < len(others) / 10:
            return name
    return None


def _code_page(content: bytes) -> str:
    """Choose a Windows code page. Digits are the same in all, so only names depend on it."""
    sample = content[:20_000]
    if _CONTROL.search(sample.decode("latin-1").rstrip("\x00")):
        raise InputError(_NOT_A_TABLE)
    if re.search(rb"[\xc0-\xff][\x80-\xff]{3}", sample):
        from charset_normalizer import from_bytes

        words = b"\n".join(line for line in sample.splitlines() if not line.isascii())
        best = from_bytes(words, cp_isolation=_CODE_PAGES).best()
        if best is not None:
            return best.encoding
    # Statistics cannot tell the Greek page from a lone θ or ψ in a header.
    lone_greek = re.search(rb"(?<![A-Za-z\x80-\xff])[\xe8\xf8][vm]?(?![A-Za-z\x80-\xff])", sample)
    return "cp1253" if lone_greek else "cp1252"
