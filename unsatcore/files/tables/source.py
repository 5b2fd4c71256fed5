"""Fetch a data file's bytes within the size limits, and decode them."""

import codecs
import os
import re
import stat
import sys
import unicodedata
from pathlib import Path

from unsatcore.base.errors import InputError
from unsatcore.files.tables.options import option_name

FilePath = str | os.PathLike[str]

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
    *(f"cp{number}" for number in (1252, 1250, 1251, 1253, 1254, 1255, 1256, 932, 949, 950)),
    "gbk",
]
# Statistics cannot tell a code page from a lone θ or ψ in a header.
_LONE_GREEK = {"gbk": rb"\xa6[\xc8\xd7]", "cp932": rb"\x83[\xc6\xd5]", "cp1253": rb"[\xe8\xf8]"}
_CONTROL = re.compile(r"[\x01-\x08\x0e-\x19\x1c-\x1f]")
_STRAY_BYTE = re.compile(r"[\udc80-\udcff]")
_NOT_A_TABLE = "is not a table of text or a workbook. Save it as CSV or xlsx"


def as_path(path: FilePath) -> Path:
    """Return the path of a file that was named."""
    if not isinstance(path, str | os.PathLike) or not str(path).strip():
        raise InputError(f"must be the name of a file, got {path!r}")
    return Path(path)


def read_bytes(path: Path) -> bytes:
    """Return the content of a file that exists, is not empty and is within the limit."""
    try:
        status = path.stat()
        too_large = status.st_size > MOST_BYTES
        content = b"" if too_large or path.is_dir() else _content(path, status)
    except FileNotFoundError:
        raise InputError("there is no such file") from None
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be read: {getattr(error, 'strerror', None) or error}") from error
    if stat.S_ISDIR(status.st_mode):
        raise InputError("is a folder. Name a file in it")
    if too_large or len(content) > MOST_BYTES:
        raise InputError(
            f"is larger than the limit of {MOST_BYTES // 10**6} MB. Keep only the rows and columns needed"
        )
    if not content or content.isspace():
        raise InputError("is empty")
    return content


def _content(path: Path, status: os.stat_result) -> bytes:
    if stat.S_ISREG(status.st_mode) or sys.platform == "win32":
        return path.read_bytes()
    # A pipe has no size, and opening one that nothing writes to would wait for ever.
    with os.fdopen(os.open(path, os.O_RDONLY | os.O_NONBLOCK), "rb") as stream:
        os.set_blocking(stream.fileno(), True)
        return stream.read(MOST_BYTES + 1)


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
                f"is cut short or is not {name} text. Name its encoding with {option_name('encoding')}"
            ) from None
        text, name = _decode_legacy(content)
    text = text.rstrip("\x00\x1a")
    if "\x00" in text:
        text = _without_padding(text)
    if _CONTROL.search(text, 0, 4096):
        raise InputError(_NOT_A_TABLE)
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.replace("\ufeff", ""))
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


def _without_padding(text: str) -> str:
    """Drop the zero bytes with which fixed-width exports pad a text. After a digit they may hide lost data."""
    if re.search(r"[\d\n.,;]\x00", text) or text[0] == "\x00":
        raise InputError(f"is damaged, or {_NOT_A_TABLE}")
    return text.replace("\x00", "")


def _decode_legacy(content: bytes) -> tuple[str, str]:
    """Decode what is not UTF-8. Digits are the same in every code page, so only names depend on the choice."""
    sample = content[:20_000]
    if _CONTROL.search(sample.decode("latin-1")):
        raise InputError(_NOT_A_TABLE)
    lenient = sample.decode(errors="surrogateescape")
    strays = len(_STRAY_BYTE.findall(lenient))
    if len(re.findall(r"[^\x00-\x7f]", lenient)) > 3 * strays:
        text = content.decode(errors="surrogateescape")
        return _STRAY_BYTE.sub(lambda byte: chr(ord(byte[0]) - 0xDC00), text), "mostly utf-8"
    name = _code_page(sample)
    return content.decode(name, errors="replace"), name


def _code_page(sample: bytes) -> str:
    for name, letters in _LONE_GREEK.items():
        if re.search(rb"(?<![A-Za-z\x80-\xff])" + letters + rb"[vm]?(?![A-Za-z\x80-\xff])", sample):
            return name
    if re.search(rb"[\x80-\xff]{4}", sample):
        from charset_normalizer import from_bytes

        words = b"\n".join(line for line in sample.splitlines() if not line.isascii())
        best = from_bytes(words, cp_isolation=_CODE_PAGES).best()
        if best is not None:
            return best.encoding
    return "cp1252"
