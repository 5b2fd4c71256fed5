"""Read hydraulic conductivity against suction from a laboratory's file."""

from functools import partial
from typing import Any, cast

import numpy as np

from unsatcore.base.errors import in_file
from unsatcore.files.laboratory.measured import ConductivityData, SampleError
from unsatcore.files.laboratory.samples import By, Sample, group_rows, grouping_columns, read_each
from unsatcore.files.laboratory.suction import Partner, choose_columns, read_suction, suction_unit
from unsatcore.files.tables import headers
from unsatcore.files.tables.headers import Header, settle_unit
from unsatcore.files.tables.options import ConductivityOptions, build_options, option_name
from unsatcore.files.tables.source import FilePath, as_path
from unsatcore.files.tables.spelling import RATE, Unit
from unsatcore.files.tables.table import Table, read_table

_HYPROP_SHEET = "Evaluation-Conductivity K(pF)"
_ALLOWED = 'a rate such as m/s, cm/s or cm/d, or "log10 cm/d" for its logarithm'
_NOT_UNSATURATED = headers.DERIVED | headers.vocabulary(
    "ks ksat sat saturated relative rel r kr electrical thermal"
)
_GREATEST_CONDUCTIVITY = 10.0
"""m/s: well above that of clean gravel."""


def read_conductivity(path: FilePath, **options: Any) -> ConductivityData:
    """Read one sample's suction and hydraulic conductivity from a text file or an xlsx workbook.

    The options are the fields of `unsatcore.files.tables.options.ConductivityOptions`. Neither unit is guessed.
    """
    return cast(ConductivityData, read_conductivity_samples(path, (), **options)[0])


def read_conductivity_samples(
    path: FilePath, by: By = ("code",), **options: Any
) -> list[ConductivityData | SampleError]:
    """Read the conductivity of the samples that the columns `by` tell apart, as `read_retention_samples` does."""
    chosen, file = build_options(ConductivityOptions, options), as_path(path)
    partner = Partner("conductivity", "conductivity_column", chosen.conductivity_column, _rank, _by_values)
    with in_file(file):
        table = read_table(file, chosen, partial(partner.suits, options=chosen), usual_sheet=_HYPROP_SHEET)
        keys = grouping_columns(table, by)
        columns = choose_columns(table, chosen, partner, keys)
        units = (
            suction_unit(table, columns[0], chosen),
            settle_unit(
                table.header(columns[1]), chosen.conductivity_unit, (RATE,), "conductivity_unit", _ALLOWED
            ),
        )
        table.doubt_unit(columns[1], units[1], headers.CONDUCTIVITY, (RATE,))
        table.notes.append(f"conductivity from {table.label(columns[1])}, in {units[1].name}")
        read = partial(_read_sample, columns=columns, units=units, sign=chosen.suction_sign)
        return read_each(table, group_rows(table, keys, file.stem), read, grouped=bool(keys))


def _rank(header: Header) -> int:
    if header.words & _NOT_UNSATURATED or header.folded.startswith("k s"):
        return 0
    if header.words & headers.CONDUCTIVITY:
        return 2 if header.logarithm else 3
    return int(bool(header.unit(RATE)) and not header.words & (headers.RAIN | headers.EVAPORATION | {"flux"}))


def _by_values(table: Table, one: int, other: int) -> int | None:
    """Each falls as the other rises, so only a column too small for any suction is known."""
    sizes = {column: np.nan_to_num(abs(table.numbers(column).values)) for column in (one, other)}
    tiny = [column for column, values in sizes.items() if np.median(values) < 1e-4]
    return tiny[0] if len(tiny) == 1 else None


def _read_sample(
    sample: Sample, columns: tuple[int, int], units: tuple[Unit, Unit], sign: str
) -> ConductivityData:
    column, unit = columns[1], units[1]
    sample.keep_complete(*columns)
    if not unit.log_base:
        advice = f'For logarithms, give "log10 {unit.name}" in the header or with {option_name("conductivity_unit")}'
        sample.refuse(sample.values(column) < 0, column, f"is negative. {advice}")
        sample.skip(sample.values(column) == 0, "a conductivity of 0, which has no logarithm", warn=True)
    conductivity = unit.convert(sample.values(column))
    wrong = (conductivity > _GREATEST_CONDUCTIVITY) | (conductivity == 0)
    sample.refuse(wrong, column, f"in {unit.name} is the conductivity of no soil. Check the unit")
    suction = read_suction(sample, columns[0], units[0], sign)
    return ConductivityData(sample.name, suction, conductivity, *sample.record())
