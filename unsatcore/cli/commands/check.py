"""`unsatcore check`."""

from pathlib import Path
from typing import TYPE_CHECKING

from unsatcore.base.lengths import lengths_shown_in
from unsatcore.case.case import read_case
from unsatcore.case.run import check_case
from unsatcore.case.source import load_source
from unsatcore.cli import terminal
from unsatcore.cli.terminal import CaseArgument, OutOption
from unsatcore.files.writing.output import write_outputs
from unsatcore.plots.style import as_text
from unsatcore.report.page import picture
from unsatcore.section.plots import draw_drains, section_size
from unsatcore.terrain.mapping import prepare
from unsatcore.terrain.plots import draw_ground

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def check(case: CaseArgument, out: OutOption = None) -> None:
    """Validate a case and draw its section, without solving it."""
    if "terrain" in load_source(case).table:
        _check_terrain(case, out)
        return
    read = read_case(case)
    check_case(read)
    terminal.show_warnings(read.warnings)
    terminal.show_what_was_read(read, in_full=True)
    geometry = read.slope or read.column
    written = {}
    if geometry:

        def draw(figure: "Figure") -> None:
            ax = geometry.plot(figure.subplots())
            draw_drains(ax, read.flow.given.get("drains", ()) if read.flow else ())
            ax.set_title(as_text(read.title))
            if ax.get_legend_handles_labels()[0]:
                figure.legend(loc="outside lower center")

        with lengths_shown_in(read.length_unit):
            drawing = picture(draw, "", section_size(read.slope) if read.slope else (3, 4))
        with terminal.output_folder(terminal.results_folder(out, case)) as folder:
            written = write_outputs(folder, {"section.png": drawing.png}, inputs=read.input_files, keep=None)
    terminal.say(f"{case} is a valid case.")
    for path in written.values():
        terminal.say(f"Section: {path.resolve()}")


def _check_terrain(case: Path, out: Path | None) -> None:
    study, terrain, cell, warnings = prepare(case)
    terminal.show_warnings(warnings)
    terminal.show_what_was_read(cell, in_full=True)
    with lengths_shown_in(cell.length_unit):
        drawing = picture(lambda figure: draw_ground(terrain, figure.subplots()), "", (7, 6))
    with terminal.output_folder(terminal.results_folder(out, case, "map")) as folder:
        written = write_outputs(folder, {"terrain.png": drawing.png}, inputs=study.input_files, keep=None)
    terminal.say(f"{case} is a valid case, on {terrain.georeference}.")
    terminal.say(f"Terrain: {written['terrain.png'].resolve()}")
