"""Stack a table that has a row or a column for each sample into the long form, with a row for each point."""

from collections.abc import Sequence

from unsatcore.files.tables import headers
from unsatcore.files.tables.headers import read_header
from unsatcore.files.tables.table import Table, listed

SUCTION, MEASURED, NAME = -3, -2, -1
"""The columns that a stacked table ends with."""

NO_SAMPLE = (
    headers.DERIVED | headers.OTHER - {"sample", "replicate", "no", "id"} | {"mean", "average", "mass"}
)


def title_with(table: Table, words: frozenset[str]) -> str:
    """Return the nearest text over the table that has one of these words."""
    texts = [*table.remarks[:20], table.headers[0].text]
    return next((text for text in reversed(texts) if read_header(text).words & words), "")


def stacked(
    table: Table,
    rows: list[int],
    points: tuple[Sequence[str], Sequence[str], Sequence[str]],
    names: tuple[str, str],
    sources: tuple[str, Sequence[int]],
) -> Table:
    """Return the table with a row for each point. Its last columns are the suction, the measurement and the name."""
    kept = [[cells[row] for row in rows] if c not in sources[1] else [""] * len(rows)
            for c, cells in enumerate(table.columns)]  # fmt: skip
    long = table.rebuilt([*kept, *points], [*(header.text for header in table.headers), *names, ""], rows)
    count, spread = len(long.columns), listed((repr(table.headers[c].text) for c in sources[1]), 3)
    long.labels = {count + SUCTION: sources[0], count + MEASURED: f"the set of {table.words[1]}s {spread}"}
    return long
