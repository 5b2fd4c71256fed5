"""The version of the package, and of its file formats."""

from functools import cache
from importlib import metadata

FORMAT = 1
"""The version of case files, results and stored studies."""


@cache
def version() -> str:
    """Return the version of the installed package."""
    return metadata.version("unsatcore")
