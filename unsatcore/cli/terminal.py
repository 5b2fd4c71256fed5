"""What commands print. Answers go to standard output; warnings and progress go to standard error."""

import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any, TextIO

import typer

from unsatcore.base.progress import watch_progress
from unsatcore.case.case import Case
from unsatcore.cli.plain_text import spelled_out
from unsatcore.files.writing.folder import OutputFolder, claim_folder
from unsatcore.files.writing.formats import json_text
from unsatcore.report.reading import reading_lines, reading_table

CaseArgument = Annotated[
    Path, typer.Argument(metavar="CASE", help="The case file (TOML).", show_default=False)
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print the result as JSON, and nothing else.")]
OutOption = Annotated[
    Path | None,
    typer.Option(
        "--out", metavar="DIR", help="Folder for the results. By default it is made beside the input."
    ),
]

_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def _printable(text: str, stream: TextIO | None = None) -> str:
    encoding = getattr(stream or sys.stdout, "encoding", None) or "utf-8"
    return spelled_out(_CONTROL_CHARACTERS.sub("?", text), encoding)


def say(text: str = "") -> None:
    """Print a line of the answer."""
    print(_printable(text))


def complain(text: str) -> None:
    """Print a line that is not part of the answer."""
    print(_printable(text, sys.stderr), file=sys.stderr)


def show_warnings(warnings: Iterable[str]) -> None:
    """Print each warning on a line of its own."""
    for warning in warnings:
        complain(f"Warning: {warning}")


def show_json(content: Any) -> None:
    """Print JSON."""
    sys.stdout.write(json_text(content))


def show_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Print a table. Cells are plain text, never markup."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for heading in header:
        table.add_column(Text(_printable(heading)), overflow="fold")
    for row in rows:
        table.add_row(*(Text(_printable(cell)) for cell in row))
    Console(width=None if sys.stdout.isatty() else 160).print(table)


def show_what_was_read(case: Case, *, in_full: bool = False) -> None:
    """Say what was read from each data file of a case, in a line or in full, and what was fitted to it."""
    notes = reading_lines(case)
    if in_full:
        notes = [f"{name}:\n" * bool(name) + f"  {clause}" for name, clause in reading_table(case).rows]
    for name, soil in case.soils.items():
        if soil.fitted:
            notes.append(f"Soil {name}: fitted {soil.fitted.fit.swcc}, RMSE {soil.fitted.fit.rmse:.2g}.")
        notes += [f"Soil {name}: {soil.estimate_note}"] if soil.estimate_note else []
    if notes:
        complain("\n".join(notes))


def results_folder(out: Path | None, source: Path, suffix: str = "results") -> Path:
    """Return the folder that was asked for, or one named after the input and beside it."""
    return out or source.with_name(f"{source.stem}-{suffix}")


@contextmanager
def output_folder(path: Path) -> Iterator[OutputFolder]:
    """Hold a folder for the length of a command, and say at the end what was found in the way."""
    with claim_folder(path) as folder:
        try:
            yield folder
        finally:
            show_warnings(folder.warnings)


@contextmanager
def progress_bars() -> Iterator[None]:
    """Show a bar for each task that reports progress inside the block, and say so if Ctrl-C stops it."""
    try:
        with _bars_if_watched():
            yield
    except KeyboardInterrupt:
        complain("Stopped.")
        raise


@contextmanager
def _bars_if_watched() -> Iterator[None]:
    if not sys.stderr.isatty():
        yield
        return
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress, TaskID

    bars: dict[str, TaskID] = {}
    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as progress:

        def advance(task: str, done: float, total: float) -> None:
            if task not in bars:
                bars[task] = progress.add_task(escape(task))
            progress.update(bars[task], completed=done, total=total, visible=done < total)

        with watch_progress(advance):
            yield
