"""CSV that spreadsheets open safely, and strict JSON, both a piece at a time."""

import csv
import io
import json
import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import Any

BYTE_ORDER_MARK = "\ufeff"
"""Excel reads a CSV file as UTF-8 only if it starts with this."""


def safe_cell(value: object) -> str:
    """Write one cell. A text that a spreadsheet would take as a formula gets an apostrophe in front."""
    if value is None:
        return ""
    if isinstance(value, float):
        return f"{value:.12g}" if math.isfinite(value) else ""
    text = str(value)
    risky = not isinstance(value, int) and (text.lstrip()[:1] in tuple("=+-@") or text[:1] in ("\t", "\r"))
    return f"'{text}" if risky else text


def csv_lines(header: Sequence[str], rows: Iterable[Iterable[object]]) -> Iterator[str]:
    """Yield a table as pieces of a CSV file. With no header, they continue one."""
    remaining, start = chain([header] if header else [], rows), BYTE_ORDER_MARK if header else ""
    while block := list(islice(remaining, 2000)):
        buffer = io.StringIO()
        csv.writer(buffer).writerows(map(safe_cell, row) for row in block)
        yield start + buffer.getvalue()
        start = ""


def csv_text(header: Sequence[str], rows: Iterable[Iterable[object]]) -> str:
    """Return a table as the text of a CSV file."""
    return "".join(csv_lines(header, rows))


def json_text(content: Any) -> str:
    """Return strict JSON in ASCII, which every console and reader can take."""
    return json.dumps(content, allow_nan=False) + "\n"
