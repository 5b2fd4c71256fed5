"""What the files of particular agencies and instruments leave unsaid. Each one's quirks are here, and only here."""

import csv
import re
from collections.abc import Mapping, Sequence

import attrs
import numpy as np
from numpy.typing import NDArray

from unsatcore.base.arrays import FloatArray
from unsatcore.base.errors import InputError
from unsatcore.files.tables.grid import Grid
from unsatcore.files.tables.source import refuse_oversize
from unsatcore.files.tables.table import Table, counted

HYPROP_RETENTION, HYPROP_CONDUCTIVITY = "Evaluation-Retention", "Evaluation-Conductivity K(pF)"
"""How the sheets of a HYPROP export that hold its measured points start."""

_LONGEST_PREAMBLE = 500
_SINCE_ROUTINE_REPORT = re.compile(r"hourly_?precip(itation)?\b|p01[im]\b", re.I)
_REPORTS = {"hourly": {"FM-15", "SAO", "SY-MT", "SY-SA", "AUTO"}, "daily": {"SOD"}, "monthly": {"SOM"}}


@attrs.frozen
class Agency:
    """A kind of file, known by its `header`. The patterns of rows see cells joined with commas."""

    name: str
    header: str
    not_data: str = ""
    """Rows that only look like data."""
    meanings: Mapping[str, str] = attrs.Factory(dict)
    """What the columns that match each pattern hold, written as the rest of a header."""
    marks: tuple[str, str, str] | None = None
    """In those columns: a pattern of a cell, what stands for it, and a warning if one is due."""

    def explain(self, table: Table) -> Table:
        """Return the table with its headers completed and its marks in the usual form."""
        table.notes.append(f"it is laid out as {self.name}")
        names, columns = [header.text for header in table.headers], list(table.columns)
        for column, name in enumerate(names):
            meaning = next((text for key, text in self.meanings.items() if re.fullmatch(key, name)), None)
            if meaning is None:
                continue
            names[column] = f"{name} {meaning}".strip()
            if self.marks:
                pattern, usual, doubt = self.marks
                marked = {c: m.expand(usual) for c in set(columns[column]) if (m := re.fullmatch(pattern, c))}
                if marked and doubt:
                    rows = [row for row, cell in enumerate(columns[column]) if cell in marked]
                    table.warnings.append(f"{table.where(rows)}, {table.label(column)}: {doubt}")
                columns[column] = [marked.get(cell, cell) for cell in columns[column]]
        return table.rebuilt(columns, names)


_AGENCIES = (
    Agency(
        "a USGS RDB file",
        header=r"(?i)(?!#).*\bagency.cd\b",
        not_data=r"([^,]*,)?,*(\d+[sdn],+){2}.*",
        meanings={
            r"(\d+_)?00045(_00006)?": "(precipitation) (in)",
            r"(\d+_)?(00062|62614|62615|63160)(_\d{5})?": "(water level) (ft)",
        },
        marks=(r"Bkw|Dis|Eqp|Fld|Ice|Mnt|Rat|Ssn|Tst", "", ""),
    ),
    Agency(
        "a KNMI file",
        header=r"(# ?)?STN,YYYYMMDD,",
        meanings={"RH|RD": "(rain) (0.1 mm)", "EV24": "(evaporation) (0.1 mm)"},
        marks=("-1", "trace", ""),
    ),
    Agency("a Campbell TOA5 file", header=r"(TIMESTAMP|TMSTAMP),(RECORD|RECNBR),"),
    Agency(
        "NOAA's Local Climatological Data",
        header=r"(?i).*\bREPORT_?TYPE,.*(Hourly|Daily)Precip",
        meanings={r"(?i)(Hourly|Daily)Precip(itation)?": ""},
        marks=(r"([\d.]+|T)s", r"\1", "NOAA marks the value as suspect. It is used as it stands"),
    ),
    Agency(
        "an AGS4 group of suction tests",
        header=r".*\bSUCT_VAL\b",
        meanings={r"SUCT_VAL\b.*": "(suction)", r"SUCT_MC\b.*": "(gravimetric water content)"},
    ),
)


def recognise(grid: Grid) -> tuple[Agency | None, int | None, Grid]:
    """Return the agency whose header a grid has, the line of that header, and the rows that are worth reading."""

    def joined(row: Sequence[str]) -> str:
        return ",".join(cell.strip() for cell in row)

    for line, text in zip(grid.lines, map(joined, grid.rows[:_LONGEST_PREAMBLE]), strict=False):
        for agency in _AGENCIES if not text[:1].isdigit() else ():
            if re.match(agency.header, text[:4000]):
                if agency.not_data:
                    junk = re.compile(agency.not_data).fullmatch
                    grid = grid.only([index for index, row in enumerate(grid.rows) if not junk(joined(row))])
                return agency, line, grid
    return None, None, grid


def routine_reports(table: Table, column: int, seconds: FloatArray) -> NDArray[np.bool_]:
    """Return the rows in which a column of rain counts each drop once.

    At an airport, each report gives the sum since the last routine one, which comes once an hour. NOAA
    files those reports together with summaries of each day and month.
    """
    name, rows = table.headers[column].text, ~np.isnan(seconds)
    kinds = [c for c, header in enumerate(table.headers) if re.fullmatch("report ?type", header.folded)]
    wanted = next((codes for period, codes in _REPORTS.items() if name.lower().startswith(period)), None)
    typed = np.array([cell in wanted for cell in table.columns[kinds[0]]]) if kinds and wanted else rows[:0]
    if typed.any():
        rows &= typed
    if _SINCE_ROUTINE_REPORT.match(name):
        minutes = np.nan_to_num(seconds // 60 % 60).astype(int)
        read = rows & ~np.isnan(table.numbers(column).values)
        if not typed.any() and read.any():
            counts = np.bincount(minutes[read])
            rows &= minutes == np.flatnonzero(counts >= 0.8 * counts.max())[-1]
        order = np.flatnonzero(rows)[np.argsort(seconds[rows], kind="stable")]
        rows[order[:-1][np.diff(seconds[order] // 3600) == 0]] = False
    if left := int((~rows & ~np.isnan(seconds)).sum()):
        table.notes.append(f"left out {counted(left, 'other report')}, whose rain the routine ones hold")
    return rows


class AgsGroups:
    """The groups of an AGS4 file, as if each were a sheet."""

    def __init__(self, text: str) -> None:
        refuse_oversize(text.count("\n"), 1)
        self._groups: dict[str, list[tuple[int, list[str]]]] = {}
        rows: list[tuple[int, list[str]]] = []
        reader = csv.reader(text.split("\n"), skipinitialspace=True)
        try:
            for kind, *cells in filter(None, reader):
                if kind == "GROUP" and cells:
                    rows = self._groups.setdefault(cells[0], [])
                elif kind == "UNIT" and rows:
                    units = zip(rows[-1][1], cells + [""] * len(rows[-1][1]), strict=False)
                    rows[-1][1][:] = [f"{name} ({unit})" if unit else name for name, unit in units]
                elif kind in ("HEADING", "DATA"):
                    rows.append((reader.line_num, cells))
        except csv.Error:
            raise InputError(f"line {reader.line_num} has a quotation mark that is not closed") from None
        self.names = self.visible = list(self._groups)

    @staticmethod
    def are_in(text: str) -> bool:
        """Tell an AGS4 file by its first line."""
        return bool(re.match(r'\s*"GROUP" *,', text))

    def grid(self, name: str) -> Grid:
        """Return a group's headings, with their units, and its data."""
        rows = self._groups[name]
        return Grid([cells for _, cells in rows], [line for line, _ in rows])
