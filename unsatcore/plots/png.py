"""Draw a figure as a PNG image from our own settings, whatever the user's are."""

import io
import os
import sys
import warnings
from collections.abc import Callable
from contextlib import suppress
from types import ModuleType
from typing import TYPE_CHECKING, Any

from unsatcore.plots.style import STYLE

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def _matplotlib() -> ModuleType:
    """Import matplotlib, which refuses to load if MPLBACKEND names a notebook's backend that is not installed."""
    backend = None if "matplotlib" in sys.modules else os.environ.pop("MPLBACKEND", None)
    try:
        import matplotlib
    finally:
        if backend is not None:
            os.environ["MPLBACKEND"] = backend
    if backend:
        # The user's own figures still get it.
        with suppress(ValueError):
            matplotlib.rcParams["backend"] = backend
    return matplotlib


def render_png(draw: Callable[["Figure"], Any], size: tuple[float, float]) -> bytes:
    """Let `draw` fill a new figure of `size` inches, in the common style, and return the image."""
    matplotlib = _matplotlib()
    from matplotlib.figure import Figure

    defaults = {key: value for key, value in dict.items(matplotlib.rcParamsDefault) if key != "backend"}
    with matplotlib.rc_context(defaults | STYLE), warnings.catch_warnings():
        # A name in a script that the font lacks still stands in the report's text.
        warnings.filterwarnings("ignore", message="Glyph .* missing")
        figure = Figure(figsize=size)
        draw(figure)
        buffer = io.BytesIO()
        figure.savefig(buffer, format="png", dpi=150, bbox_inches="tight", metadata={"Software": None})
    return buffer.getvalue()
