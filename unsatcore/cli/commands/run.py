"""`unsatcore run`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from unsatcore.case.case import read_case
from unsatcore.case.result import Result
from unsatcore.case.run import run as run_case
from unsatcore.cli import terminal
from unsatcore.cli.terminal import CaseArgument, JsonOption, OutOption
from unsatcore.files.writing.output import refuse_overwriting
from unsatcore.report.abridged import abridged
from unsatcore.report.case_files import RESULT_FILES, write_results
from unsatcore.report.flow import water_rows
from unsatcore.report.headline import beside_the_answer
from unsatcore.report.observations import score_table
from unsatcore.report.stability import summary_table
from unsatcore.report.streams import results_json


def run(
    case: CaseArgument,
    out: OutOption = None,
    json: JsonOption = False,
    full: Annotated[
        bool, typer.Option("--full", help="Write every depth and slip surface of a long run, however large.")
    ] = False,
) -> None:
    """Run a case, and write results.json, CSV tables and report.html."""
    run_and_show(case, terminal.results_folder(out, case), json, full)


def run_and_show(path: Path, folder: Path, as_json: bool, full: bool = False) -> None:
    """Run a case file, write its results, and print a short table or the JSON."""
    with terminal.output_folder(folder) as held:
        with terminal.progress_bars():
            case = read_case(path)
            terminal.show_what_was_read(case)
            refuse_overwriting([folder / name for name in RESULT_FILES], case.input_files)
            result = run_case(case)
        try:
            written = write_results(result, held, full=full)
        finally:
            _show(result, as_json, full)
    if not as_json:
        terminal.say(f"\nReport: {written['report.html'].resolve()}")


def _show(result: Result, as_json: bool, full: bool) -> None:
    written = result if full else abridged(result)
    terminal.show_warnings(written.warnings)
    if as_json:
        sys.stdout.writelines(results_json(written))
        return
    terminal.say(f"\n{result.case.title}\n")
    if result.stability:
        terminal.show_table(*summary_table(result))
        if texts := beside_the_answer(result):
            terminal.say("\n".join(["", *texts]))
        if result.lower_found:
            terminal.say(f"\n{result.lower_found.case_lines}")
    elif result.flow or result.slope_flow:
        terminal.show_table(("Flow", ""), water_rows(result))
    if result.observations:
        scores = score_table(result.observations)
        terminal.say()
        terminal.show_table(scores.header, scores.rows)
