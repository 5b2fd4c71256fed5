"""Stack a table that has a row or a column for each sample into the long form, with a row for each point."""

import re
from collections.abc import Sequence

import attrs
import numpy as np

from unsatcore.base.errors import InputError
from unsatcore.files.laboratory.suction import SUCTION_KINDS, Partner, suction_rank
from unsatcore.files.tables import headers
from unsatcore.files.tables.cells import Stored, as_name, carried_on
from unsatcore.files.tables.headers import Header, read_header
from unsatcore.files.tables.options import option_name
from unsatcore.files.tables.spelling import PF, Unit, parse_unit
from unsatcore.files.tables.table import Table, listed

SUCTION, PARTNER, NAME = -3, -2, -1
"""The columns that a stacked table ends with."""

_SUCTION_IN_NAME = re.compile(
    r"(?P<pf>p ?F[ _=.]*)?(?P<sign>(?<![^\W\d])[-−])?(?<![\d^])(?P<number>\d+/[1-9]\d?|\d+(?:[.,_p]\d+)?)"
    r"[ _]*(?P<unit>[(\[]?[^\W\d_]+(?:[ _]?H2O)?[)\]]?)?",
    re.I,
)
_RATIO = re.compile(r"[(\[]?c?m\^?[3³] ?[/ ] ?c?m\^?[-⁻]?[3³][)\]]?")
_NO_SAMPLE = (
    headers.DERIVED | headers.OTHER - {"sample", "replicate", "no", "id"} | {"mean", "average", "mass"}
)


def _title(table: Table, words: frozenset[str]) -> str:
    """Return the nearest text over the table that has one of these words."""
    texts = [*table.remarks[:20], table.headers[0].text]
    return next((text for text in reversed(texts) if read_header(text).words & words), "")


def _stacked(
    table: Table,
    rows: list[int],
    points: tuple[Sequence[str], Sequence[str], Sequence[str]],
    names: tuple[str, str],
    sources: tuple[str, Sequence[int]],
) -> Table:
    """Return the table with one row for each point, and the suction, its partner and the name as last columns."""
    kept = [[cells[row] for row in rows] if c not in sources[1] else [""] * len(rows)
            for c, cells in enumerate(table.columns)]  # fmt: skip
    long = table.rebuilt([*kept, *points], [*(header.text for header in table.headers), *names, ""], rows)
    count, spread = len(long.columns), listed((repr(table.headers[c].text) for c in sources[1]), 3)
    long.labels = {count + SUCTION: sources[0], count + PARTNER: f"the {table.words[1]}s {spread}"}
    return long


@attrs.frozen
class _Step:
    """A column whose header is a suction. `rest` is the header without that."""

    column: int
    number: float
    unit: Unit | None
    rest: str


def _step(column: int, header: Header) -> _Step | None:
    text = _RATIO.sub(" (v/v)", header.text[:200])
    found = list(_SUCTION_IN_NAME.finditer(text))
    units = [PF if m["pf"] else parse_unit((m["unit"] or "").strip("()[]")) for m in found]
    units = [unit if unit and unit.kind in SUCTION_KINDS else None for unit in units]
    stated = [place for place, unit in enumerate(units) if unit]
    if len(stated or found) != 1:
        return None
    match, unit = found[(stated or [0])[0]], units[(stated or [0])[0]]
    digits = re.sub(r"(?<=[1-9]),(?=\d{3}$)", "", match["number"]) if unit is not PF else match["number"]
    top, _, bottom = re.sub("[,_pP]", ".", digits).partition("/")
    end = match.end() if unit and not match["pf"] else match.end("number")
    rest = " ".join(f"{text[: match.start()]} {text[end:]}".replace("_", " ").split())
    number = float(top) / float(bottom or 1) * (-1 if match["sign"] and unit is PF else 1)
    return _Step(column, number, unit or read_header(rest).unit(*SUCTION_KINDS), rest)


def suction_steps(table: Table, partner: Partner) -> list[_Step]:
    """Return the columns of a table with a row for each sample and a suction in each header, if it is one."""
    groups: dict[str, list[_Step]] = {}
    for step in filter(None, (_step(column, table.headers[column]) for column in table.numeric)):
        rest = read_header(step.rest)
        if (step.unit or rest.is_known or not rest.words) and not rest.words & _NO_SAMPLE:
            groups.setdefault(rest.folded, []).append(step)
    series = [s for s in groups.values() if len({step.number for step in s}) >= (2 if s[0].unit else 3)]
    if partner.given:
        series = [steps for steps in series if read_header(partner.given).folded in steps[0].rest.lower()]
    ranks = [partner.rank(read_header(steps[0].rest)) for steps in series]
    series = [steps for steps, rank in zip(series, ranks, strict=True) if rank == max(ranks)]
    if not series:
        return []
    others = [
        table.headers[c] for c in table.numeric if c not in {s.column for steps in series for s in steps}
    ]
    if any(suction_rank(header) > 1 for header in others):
        return []
    if sum(partner.rank(header) > 1 for header in others) >= len(series[0]) > 0 == max(ranks):
        return []
    if len(series) > 1:
        shown = listed(repr(steps[0].rest) for steps in series)
        raise InputError(
            f"more than one set of columns may hold {partner.what}. Choose with {option_name(partner.key)}: {shown}"
        )
    return series[0]


