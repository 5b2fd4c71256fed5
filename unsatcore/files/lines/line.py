"""Read a line of a section from a file."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from unsatcore.base.arrays import FloatArray
from unsatcore.base.display import sentence
from unsatcore.base.errors import InputError, in_file, under_key
from unsatcore.base.units import unit_factor
from unsatcore.files.lines.drawing import is_drawing, read_drawing, unit_name
from unsatcore.files.tables.cells import STATION
from unsatcore.files.tables.headers import DERIVED, Header, settle_unit, vocabulary
from unsatcore.files.tables.options import LineOptions, build_options, option_name
from unsatcore.files.tables.reading import pass_on, read_table
from unsatcore.files.tables.source import FilePath, as_path, read_bytes
from unsatcore.files.tables.spelling import LENGTH
from unsatcore.files.tables.table import Table, counted

_ALONG = (
    vocabulary("chainage ch distance dist offset abstand stationierung distancia progressiva horizontal"),
    vocabulary("x"),
    vocabulary("station sta"),
)
_UP = (vocabulary("elevation elev el level rl z altitude height hohe cota cote vertical"), vocabulary("y"))
_IN_PLAN = vocabulary("easting northing east north latitude longitude lat lon")
_NEITHER = DERIVED | _IN_PLAN | vocabulary("depth point pt pnt shot id no code")


def read_line(
    path: FilePath,
    *,
    layer: str | None = None,
    unit: str = "m",
    on_warning: Callable[[str], object] | None = None,
    on_note: Callable[[str], object] | None = None,
    **options: Any,
) -> FloatArray:
    """Read a line or an outline from a table of x and y, or from a layer of a DXF drawing.

    Parameters
    ----------
    path : str or path
        A text file, a workbook or a DXF file. A drawing needs the extra ``cad``.
    layer : str, optional
        The layer of a drawing. It may be left out if only one has lines.
    unit : str
        The unit of length of numbers for which the file states none.
    on_warning : callable, optional
        Is given each warning. By default they are issued as Python's warnings.
    on_note : callable, optional
        Is given a sentence that says which columns or layer were read, and in what unit.
    **options
        ``x_column`` and ``y_column``, ``drawing_unit`` in place of a drawing's own, and the options of any
        table, as in `read_retention`.

    Returns
    -------
    array of shape (n, 2)
        x and y in m. A line that runs from right to left is turned round. An outline keeps its order, and
        its first point is not repeated at its end.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("survey.csv").write_text("Chainage (ft),Elevation (ft)\\n0,0\\n50,25\\n100,25\\n")
    >>> uc.files.read_line("survey.csv").round(2).tolist()
    [[0.0, 0.0], [15.24, 7.62], [30.48, 7.62]]
    """
    chosen, file = build_options(LineOptions, options), as_path(path)
    notes: list[str] = []
    with under_key("unit"):
        metres = unit_factor(unit, "m")
    with in_file(file):
        if is_drawing(read_bytes(file)):
            if other := [name for name in options if name != "drawing_unit" and options[name] is not None]:
                raise InputError("is an option of a table, but this is a drawing", other[0])
            points, warnings = read_drawing(file, layer, metres, chosen.drawing_unit, notes)
        elif layer is not None or chosen.drawing_unit:
            raise InputError(
                f"is an option of a drawing. In a table, choose with {option_name('y_column')} or where",
                "drawing_unit" if layer is None else "layer",
            )
        else:
            table = read_table(
                file, chosen, lambda table: all(_candidates(_with_plain_stations(table), chosen))
            )
            plain = _with_plain_stations(table)
            points, warnings, notes = _read_points(plain, chosen, metres), table.warnings, plain.notes
        points = points[np.append(True, np.diff(points, axis=0).any(axis=1))]
        if len(points) > 3 and (points[0] == points[-1]).all():
            points = points[:-1]
        elif (np.diff(points[:, 0]) <= 0).all():
            points = np.ascontiguousarray(points[::-1])
        if len(points) < 2:
            raise InputError("holds fewer than two points of a line")
    pass_on(warnings, file, on_warning)
    if on_note:
        on_note(sentence([*notes, f"{counted(len(points), 'point')} used"]))
    return np.asarray(points, dtype=np.float64)


def _rank(header: Header, names: tuple[frozenset[str], ...], rivals: frozenset[str]) -> int:
    if header.words & (_NEITHER | rivals):
        return 0
    return next((len(names) - place for place, words in enumerate(names) if header.words & words), 0)


def _candidates(table: Table, options: LineOptions) -> tuple[list[int], list[int]]:
    def columns(key: str, names: tuple[frozenset[str], ...], rivals: frozenset[str]) -> list[int]:
        given = getattr(options, key)
        return [table.find(given, key)] if given else table.best(lambda header: _rank(header, names, rivals))

    return columns("x_column", _ALONG, _UP[0]), columns("y_column", _UP, frozenset())


def _with_plain_stations(table: Table) -> Table:
    return table.rebuilt(
        [
            [cell.replace("+", "") for cell in cells] if table.mostly(column, STATION.fullmatch) else cells
            for column, cells in enumerate(table.columns)
        ]
    )


def _choose_columns(table: Table, options: LineOptions) -> tuple[int, int]:
    along, up = _candidates(table, options)
    spare = [c for c in table.numeric if c not in along + up and not table.headers[c].words & _NEITHER]
    # Beside a plan's coordinates, a column of no known name is no distance, nor are stations 1, 2, 3.
    in_plan = any(header.words & _IN_PLAN for header in table.headers)
    if in_plan and not options.x_column and all(_counts_rows(table, column) for column in along):
        raise _plan_error()
    if not along and not up and len(spare) == len(table.numeric) == 2:
        along, up = spare[:1], spare[1:]
    for found, what, key in ((along, "x", "x_column"), (up, "the elevation", "y_column")):
        if len(found or spare) != 1 or not (along or up):
            raise table.undecided(what, key, found)
    x, y = (along or spare)[0], (up or spare)[0]
    if x == y:
        raise InputError("one column cannot hold both x and y", "y_column")
    across = [c for c in spare if table.headers[c].words == {"y"} and len(set(table.columns[c])) > 1]
    if across and table.headers[x].words == {"x"} and not (options.x_column or options.y_column):
        raise _plan_error()
    if not along and _counts_rows(table, x):
        raise InputError(
            f"{table.label(x)} seems to number the points. If it is their distance, name it with "
            f"{option_name('x_column')}"
        )
    return x, y


def _counts_rows(table: Table, column: int) -> bool:
    """Whether a column goes up in ones, and has no unit or name of a distance to say that it is more than a count."""
    header, values = table.headers[column], table.numbers(column).values
    is_distance = header.unit(LENGTH) or header.words & (_ALONG[0] | _ALONG[1])
    return bool(not is_distance and values.size > 2 and (np.diff(values) == 1).all())


def _plan_error() -> InputError:
    return InputError(
        "holds x, y and a level, as a plan does. Add a column of distance along the section, or choose "
        f"with {option_name('x_column')} and y_column"
    )


def _read_points(table: Table, options: LineOptions, metres: float) -> FloatArray:
    columns = _choose_columns(table, options)
    headers = [table.header(column) for column in columns]
    stated = [
        settle_unit(header, None, (LENGTH,), "unit", "a length").size if header.unit(LENGTH) else None
        for header in headers
    ]
    x, y = (table.values(column) * (size or metres) for column, size in zip(columns, stated, strict=True))
    if None in stated and not np.isclose(stated[0] or metres, stated[1] or metres):
        raise InputError(
            f"{table.label(columns[stated.index(None)])} states no unit, and bare lengths are not in the unit "
            f"of {table.label(columns[1 - stated.index(None)])}. Write the unit in its header"
        )
    for axis, column, size in zip("xy", columns, stated, strict=True):
        table.notes.append(f"{axis} from {table.label(column)}, in {unit_name(size or metres)}")
    if (lost := np.isnan(x) & ~np.isnan(y)).any():
        raise table.fault(int(lost.argmax()), columns[0], "is missing, though the row has a level")
    known = np.flatnonzero((y > -9000 * (stated[1] or metres)) & ~np.isnan(x))
    if known.size and (holes := np.setdiff1d(np.arange(known[0], known[-1]), known)).size:
        table.warnings.append(f"no level is given in {table.where(holes)}, so the line runs straight past")
    if not known.size:
        raise InputError(f"{table.label(columns[1])} holds no level")
    return np.column_stack([x, y])[known]
