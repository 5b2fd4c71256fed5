"""`unsatcore demo`."""

from pathlib import Path
from typing import Annotated

import typer

from unsatcore import examples
from unsatcore.cli import terminal
from unsatcore.cli.commands.map import map_and_show
from unsatcore.cli.commands.run import run_and_show


def demo(
    name: Annotated[str, typer.Argument(help="The example to run.")] = examples.DEFAULT,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Folder for the case and its results.")] = Path(
        "unsatcore-demo"
    ),
    listing: Annotated[bool, typer.Option("--list", help="List the examples.")] = False,
) -> None:
    """Run a bundled example, and leave its case file for you to edit."""
    if listing:
        rows = [(name, one.job, ", ".join(one.commands)) for name, one in examples.EXAMPLES.items()]
        terminal.show_table(("Example", "Job", "Command"), rows)
        return
    case, edited = examples.copy_example(name, out)
    terminal.show_warnings(
        f"{path} differs from the bundled file, and was kept and used as it is." for path in edited
    )
    show = map_and_show if "map" in examples.EXAMPLES[name].commands else run_and_show
    show(case, terminal.results_folder(None, case), as_json=False)
    terminal.say(f"Case:   {case.resolve()}\n\nSee the other examples with: unsatcore demo --list")
    terminal.say("Edit this case as you like. It is for:")
    for command in examples.EXAMPLES[name].commands:
        terminal.say(f'  unsatcore {command} "{case}"')
