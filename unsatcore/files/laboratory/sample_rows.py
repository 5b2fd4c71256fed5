"""Read a table that has a row for each sample, and a suction in each header."""

import re
from collections.abc import Sequence

import attrs
import numpy as np

from unsatcore.base.errors import InputError
from unsatcore.files.laboratory.stacking import NO_SAMPLE, stacked, title_with
from unsatcore.files.laboratory.suction import SUCTION_KINDS, MeasuredQuantity, suction_rank
from unsatcore.files.tables import headers
from unsatcore.files.tables.cells import NumericCell, read_numbers
from unsatcore.files.tables.headers import Header, read_header
from unsatcore.files.tables.options import AUTO, option_name
from unsatcore.files.tables.spelling import PF, Unit, parse_unit
from unsatcore.files.tables.table import Table, listed

_SUCTION_IN_NAME = re.compile(
    r"(?P<pf>p ?F[ _=.]*(?P<sign>[-−])?)?(?:(?<![^\W\d])[-−])?(?<![\d^])"
    r"(?P<number>\d+/[1-9]\d?|(?:\d+(?:[.,_p]\d+| \d{3}\b)*|(?<!\w)\.\d+)(?:e[-+]?\d\d?)?)"
    r"[ _]*(?P<unit>[(\[]?[^\W\d_]+(?:[ _]?H2O)?[)\]]?)?",
    re.I,
)
_LANDMARKS = re.compile(r"\b(?:fc|p?wp|field capacity|(?:permanent )?wilting point|th)\b|[(\[] *[)\]]", re.I)
"""Words beside a suction that do not make its column another quantity."""
_RATIO = re.compile(r"[(\[]?c?m\^?[3³] ?[/ ] ?c?m\^?[-⁻]?[3³][)\]]?")


@attrs.frozen
class _SuctionHeader:
    """A column whose header is a suction. `rest` is the header without that."""

    column: int
    number: str
    unit: Unit | None
    rest: str


def _step(column: int, header: Header) -> _SuctionHeader | None:
    text = _RATIO.sub(" (v/v)", header.text[:200])
    found = list(_SUCTION_IN_NAME.finditer(text))
    units = [PF if m["pf"] else parse_unit((m["unit"] or "").strip("()[]")) for m in found]
    units = [unit if unit and unit.kind in SUCTION_KINDS else None for unit in units]
    stated = [place for place, unit in enumerate(units) if unit]
    if len(stated or found) != 1:
        return None
    match, unit = found[(stated or [0])[0]], units[(stated or [0])[0]]
    start, end = match.start(), match.end() if unit and not match["pf"] else match.end("number")
    if text[:start].endswith(("(", "[")) and text[:end].endswith((")", "]")):
        start -= 1
    rest = " ".join(_LANDMARKS.sub(" ", f"{text[:start]} {text[end:]}".replace("_", " ")).split())
    number = ("-" if match["sign"] else "") + re.sub("[_pP]", ".", match["number"])
    return _SuctionHeader(column, number, unit or read_header(rest).unit(*SUCTION_KINDS), rest)


def _suctions(table: Table, steps: list[_SuctionHeader]) -> list[float]:
    """Read the numbers of the headers by the rules for a column of cells. They may be fractions, as 1/3 bar is."""
    tops, bottoms = zip(*(step.number.partition("/")[::2] for step in steps), strict=True)
    readings = read_numbers(tops, table.decimal_mark, stated=table.options.decimal != AUTO, missing=())
    for place, message in readings.faults.items():
        raise InputError(f"the header of {table.label(steps[place].column)}: {message}")
    return [float(top) / int(bottom or 1) for top, bottom in zip(readings.values, bottoms, strict=True)]


def suction_steps(table: Table, measured: MeasuredQuantity) -> list[_SuctionHeader]:
    """Return the columns of a table with a row for each sample and a suction in each header, if it is one."""
    groups: dict[str, list[_SuctionHeader]] = {}
    for step in filter(None, (_step(column, table.headers[column]) for column in table.numeric)):
        rest = read_header(step.rest)
        if (step.unit or rest.is_known or not rest.words) and not rest.words & NO_SAMPLE:
            groups.setdefault(rest.folded, []).append(step)
    series = [s for s in groups.values() if len({step.number for step in s}) >= (2 if s[0].unit else 3)]
    if measured.given:
        series = [steps for steps in series if read_header(measured.given).folded in steps[0].rest.lower()]
    ranks = [measured.rank(read_header(steps[0].rest)) for steps in series]
    series = [steps for steps, rank in zip(series, ranks, strict=True) if rank == max(ranks)]
    if not series:
        return []
    others = [
        table.headers[c] for c in table.numeric if c not in {s.column for steps in series for s in steps}
    ]
    if any(suction_rank(header) > 1 for header in others):
        return []
    if sum(measured.rank(header) > 1 for header in others) >= len(series[0]) > 0 == max(ranks):
        return []
    if len(series) > 1:
        shown = listed(repr(steps[0].rest) for steps in series)
        raise InputError(
            f"more than one set of columns may hold {measured.what}. Choose with {option_name(measured.key)}: {shown}"
        )
    return series[0]


def stack_rows(table: Table, steps: list[_SuctionHeader], measured: MeasuredQuantity) -> Table:
    """Stack a table that has a row for each sample."""
    numbers = _suctions(table, steps)
    units = [step.unit for step, number in zip(steps, numbers, strict=True) if step.unit or number] or [None]
    unit = units[0] or read_header(title_with(table, headers.SUCTION)).unit(*SUCTION_KINDS)
    if any(units) and not all(units):
        raise InputError("some headers give a suction with its unit, and some without. Give each its unit")
    if unit and any(other and not other.same_as(unit) for other in units):
        numbers = [
            float((s.unit or unit).convert(np.array(n), as_suction=True))
            for s, n in zip(steps, numbers, strict=True)
        ]
        unit = parse_unit("kPa")
    columns, samples = [step.column for step in steps], _row_names(table, [step.column for step in steps])
    table.notes.append("each row is a sample, and the headers give the suctions")
    points = (
        [NumericCell(repr(number)) for _ in samples for number in numbers],
        [table.columns[column][row] for row in range(len(samples)) for column in columns],
        [name for name in samples for _ in steps],
    )
    names = (
        f"suction ({unit.name})" if unit else "",
        f"{steps[0].rest} {title_with(table, measured.words)}".strip(),
    )
    rows = np.repeat(np.arange(len(samples)), len(steps)).tolist()
    labelled = [table.names(c) if c not in table.numeric else cells for c, cells in enumerate(table.columns)]
    return stacked(table.rebuilt(labelled), rows, points, names, ("the headers", columns))


def _row_names(table: Table, taken: Sequence[int]) -> list[str]:
    """Name each row by a column that tells them all apart, or else by all its texts and its line."""
    free = [column for column in table.filled if column not in taken]
    naming = [c for c in free if table.headers[c].names_samples] + [c for c in free if c not in table.numeric]
    columns = [table.names(column) for column in dict.fromkeys(naming)]
    joined = [" ".join(filter(None, cells)) for cells in zip(*columns, strict=True)] or [""] * len(
        table.lines
    )
    numbered = [
        f"{name} ({table.where([row])})" if name else table.where([row]) for row, name in enumerate(joined)
    ]
    return next(
        (names for names in (*columns, joined) if all(names) and len(set(names)) == len(names)), numbered
    )
