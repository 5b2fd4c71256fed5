"""`unsatcore sweep`."""

from functools import partial
from typing import Annotated

import typer

from unsatcore.cli.studies import SchedulerOption, WorkersOption, run_study
from unsatcore.cli.terminal import CaseArgument, JsonOption, OutOption, results_folder
from unsatcore.studies.sweep import sweep as run_sweep


def sweep(
    case: CaseArgument,
    out: OutOption = None,
    json: JsonOption = False,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
    chart: Annotated[
        str,
        typer.Option(
            metavar="X[,CURVES[,PANELS]]", help="The inputs of the chart, by path. One may be `time`."
        ),
    ] = "",
) -> None:
    """Run a case at every combination in its [sweep] table, and draw design charts."""
    axes = [name.strip() for name in chart.split(",") if name.strip()]
    run_study(
        partial(run_sweep, case),
        results_folder(out, case, "sweep"),
        json,
        axes,
        workers=workers,
        scheduler=scheduler,
    )
