"""`unsatcore map`."""

from pathlib import Path

from unsatcore.cli import terminal
from unsatcore.cli.studies import SchedulerOption, WorkersOption, resumable
from unsatcore.cli.terminal import CaseArgument, JsonOption, OutOption
from unsatcore.report.terrain import LEFT_OUT, accuracy_text, headline, summary_rows, write_map
from unsatcore.terrain.mapping import terrain_map
from unsatcore.terrain.result import TerrainMap


def map(
    case: CaseArgument,
    out: OutOption = None,
    json: JsonOption = False,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
) -> None:
    """Find where and when the slopes of a case's [terrain] fail, and write grids and a report."""
    map_and_show(case, terminal.results_folder(out, case, "map"), json, workers, scheduler)


def map_and_show(
    case: Path, folder: Path, as_json: bool, workers: int | None = None, scheduler: str | None = None
) -> None:
    """Map a terrain or go on with its map, write the results, and print a short table or the JSON."""
    with terminal.output_folder(folder) as held:
        with resumable(folder, scheduler):
            result = terrain_map(case, out=held, workers=workers, scheduler=scheduler)
        terminal.show_what_was_read(result.case)
        try:
            written = write_map(result, held)
        finally:
            _show(result, as_json)
    if not as_json:
        terminal.say(f"Grids:  {folder.resolve()}\nReport: {written['report.html'].resolve()}")


def _show(result: TerrainMap, as_json: bool) -> None:
    terminal.show_warnings(result.warnings)
    if as_json:
        terminal.show_json(result.to_dict())
        return
    terminal.say(f"\n{result.study.title}\n")
    terminal.show_table((headline(result), ""), summary_rows(result))
    terminal.say(f"\n{accuracy_text(result)}\n\n{LEFT_OUT}\n")
