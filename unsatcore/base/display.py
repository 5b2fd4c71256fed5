"""Show values as small tables, in a notebook and in reports."""

import re
from collections.abc import Iterable
from datetime import datetime, timedelta
from html import escape

from unsatcore.base.lengths import length_text
from unsatcore.base.parameters import fields_of, spec_of


def unit_label(unit: str) -> str:
    """Write a unit as it is printed."""
    return unit.replace("^3", "³").replace("^2", "²")


def value_label(value: object, unit: str = "") -> str:
    """Write a value to four figures, with its unit."""
    if not isinstance(value, float | int) or isinstance(value, bool):
        return str(value)
    if unit == "m":
        return length_text(value)
    number = f"{value:.0f}" if 1e4 <= abs(value) < 1e7 else f"{value:.4g}"
    return f"{number}°" if unit == "deg" else f"{number} {unit_label(unit)}".strip()


def described_fields(value: object) -> list[tuple[str, str]]:
    """List the fields of an attrs value that are set, each with its unit."""
    rows = []
    for field in fields_of(type(value)).values():
        item, spec = getattr(value, field.name), spec_of(field)
        if item is False and field.default is False:
            continue
        if item is not None and not (isinstance(item, str | tuple) and len(item) == 0):
            rows.append((field.name, value_label(item, spec.unit if spec else "")))
    return rows


def warning_kind(text: str) -> str:
    """Return a warning without its factors of safety, so that it is listed once for many times or points."""
    return re.sub(r"\b\d+\.\d{3}\b", "", text)


def html_table(title: str, rows: Iterable[tuple[str, str]]) -> str:
    """Lay out names and values for a notebook."""
    cells = "".join(
        f'<tr><th style="text-align:left">{escape(name)}</th><td style="text-align:left">{escape(text)}</td></tr>'
        for name, text in rows
    )
    return f'<table><caption style="caption-side:top"><b>{escape(title)}</b></caption>{cells}</table>'


def time_unit(seconds: float) -> tuple[str, float]:
    """Choose the unit in which a time reads best, and return it with its size in s."""
    units = (("d", 86400.0, 3), ("h", 3600.0, 1), ("min", 60.0, 2))
    return next(((name, size) for name, size, least in units if seconds > least * size - 1e-6), ("s", 1.0))


def time_label(seconds: float, start: datetime | None = None) -> str:
    """Write a time as a date if time 0 has one, and otherwise with a unit."""
    if start is not None:
        return f"{start + timedelta(seconds=round(seconds)):%Y-%m-%d %H:%M}"
    if seconds > 3 * 86400 and seconds % 3600 == 0 and seconds % 86400:
        return f"{seconds // 86400:.0f} d {seconds % 86400 / 3600:.0f} h"
    name, size = time_unit(seconds) if seconds else ("h", 1.0)
    return f"{seconds / size:.5g} {name}"


def sentence(clauses: Iterable[str]) -> str:
    """Join clauses into one sentence."""
    text = "; ".join(clauses).rstrip(".")
    return f"{text[:1].upper()}{text[1:]}."


def one_of(names: Iterable[str]) -> str:
    """Join names as alternatives: "a, b or c"."""
    *others, last = names
    return f"{', '.join(others)} or {last}" if others else last
