"""`unsatcore new-plugin`."""

from pathlib import Path
from typing import Annotated

import typer

from unsatcore.base.installing import install_command, this_python
from unsatcore.case.kinds import KINDS
from unsatcore.cli import terminal
from unsatcore.scaffold import write_plugin


def new_plugin(
    name: Annotated[
        str, typer.Argument(metavar="NAME", help="The model's name in case files, as in my_curve.")
    ],
    kind: Annotated[str, typer.Option("--kind", metavar="|".join(KINDS), help="The kind of model.")],
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The new folder. By default it is NAME.")
    ] = None,
) -> None:
    """Write a small package with a working model and its tests, for you to edit."""
    folder = out or Path(name)
    for path in write_plugin(name, kind, folder):
        terminal.say(f"Wrote {path}")
    python, install = this_python(), install_command()
    terminal.say(
        f'\nInstall it beside unsatcore, test it, and find it in the list:\n  {install} -e "{folder.resolve()}[test]"\n'
        f'  {python} -m pytest "{folder}"\n  {python} -m unsatcore models'
    )
