"""`unsatcore threshold`."""

from functools import partial
from typing import Annotated

import typer

from unsatcore.cli.studies import SchedulerOption, WorkersOption, run_study
from unsatcore.cli.terminal import CaseArgument, JsonOption, OutOption, results_folder
from unsatcore.studies.threshold import threshold as run_threshold


def threshold(
    case: CaseArgument,
    durations: Annotated[
        str | None, typer.Option(metavar="TIME[,TIME]", help='Durations of the storms, as in "1 h,1 d".')
    ] = None,
    target: Annotated[
        float | None, typer.Option(metavar="F", help="The factor of safety to reach. By default, 1.")
    ] = None,
    out: OutOption = None,
    json: JsonOption = False,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
) -> None:
    """Find the least rain of each duration that brings the factor of safety to a target."""
    flags = {"durations": None if durations is None else durations.split(","), "target": target}
    study = partial(run_threshold, case, {key: value for key, value in flags.items() if value is not None})
    run_study(study, results_folder(out, case, "threshold"), json, workers=workers, scheduler=scheduler)
