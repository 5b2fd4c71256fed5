"""Read water retention points from a laboratory's file."""

from functools import partial
from typing import Any, cast

import numpy as np

from unsatcore.base.arrays import FloatArray
from unsatcore.base.errors import InputError, in_file
from unsatcore.files.laboratory.cycles import curve_warnings
from unsatcore.files.laboratory.measured import RetentionData, SampleError
from unsatcore.files.laboratory.samples import By, Sample, group_rows, grouping_columns, read_each
from unsatcore.files.laboratory.suction import Partner, choose_columns, read_suction, suction_unit
from unsatcore.files.laboratory.water import WaterColumn, settle_water, water_by_values, water_rank
from unsatcore.files.tables.options import RetentionOptions, build_options
from unsatcore.files.tables.source import FilePath, as_path
from unsatcore.files.tables.spelling import Unit
from unsatcore.files.tables.table import Table, read_table

_HYPROP_SHEET = "Evaluation-Retention"


def read_retention(path: FilePath, **options: Any) -> RetentionData:
    """Read one sample's suction and water from a text file or an xlsx workbook.

    The options are the fields of `unsatcore.files.tables.options.RetentionOptions`. The unit of suction comes from
    the header or from `suction_unit`, and is never guessed.
    """
    return cast(RetentionData, read_retention_samples(path, (), **options)[0])


def read_retention_samples(
    path: FilePath, by: By = ("code",), **options: Any
) -> list[RetentionData | SampleError]:
    """Read the samples that the columns `by` tell apart, in the file's order.

    A sample that cannot be read becomes a `SampleError`; a fault of the whole file raises. With nothing
    in `by`, the file is one sample.
    """
    chosen, file = build_options(RetentionOptions, options), as_path(path)
    rank, by_values = partial(water_rank, options=chosen), partial(water_by_values, options=chosen)
    partner = Partner("water", "water_column", chosen.water_column, rank, by_values)
    with in_file(file):
        table = read_table(file, chosen, partial(partner.suits, options=chosen), usual_sheet=_HYPROP_SHEET)
        keys = grouping_columns(table, by)
        weights = [table.find(chosen.weight_column, "weight_column")] if chosen.weight_column else []
        column, water_column = choose_columns(table, chosen, partner, keys + weights)
        unit, groups = suction_unit(table, column, chosen), group_rows(table, keys, file.stem)
        water = settle_water(table, water_column, chosen, groups.values())
        _note_other_columns(table, [column, water_column, *keys], weights)
        read = partial(
            _read_sample, column=column, unit=unit, sign=chosen.suction_sign, water=water, weights=weights
        )
        return read_each(table, groups, read, grouped=bool(keys))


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
    labels = {cells[row] for cells in texts for row in sample.rows.tolist()}
    whole = sample.rows.size > len(table.lines) / 2
    sample.warnings += curve_warnings(suction, values, [*labels, *(table.remarks if whole else ())])
    return RetentionData(sample.name, suction, values, water.kind == "saturation", weight, *sample.record())


def _read_weights(sample: Sample, column: int) -> FloatArray:
    sample.refuse(sample.values(column) < 0, column, "is negative, which a weight cannot be")
    sample.skip(sample.values(column) == 0, "a weight of 0")
    weights = sample.values(column)
    empty = np.isnan(weights)
    if empty.any():
        sample.warnings.append(f"an empty weight counts as 1 ({sample.table.where(sample.rows[empty])})")
        weights[empty] = 1.0
    return weights