def stack_rows(table: Table, steps: list[_Step], partner: Partner) -> Table:
    """Stack a table that has a row for each sample."""
    units = [step.unit for step in steps if step.unit or step.number]
    numbers = [step.number for step in steps]
    unit = units[0] or read_header(_title(table, headers.SUCTION)).unit(*SUCTION_KINDS)
    if any(units) and not all(units):
        raise InputError("some headers give a suction with its unit, and some without. Give each its unit")
    if unit and any(other and not other.same_as(unit) for other in units):
        numbers = [float((s.unit or unit).convert(np.array(s.number), as_suction=True)) for s in steps]
        unit = parse_unit("kPa")
    columns, samples = [step.column for step in steps], _row_names(table, [step.column for step in steps])
    table.notes.append("each row is a sample, and the headers give the suctions")
    points = (
        [Stored(repr(number)) for _ in samples for number in numbers],
        [table.columns[column][row] for row in range(len(samples)) for column in columns],
        [name for name in samples for _ in steps],
    )
    names = (
        f"suction ({unit.name})" if unit else "",
        f"{steps[0].rest} {_title(table, partner.words)}".strip(),
    )
    rows = np.repeat(np.arange(len(samples)), len(steps)).tolist()
    labelled = [table.names(c) if c not in table.numeric else cells for c, cells in enumerate(table.columns)]
    return _stacked(table.rebuilt(labelled), rows, points, names, ("the headers", columns))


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


def sample_columns(table: Table, partner: Partner, suction: str | None) -> list[tuple[int, int]]:
    """Return each sample's column of suction and its own column, if several samples stand side by side."""
    if partner.given:
        return []
    suctions = [table.find(suction, "suction_column")] if suction else table.best(suction_rank)
    # "H1" may be a sample, beside a column that is surely the suction.
    sure = [c for c in suctions if table.headers[c].units or table.headers[c].words & headers.SUCTION - {"h"}]
    suctions = sure or (suctions[:1] if not table.best(partner.rank, suctions)[1:] else suctions)
    own = [c for c in table.best(partner.rank, suctions) if partner.is_sure(table, c)]
    if (
        len(own) > 1
        and len({_measure(table.headers[c], partner) for c in own}) > 1
        and not _names_only(table, own)
    ):
        return []
    own = own or [c for c in table.numeric if c not in suctions and _may_be_sample(table, c)]
    if len(own) < 2 or not suctions:
        return []
    if own[0] < suctions[0]:
        return [(min((s for s in suctions if s > c), default=suctions[-1]), c) for c in own]
    return [(max(s for s in suctions if s < c), c) for c in own]


def _measure(header: Header, partner: Partner) -> tuple[object, ...]:
    return header.scale, header.unit(*partner.kinds), header.is_by_mass


def _names_only(table: Table, columns: Sequence[int]) -> bool:
    """Tell whether only the first header says what the columns hold."""
    return not any(table.headers[c].scale or table.headers[c].units for c in columns[1:])


def _may_be_sample(table: Table, column: int) -> bool:
    header, values = table.headers[column], table.numbers(column).values
    is_labelled = re.search(r"\d", header.bare) and not header.words & headers.DERIVED
    if not is_labelled and (header.words & _NO_SAMPLE or header.names_samples or not header.text):
        return False
    if not is_labelled and header.is_known and not header.words <= headers.SATURATION_SYMBOLS:
        return False
    return not ((np.diff(values) == 1).all() or (values == values[0]).all())


def stack_columns(table: Table, pairs: list[tuple[int, int]], partner: Partner) -> Table:
    """Stack a table that has a column, or a pair of columns, for each sample."""
    first, count = table.header(pairs[0][0]), len(table.lines)
    suctions: list[str] = []
    for column, _ in pairs:
        unit, own = first.unit(*SUCTION_KINDS), table.header(column).unit(*SUCTION_KINDS)
        if own and not (unit and own.same_as(unit)):
            raise InputError(
                f"{table.label(column)} is not in the unit of {table.label(pairs[0][0])}. Read one sample at a "
                f"time, with {option_name('suction_column')} and {option_name(partner.key)}"
            )
        suctions += table.columns[column]
    columns = [column for _, column in pairs]
    measure, samples = _column_names(table, pairs, partner)
    table.notes.append(f"each of {len(pairs)} {table.words[1]}s is a sample")
    cells = [cell for column in columns for cell in table.columns[column]]
    points = suctions, cells, [name for name in samples for _ in range(count)]
    used = list(dict.fromkeys(column for column, _ in pairs))
    names = first.text, f"{measure} {_title(table, partner.words)}".strip()
    long = _stacked(
        table, list(range(count)) * len(pairs), points, names, (listed(map(table.label, used), 3), columns)
    )
    for column in used:
        long.columns[column] = [""] * len(cells)
    return long


def _column_names(table: Table, pairs: list[tuple[int, int]], partner: Partner) -> tuple[str, list[str]]:
    """Part the headers into what they say of the measure, and the names of the samples."""

    def parts(column: int) -> tuple[list[str], str]:
        pieces = re.findall(r"[(\[][^)\]]*[)\]]|[^\s_(\[]+", table.headers[column].text)
        said = [p for p in pieces if (headers.is_unit(p) and p[0] in "([%") or read_header(p).words & shared]
        return said, as_name(" ".join(piece.strip("()[]:,-") for piece in pieces if piece not in said))

    columns = [column for _, column in pairs]
    shared = frozenset.intersection(*(table.headers[c].words for c in columns)) & (
        partner.words | {"of", "soil"}
    )
    over = carried_on(table.over_headers)
    choices = (
        [parts(column)[1] for column in columns],
        [as_name(over[column]) if column < len(over) else "" for column in columns],
        [table.headers[column].text for column in columns],
        [table.headers[suction].bare for suction, _ in pairs],
    )
    numbered = [f"{table.words[1]} {column + 1}" for column in columns]
    names = next((names for names in choices if all(names) and len(set(names)) == len(names)), numbered)
    return " ".join(parts(columns[0])[0]), names
