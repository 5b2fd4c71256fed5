"""Read water retention points from a laboratory's file."""

from __future__ import annotations

from functools import partial
from typing import Any, cast

import numpy as np

from unsatcore.base.arrays import FloatArray
from unsatcore.base.errors import InputError, in_file
from unsatcore.files.laboratory.branches import with_branches
from unsatcore.files.laboratory.cycles import curve_warnings
from unsatcore.files.laboratory.measured import RetentionData, SampleError
from unsatcore.files.laboratory.points import By, read_each, read_points
from unsatcore.files.laboratory.samples import Sample
from unsatcore.files.laboratory.suction import MeasuredQuantity, read_suction, suction_unit
from unsatcore.files.laboratory.water import (
    WATER_WORDS,
    WaterColumn,
    settle_water,
    surely_water,
    water_by_values,
    water_rank,
)
from unsatcore.files.tables.agencies import HYPROP_RETENTION
from unsatcore.files.tables.options import RetentionOptions, build_options
from unsatcore.files.tables.source import FilePath, as_path
from unsatcore.files.tables.spelling import Unit
from unsatcore.files.tables.table import Table


def read_retention(path: FilePath, **options: Any) -> RetentionData:
    """Read one sample's suctions and water contents.

    Parameters
    ----------
    path : str or path
        A text file, a workbook (xlsx, xls or ods) or an AGS4 file.
    **options
        Those below. A column is named by its header or by its number from 1. The options from `sheet` on
        are those of any table.

    Other Parameters
    ----------------
    suction_column : str or int
        The column of suction.
    suction_unit : str
        A pressure, a head of water or ``"pF"``, if the header states none. It is never guessed.
    suction_sign : {"positive", "negative"}
        The sign of a suction, in a column that holds both signs.
    water_column : str or int
        The column of water.
    water_kind : {"volumetric", "saturation", "gravimetric"}
        What it holds.
    water_unit : {"fraction", "percent"}
        Its scale.
    dry_density : str
        With its unit, such as ``"1.5 g/cm3"``, or the header of its column. Converts gravimetric water content.
    weight_column : str or int
        The column of each point's weight in a fit.
    sheet : str or int
        The sheet of a workbook or the group of an AGS4 file, by name or by number from 1.
    encoding : str
        The encoding of a text file, such as ``"cp1251"``.
    decimal : {"point", "comma"}
        The decimal mark, if the numbers do not show it.
    missing : str, float or list
        Further marks of a missing value.
    header_row : int
        The line of the header, from 1; or 0 if there is none.
    skip_rows : int, str or list
        How many lines to skip at the top; or lines and ranges, such as ``[3, "10-12", "40-"]``.
    where : dict
        Keeps the rows in which each column has its value, or one of a list: ``{"site": "A"}``.

    Returns
    -------
    RetentionData
        Suction in kPa, and water as a fraction.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("silt.csv").write_text("Suction (hPa);VWC (%)\\n10;45,0\\n330;28,5\\n15000;10,5\\n")
    >>> points = uc.read_retention("silt.csv")
    >>> points.suction.round(1).tolist(), points.water.round(3).tolist()
    ([1.0, 33.0, 1500.0], [0.45, 0.285, 0.105])
    """
    return cast(RetentionData, read_retention_samples(path, (), **options)[0])


def read_retention_samples(
    path: FilePath, by: By = ("code",), **options: Any
) -> list[RetentionData | SampleError]:
    """Read the retention points of every sample in a file.

    Parameters
    ----------
    path : str or path
        A text file or a workbook.
    by : str, int, list or None
        The columns that tell samples apart. With None, samples that stand in columns, or in one row each, are
        found; any other table is one sample.
    **options
        As in `read_retention`.

    Returns
    -------
    list of RetentionData or SampleError
        In the file's order. A sample that cannot be read becomes a `SampleError`; a fault of the whole file raises.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("cores.csv").write_text("Suction (kPa),A1,B1\\n1,0.47,0.52\\n33,0.27,0.44\\n1500,0.12,0.25\\n")
    >>> [(sample.name, sample.water.tolist()) for sample in uc.read_retention_samples("cores.csv", None)]
    [('A1', [0.47, 0.27, 0.12]), ('B1', [0.52, 0.44, 0.25])]
    """
    chosen, file = build_options(RetentionOptions, options), as_path(path)
    rank, by_values = partial(water_rank, options=chosen), partial(water_by_values, options=chosen)
    is_sure = partial(surely_water, options=chosen)
    measured = MeasuredQuantity(
        "water", "water_column", chosen.water_column, rank, by_values, WATER_WORDS, is_sure
    )
    others = [("weight_column", chosen.weight_column)] if chosen.weight_column else []
    with in_file(file):
        points = read_points(file, chosen, measured, by, HYPROP_RETENTION, others)
        table, column = points.table, points.suction
        weights = [table.find(name, key) for key, name in others]
        unit = suction_unit(table, column, chosen)
        water = settle_water(table, points.measured, chosen, points.groups.values())
        _note_other_columns(table, [column, points.measured, *points.keys], weights)
        return read_each(
            points,
            partial(
                _read_sample, column=column, unit=unit, sign=chosen.suction_sign, water=water, weights=weights
            ),
        )


def _note_other_columns(table: Table, used: list[int], weights: list[int]) -> None:
    if weights and weights[0] in used:
        raise InputError(f"{table.label(weights[0])} is in use for something else", "weight_column")
    table.notes += [f"weights from {table.label(column)}" for column in weights]
    table.note_unused(used + weights)


def _read_sample(
    sample: Sample, column: int, unit: Unit, sign: str, water: WaterColumn, weights: list[int]
) -> RetentionData:
    sample.keep_complete(column, water.column)
    weight = _read_weights(sample, weights[0]) if weights else None
    suction = read_suction(sample, column, unit, sign)
    values = water.read(sample, suction)
    table = sample.table
    texts = [table.columns[other] for other in table.filled if other not in table.numeric]
    labels = [[cells[row] for row in sample.rows.tolist()] for cells in texts]
    whole = sample.rows.size > len(table.lines) / 2
    sample.warnings += curve_warnings(suction, values, set(table.remarks if whole else ()).union(*labels))
    data = RetentionData(sample.name, suction, values, water.kind == "saturation", weight, *sample.record())
    return with_branches(data, labels, [sample.name, table.label(water.column)])


def _read_weights(sample: Sample, column: int) -> FloatArray:
    sample.refuse(sample.values(column) < 0, column, "is negative, which a weight cannot be")
    sample.skip(sample.values(column) == 0, "a weight of 0")
    weights = sample.values(column)
    empty = np.isnan(weights)
    if empty.any():
        sample.warnings.append(f"an empty weight counts as 1 ({sample.table.where(sample.rows[empty])})")
        weights[empty] = 1.0
    return weights
