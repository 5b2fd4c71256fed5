"""Read hydraulic conductivity against suction from a laboratory's file."""

from __future__ import annotations

import re
from functools import partial
from typing import Any, cast

import numpy as np

from unsatcore.base.errors import in_file
from unsatcore.files.laboratory.measured import ConductivityData, SampleError
from unsatcore.files.laboratory.points import By, read_each, read_points
from unsatcore.files.laboratory.samples import Sample
from unsatcore.files.laboratory.suction import MeasuredQuantity, read_suction, suction_unit
from unsatcore.files.tables import headers
from unsatcore.files.tables.agencies import HYPROP_CONDUCTIVITY
from unsatcore.files.tables.headers import Header, settle_unit
from unsatcore.files.tables.options import ConductivityOptions, build_options, option_name
from unsatcore.files.tables.source import FilePath, as_path
from unsatcore.files.tables.spelling import RATE, Unit
from unsatcore.files.tables.table import Table

_WORDS = headers.CONDUCTIVITY | {"hydraulic", "log", "lg", "ln"}
_ALLOWED = 'a rate such as m/s, cm/s or cm/d, or "log10 cm/d" for its logarithm'
_NOT_UNSATURATED = headers.DERIVED | headers.vocabulary(
    "ks ksat sat saturated relative rel r kr electrical thermal"
)
_GREATEST_CONDUCTIVITY = 10.0
"""m/s: well above that of clean gravel."""


def read_conductivity(path: FilePath, **options: Any) -> ConductivityData:
    """Read one sample's hydraulic conductivity against suction.

    Parameters
    ----------
    path : str or path
        A text file or a workbook.
    **options
        Those below, and the options of any table, as in `read_retention`.

    Other Parameters
    ----------------
    suction_column : str or int
        The column of suction.
    suction_unit : str
        A pressure, a head of water or ``"pF"``, if the header states none. It is never guessed.
    suction_sign : {"positive", "negative"}
        The sign of a suction, in a column that holds both signs.
    conductivity_column : str or int
        The column of conductivity.
    conductivity_unit : str
        A rate such as ``"cm/d"``, or ``"log10 cm/d"`` for its logarithm, if the header states none.

    Returns
    -------
    ConductivityData
        Suction in kPa, and conductivity in m/s.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("k.csv").write_text("suction (kPa),K (cm/d)\\n1,8.64\\n10,0.0864\\n")
    >>> [f"{k:.0e}" for k in uc.read_conductivity("k.csv").conductivity]
    ['1e-06', '1e-08']
    """
    return cast(ConductivityData, read_conductivity_samples(path, (), **options)[0])


def read_conductivity_samples(
    path: FilePath, by: By = ("code",), **options: Any
) -> list[ConductivityData | SampleError]:
    """Read the hydraulic conductivity of every sample in a file.

    Parameters
    ----------
    path : str or path
        A text file or a workbook.
    by : str, int, list or None
        The columns that tell samples apart. With None, samples that stand in columns, or in one row each, are
        found; any other table is one sample.
    **options
        As in `read_conductivity`.

    Returns
    -------
    list of ConductivityData or SampleError
        In the file's order. A sample that cannot be read becomes a `SampleError`; a fault of the whole file raises.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("k.csv").write_text("code,h (cm),K (m/s)\\nA,10,1e-6\\nA,100,1e-8\\nB,10,3e-7\\n")
    >>> [(sample.name, sample.suction.size) for sample in uc.read_conductivity_samples("k.csv", "code")]
    [('A', 2), ('B', 1)]
    """
    chosen, file = build_options(ConductivityOptions, options), as_path(path)
    measured = MeasuredQuantity(
        "conductivity",
        "conductivity_column",
        chosen.conductivity_column,
        _rank,
        _by_values,
        _WORDS,
        _is_sure,
        (RATE,),
    )
    with in_file(file):
        points = read_points(file, chosen, measured, by, HYPROP_CONDUCTIVITY)
        table, columns = points.table, (points.suction, points.measured)
        units = (
            suction_unit(table, columns[0], chosen),
            settle_unit(
                table.header(columns[1]), chosen.conductivity_unit, (RATE,), "conductivity_unit", _ALLOWED
            ),
        )
        table.doubt_unit(columns[1], units[1], headers.CONDUCTIVITY, (RATE,))
        table.notes.append(f"conductivity from {table.label(columns[1])}, in {units[1].name}")
        read = partial(_read_sample, columns=columns, units=units, sign=chosen.suction_sign)
        return read_each(points, read)


def _rank(header: Header) -> int:
    if header.words & _NOT_UNSATURATED or header.folded.startswith("k s"):
        return 0
    if header.words & headers.CONDUCTIVITY:
        return 2 if header.logarithm else 3
    return int(bool(header.unit(RATE)) and not header.words & (headers.RAIN | headers.EVAPORATION | {"flux"}))


def _is_sure(table: Table, column: int) -> bool:
    """Tell a conductivity from a sample that is named K1."""
    return not re.fullmatch(r"k ?\d+", table.headers[column].folded)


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
