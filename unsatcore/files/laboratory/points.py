"""Read a laboratory's table of any shape as points, and divide them into samples."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TypeAlias, TypeVar

import attrs
import numpy as np

from unsatcore.base.errors import InputError
from unsatcore.files.laboratory import stacking
from unsatcore.files.laboratory.measured import SampleError
from unsatcore.files.laboratory.sample_columns import sample_columns, stack_columns
from unsatcore.files.laboratory.sample_rows import stack_rows, suction_steps
from unsatcore.files.laboratory.samples import Rows, Sample
from unsatcore.files.laboratory.suction import MeasuredQuantity, choose_columns
from unsatcore.files.tables.options import SuctionOptions, option_name
from unsatcore.files.tables.reading import read_table
from unsatcore.files.tables.table import Table

T = TypeVar("T")
By: TypeAlias = str | int | Sequence[str | int] | None


def how_to_part() -> str:
    """Say how samples or branches are told apart, by the means that the user has."""
    by = option_name("by")
    return f"Pick one with {option_name('where')}" + (
        f", or part them with {by}" if by.startswith("-") else ""
    )


@attrs.frozen
class Points:
    """A table with a row for each point: its columns of suction and of what is measured, and its samples."""

    table: Table
    suction: int
    measured: int
    groups: dict[str, Rows]
    keys: list[int]
    """The columns that tell samples apart, if there is more than the one."""


def read_points(
    file: Path,
    options: SuctionOptions,
    measured: MeasuredQuantity,
    by: By,
    sheet: str,
    others: Sequence[tuple[str, str]] = (),
) -> Points:
    """Read a laboratory's table of any shape. `others` are options that name further columns."""

    def suits(table: Table) -> int:
        if measured.suits(table, options):
            return 2
        return bool(suction_steps(table, measured) or sample_columns(table, measured, options.suction_column))

    table = read_table(file, options, suits, usual_sheet=sheet)
    keys, taken = _grouping_columns(table, by), [table.find(name, key) for key, name in others]
    if steps := [] if options.suction_column else suction_steps(table, measured):
        if by is not None and not keys and len(table.lines) > 1 and not options.where:
            raise InputError(f"has a sample in each of {len(table.lines)} rows. {how_to_part()}")
        table = stack_rows(table, steps, measured)
    elif pairs := sample_columns(table, measured, options.suction_column) if by is None else []:
        table = stack_columns(table, pairs, measured)
    else:
        columns = choose_columns(table, options, measured, keys + taken)
        return Points(table, *columns, _group_rows(table, keys, file.stem), keys)
    count = len(table.columns)
    if by is None:
        keys = [column for column in range(count) if table.columns[column] == table.columns[stacking.NAME]][
            :1
        ]
    return Points(
        table, count + stacking.SUCTION, count + stacking.MEASURED, _group_rows(table, keys, file.stem), keys
    )


def _grouping_columns(table: Table, by: By) -> list[int]:
    """Return the columns that `by` names: a list, or one text with commas."""
    names = [] if by is None else [by] if isinstance(by, str | int) else list(by)
    if isinstance(by, str) and all(header.text != by for header in table.headers):
        names = list(by.split(","))
    return [table.find(str(name).strip(), "by") for name in names if str(name).strip()]


def _group_rows(table: Table, columns: Sequence[int], whole: str) -> dict[str, Rows]:
    """Return each sample's rows by its name, in the file's order. With no columns there is one, `whole`."""
    if not columns:
        _warn_of_samples(table)
        return {whole: np.arange(len(table.lines))}
    groups: dict[tuple[str, ...], list[int]] = {}
    for row, key in enumerate(zip(*(table.names(column) for column in columns), strict=True)):
        groups.setdefault(key, []).append(row)
    named: dict[str, Rows] = {}
    for key, rows in groups.items():
        name = " ".join(filter(None, key))
        named[name if name not in named else " | ".join(key)] = np.array(rows)
    return named


def _warn_of_samples(table: Table) -> None:
    for column, header in enumerate(table.headers):
        if header.names_samples:
            count = len(set(table.names(column)) - {""})
            if 1 < count <= len(table.lines) / 2:
                table.warnings.append(
                    f"{table.label(column)} names {count} samples, which are read as one. " + how_to_part()
                )
                return


def read_each(points: Points, read: Callable[[Sample], T]) -> list[T | SampleError]:
    """Read every sample. Where there are groups, a bad one is reported in its place."""
    table = points.table
    results: list[T | SampleError] = []
    for name, rows in points.groups.items():
        try:
            if not name:
                raise InputError(f"{table.where(rows)}: the sample's name is empty")
            results.append(read(Sample(table, name, rows)))
        except InputError as error:
            if not points.keys:
                raise
            results.append(SampleError(name or "(no name)", str(error)))
    return results
