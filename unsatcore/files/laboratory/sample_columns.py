"""Read a table that has a column, or a pair of columns, for each sample."""

import re
from collections.abc import Sequence

import numpy as np

from unsatcore.base.errors import InputError
from unsatcore.files.laboratory.stacking import NO_SAMPLE, stacked, title_with
from unsatcore.files.laboratory.suction import SUCTION_KINDS, MeasuredQuantity, suction_rank
from unsatcore.files.tables import headers
from unsatcore.files.tables.cells import as_name, carried_on
from unsatcore.files.tables.headers import Header, read_header
from unsatcore.files.tables.options import option_name
from unsatcore.files.tables.table import Table, listed


def sample_columns(table: Table, measured: MeasuredQuantity, suction: str | None) -> list[tuple[int, int]]:
    """Return each sample's column of suction and its own column, if several samples stand side by side."""
    if measured.given:
        return []
    suctions = [table.find(suction, "suction_column")] if suction else table.best(suction_rank)
    # "H1" may be a sample, beside a column that is surely the suction.
    sure = [c for c in suctions if table.headers[c].units or table.headers[c].words & headers.SUCTION - {"h"}]
    suctions = sure or (suctions[:1] if not table.best(measured.rank, suctions)[1:] else suctions)
    own = [c for c in table.best(measured.rank, suctions) if measured.is_sure(table, c)]
    if (
        len(own) > 1
        and len({_measure(table.headers[c], measured) for c in own}) > 1
        and not _names_only(table, own)
    ):
        return []
    own = own or [c for c in table.numeric if c not in suctions and _may_be_sample(table, c)]
    if len(own) < 2 or not suctions:
        return []
    if own[0] < suctions[0]:
        return [(min((s for s in suctions if s > c), default=suctions[-1]), c) for c in own]
    return [(max(s for s in suctions if s < c), c) for c in own]


def _measure(header: Header, measured: MeasuredQuantity) -> tuple[object, ...]:
    return header.scale, header.unit(*measured.kinds), header.is_by_mass


def _names_only(table: Table, columns: Sequence[int]) -> bool:
    """Tell whether only the first header says what the columns hold."""
    return not any(table.headers[c].scale or table.headers[c].units for c in columns[1:])


def _may_be_sample(table: Table, column: int) -> bool:
    header, values = table.headers[column], table.numbers(column).values
    is_labelled = re.search(r"\d", header.bare) and not header.words & headers.DERIVED
    if not is_labelled and (header.words & NO_SAMPLE or header.names_samples or not header.text):
        return False
    if not is_labelled and header.is_known and not header.words <= headers.SATURATION_SYMBOLS:
        return False
    return not ((np.diff(values) == 1).all() or (values == values[0]).all())


def stack_columns(table: Table, pairs: list[tuple[int, int]], measured: MeasuredQuantity) -> Table:
    """Stack a table that has a column, or a pair of columns, for each sample."""
    first, count = table.header(pairs[0][0]), len(table.lines)
    suctions: list[str] = []
    for column, _ in pairs:
        unit, own = first.unit(*SUCTION_KINDS), table.header(column).unit(*SUCTION_KINDS)
        if own and not (unit and own.same_as(unit)):
            raise InputError(
                f"{table.label(column)} is not in the unit of {table.label(pairs[0][0])}. Read one sample at a "
                f"time, with {option_name('suction_column')} and {option_name(measured.key)}"
            )
        suctions += table.columns[column]
    columns = [column for _, column in pairs]
    measure, samples = _column_names(table, pairs, measured)
    table.notes.append(f"each of {len(pairs)} {table.words[1]}s is a sample")
    cells = [cell for column in columns for cell in table.columns[column]]
    points = suctions, cells, [name for name in samples for _ in range(count)]
    used = list(dict.fromkeys(column for column, _ in pairs))
    names = first.text, f"{measure} {title_with(table, measured.words)}".strip()
    long = stacked(
        table, list(range(count)) * len(pairs), points, names, (listed(map(table.label, used), 3), columns)
    )
    for column in used:
        long.columns[column] = [""] * len(cells)
    return long


def _column_names(
    table: Table, pairs: list[tuple[int, int]], measured: MeasuredQuantity
) -> tuple[str, list[str]]:
    """Part the headers into what they say of the measure, and the names of the samples."""

    def parts(column: int) -> tuple[list[str], str]:
        pieces = re.findall(r"[(\[][^)\]]*[)\]]|[^\s_(\[]+", table.headers[column].text)
        said = [p for p in pieces if (headers.is_unit(p) and p[0] in "([%") or read_header(p).words & shared]
        return said, as_name(" ".join(piece.strip("()[]:,-") for piece in pieces if piece not in said))

    columns = [column for _, column in pairs]
    shared = frozenset.intersection(*(table.headers[c].words for c in columns)) & (
        measured.words | {"of", "soil"}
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
