"""`unsatcore calibrate`."""

from unsatcore.cli import terminal
from unsatcore.cli.studies import SchedulerOption, WorkersOption
from unsatcore.cli.terminal import CaseArgument, JsonOption, OutOption
from unsatcore.report.calibration import (
    CALIBRATED_CASE,
    parameter_table,
    period_table,
    verdict,
    write_calibration,
)
from unsatcore.studies.calibration.calibrate import calibrate as run_calibration


def calibrate(
    case: CaseArgument,
    out: OutOption = None,
    json: JsonOption = False,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
) -> None:
    """Fit the inputs in a case's [calibrate] table to its sensors, and write the calibrated case."""
    with terminal.output_folder(terminal.results_folder(out, case, "calibration")) as folder:
        with terminal.progress_bars():
            result = run_calibration(case, workers=workers, scheduler=scheduler)
        terminal.show_warnings(result.warnings)
        if json:
            terminal.show_json(result.to_dict())
        else:
            for table in (parameter_table(result), period_table(result)):
                terminal.say()
                terminal.show_table(table.header, table.rows)
            terminal.say(f"\n{verdict(result)}.\n")
        written = write_calibration(result, folder)
    if not json:
        terminal.say(
            f"Case:   {written[CALIBRATED_CASE].resolve()}\nReport: {written['report.html'].resolve()}"
        )
