"""What the commands of the three studies share."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

from unsatcore.base.errors import ConvergenceError, InputError
from unsatcore.cli import terminal
from unsatcore.report.studies import StudyResult, summary_rows, write_study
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
    try:
        with terminal.progress_bars():
            result = study(out=folder, **where)
    except KeyboardInterrupt:
        terminal.complain(f"The finished rows are in {folder}. Run the same command to go on from there.")
        raise
    written = write_study(result, folder, axes=axes)
    terminal.show_warnings(result.warnings)
    if as_json:
        terminal.show_json(result.to_dict())
    else:
        terminal.show_table(*summary_rows(result))
        terminal.say("\n".join(["", *result.verdicts, ""]) if isinstance(result, Thresholds) else "")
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
