"""The command line."""

from unsatcore.cli.app import main

__all__ = ["main"]
