"""Say what was read from each of a case's files: in full for a report, and in a line each for the terminal."""

import re
from collections.abc import Iterator

from unsatcore.base.blocks import Table
from unsatcore.base.display import sentence
from unsatcore.case.case import Case

_FILE = re.compile(r"[Rr]ead (.+?): (.*)", re.DOTALL)
_QUANTITY = re.compile(r"(?!time )(.+?) from column .*'(?:,| ) ?((?:in|as) [^(]*)")
_TOTAL = re.compile(r"[\d,]+ \w+ used|[1-9][\d,]* skipped.*|.* mm of rain.*")


def _files(case: Case) -> Iterator[tuple[str, list[str]]]:
    """Yield each file's name, with the clauses that say how it was read. A fit's own remarks name its soil."""
    for name, soil in case.soils.items():
        for note in soil.fitted.notes if soil.fitted else ():
            yield _split(note, f"soil {name}")
    yield from (_split(note, "") for note in case.file_notes)
    records = [record for _, record in case.flow.records] if case.flow else []
    for notes in [*(one.notes for one in records), *(one.record.notes for one in case.observations)]:
        if notes:
            yield _split(sentence(notes), "")


def _split(note: str, otherwise: str) -> tuple[str, list[str]]:
    found = _FILE.fullmatch(note)
    return (found[1] if found else otherwise), (found[2] if found else note).removesuffix(".").split("; ")


def reading_table(case: Case) -> Table:
    """Return a row for each thing that was read or assumed."""
    rows = [
        [name if place == 0 else "", clause]
        for name, clauses in _files(case)
        for place, clause in enumerate(clauses)
    ]
    return Table(rows, ("File", "How it was read"), "Data")


def reading_lines(case: Case) -> list[str]:
    """Return one line for each file, with its quantities, their units and its size."""
    lines = []
    for name, clauses in _files(case):
        brief = [f"{found[1]} {found[2].strip()}" for clause in clauses if (found := _QUANTITY.match(clause))]
        brief += [clause for clause in clauses if _TOTAL.fullmatch(clause)]
        lines.append(
            f"Read {name}: {'; '.join(brief)}." if brief else sentence([f"{name}: {'; '.join(clauses)}"])
        )
    return lines
