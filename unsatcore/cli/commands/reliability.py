"""`unsatcore reliability`."""

from functools import partial

from unsatcore.cli.studies import SchedulerOption, WorkersOption, run_study
from unsatcore.cli.terminal import CaseArgument, JsonOption, OutOption, results_folder
from unsatcore.studies.reliability import reliability as run_reliability


def reliability(
    case: CaseArgument,
    out: OutOption = None,
    json: JsonOption = False,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
) -> None:
    """Sample the inputs in a case's [uncertainty] table, and give the probability of failure."""
    run_study(
        partial(run_reliability, case),
        results_folder(out, case, "reliability"),
        json,
        workers=workers,
        scheduler=scheduler,
    )
