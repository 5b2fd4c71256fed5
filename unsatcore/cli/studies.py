"""What the commands of the studies share."""

import logging
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Annotated, Any

import typer

from unsatcore.base.errors import ConvergenceError, InputError
from unsatcore.cli import terminal
from unsatcore.files.writing.manifest import JOURNAL
from unsatcore.report.studies import ADD_THE_METHOD, StudyResult, point_rows, summary_rows, write_study
from unsatcore.studies.threshold import Thresholds

WorkersOption = Annotated[
    int | None, typer.Option("--workers", metavar="N", help="Local processes. By default, one for each core.")
]
SchedulerOption = Annotated[
    str | None, typer.Option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler instead.")
]


def run_study(
    study: Callable[..., StudyResult], folder: Path, as_json: bool, axes: Sequence[str] = (), **where: Any
) -> None:
    """Run or resume a study in a folder, write its report, and print a short table or the JSON."""
    with terminal.output_folder(folder) as held:
        with resumable(folder, where["scheduler"]):
            result = study(out=held, **where)
        try:
            written = write_study(result, held, axes=axes)
        finally:
            _show(result, as_json)
    if not as_json:
        terminal.say(
            f"Table:  {written['results.csv'].resolve()}\nReport: {written['report.html'].resolve()}"
        )
    if all(row[-1] for row in result.table()):
        first = str(next(result.table())[-1])
        kind = ConvergenceError if "no convergence" in first else InputError
        raise kind(
            f"no point of the study gave an answer. The first failed with: {first}",
            source=result.study.source.label,
        )


@contextmanager
def resumable(folder: Path, scheduler: str | None) -> Iterator[None]:
    """Show a study's progress, and say how to go on if it is stopped."""
    try:
        with terminal.progress_bars(), _dask_silenced() if scheduler else nullcontext():
            yield
    except KeyboardInterrupt:
        if (folder / JOURNAL).exists():
            terminal.complain(f"The finished rows are in {folder}. Run the same command to go on from there.")
        raise


def _show(result: StudyResult, as_json: bool) -> None:
    terminal.show_warnings(text for text in result.warnings if as_json or text != result.cross_checks.verdict)
    if as_json:
        terminal.show_json(result.to_dict())
    else:
        if points := point_rows(result):
            terminal.show_table(*points)
            terminal.say("")
        terminal.show_table(*summary_rows(result))
        checks = result.cross_checks
        notes = [*(result.verdicts if isinstance(result, Thresholds) else ()), checks.verdict]
        if checks.case_lines:
            notes += [ADD_THE_METHOD, "", checks.case_lines]
        terminal.say("\n" + "\n".join(notes).strip() + "\n" if any(notes) else "")


@contextmanager
def _dask_silenced() -> Iterator[None]:
    """Keep Dask from logging a traceback for each connection that it loses. Our own error says what matters."""
    before = logging.root.manager.disable
    logging.disable(logging.CRITICAL)
    try:
        yield
    finally:
        logging.disable(before)
