"""Word the command that installs a package beside unsatcore."""

import sys
from importlib import util


def this_python() -> str:
    """Return the running interpreter, as a shell needs it written."""
    return f'"{sys.executable}"' if " " in sys.executable else sys.executable


def install_command() -> str:
    """Return the start of a command that installs into this environment, which has no pip if uv made it."""
    if util.find_spec("pip"):
        return f"{this_python()} -m pip install"
    return f"uv pip install --python {this_python()}"


def install_extra(extra: str) -> str:
    """Return the command that adds one of unsatcore's extras."""
    return f'{install_command()} "unsatcore[{extra}]"'
