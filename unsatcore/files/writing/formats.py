"""CSV that spreadsheets open safely, and strict JSON, both a piece at a time."""

import csv
import io
import json
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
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


def json_pieces(content: Mapping[str, Any]) -> Iterator[str]:
    """Yield `json_text(content)` in pieces. An iterator among the values, at any depth of tables, is a list."""
    yield from _json_pieces(content)
    yield "\n"


def _json_pieces(value: Any) -> Iterator[str]:
    if isinstance(value, Iterator):
        yield "["
        for number, item in enumerate(value):
            yield ", " * (number > 0) + json.dumps(item, allow_nan=False)
        yield "]"
    elif isinstance(value, Mapping):
        yield "{"
        for number, (key, item) in enumerate(value.items()):
            yield f"{', ' * (number > 0)}{json.dumps(str(key))}: "
            yield from _json_pieces(item)
        yield "}"
    else:
        yield json.dumps(value, allow_nan=False)
