"""Gather the commands, and turn errors into one message and an exit status."""

import atexit
import gc
import importlib
import io
import pkgutil
import sys
import warnings
from collections.abc import Sequence
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from unsatcore.base.errors import ConvergenceError, PluginWarning, UnsatError
from unsatcore.base.interrupts import STOPPED, clean_interrupts, is_command_line
from unsatcore.base.version import version
from unsatcore.cli import commands
from unsatcore.cli.plain_text import SPELL_OUT
from unsatcore.cli.terminal import complain

BAD_INPUT, NO_CONVERGENCE = 2, 3
_GROUPS = {
    "Start here": ("demo",),
    "One slope": ("fit", "check", "run"),
    "Studies": ("sweep", "reliability", "threshold", "calibrate", "map"),
    "Models": ("models", "new-plugin"),
}


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"unsatcore {version()}")
        raise typer.Exit


def _options(
    _: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Unsaturated soil mechanics: from lab points and a rain record to a factor of safety.

    Start with `unsatcore demo`. Exit status: 0 done, 2 bad input, 3 no convergence.
    """


class _GroupedCommands(TyperGroup):
    """List the commands under their jobs, each with the whole first paragraph of its help."""

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        grouped = {name for names in _GROUPS.values() for name in names}
        groups = _GROUPS | {"Other commands": tuple(sorted(self.commands.keys() - grouped))}
        width = max(map(len, self.commands))
        for heading, names in groups.items():
            helps = {name: self.commands[name].help or "" for name in names if name in self.commands}
            rows = [
                (name.ljust(width), " ".join(text.split("\n\n")[0].split())) for name, text in helps.items()
            ]
            if rows:
                with formatter.section(heading):
                    formatter.write_dl(rows)


def application() -> typer.Typer:
    """Build the command line."""
    app = typer.Typer(
        cls=_GroupedCommands,
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    app.callback()(_options)
    for module in pkgutil.iter_modules(commands.__path__):
        app.command()(getattr(importlib.import_module(f"{commands.__name__}.{module.name}"), module.name))
    return app


def _collect_garbage_seldom() -> None:
    """Spare a command the fifth of its time that Python spends searching the libraries' objects for cycles."""
    gc.freeze()
    gc.set_threshold(50_000, 20, 20)
    atexit.register(gc.freeze)


def main(arguments: Sequence[str] | None = None) -> None:
    """Run a command and exit with its status."""
    if is_command_line():
        _collect_garbage_seldom()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=SPELL_OUT)
    try:
        with clean_interrupts(), warnings.catch_warnings():
            # Commands report these among their own warnings.
            warnings.simplefilter("ignore", PluginWarning)
            application()(args=arguments, prog_name="unsatcore")
    except KeyboardInterrupt:
        complain("Stopped.")
        sys.exit(STOPPED)
    except UnsatError as error:
        complain(f"Error: {error}")
        sys.exit(NO_CONVERGENCE if isinstance(error, ConvergenceError) else BAD_INPUT)
