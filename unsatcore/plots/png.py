"""Draw a figure as a PNG image from our own settings, whatever the user's are."""

import io
import os
import re
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from types import ModuleType
from typing import TYPE_CHECKING, Any

import numpy as np

from unsatcore.plots.style import STYLE

if TYPE_CHECKING:
    from matplotlib.figure import Figure


_DOTS_PER_INCH = 150
_MOST_DECADES_WITH_MINOR_TICKS = 4
_CLEAR_EDGE, _MARGIN = 3, 15
"""In pixels."""
_POWER_OF_TEN = re.compile(r"\$\\mathdefault\{(?:([\d.]+)\\times)?10\^\{(-?\d+)\}\}\$")
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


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


@contextmanager
def _new_figure(size: tuple[float, float]) -> Iterator["Figure"]:
    matplotlib = _matplotlib()
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.figure import Figure

    defaults = {key: value for key, value in dict.items(matplotlib.rcParamsDefault) if key != "backend"}
    with matplotlib.rc_context(defaults | STYLE), warnings.catch_warnings():
        # A name in a script that the font lacks still stands in the report's text.
        warnings.filterwarnings("ignore", message="Glyph .* missing")
        figure = Figure(figsize=size, dpi=_DOTS_PER_INCH)
        FigureCanvasAgg(figure)
        yield figure


def _pixels(figure: "Figure") -> Any:
    for axis in [axis for ax in figure.axes for axis in (ax.xaxis, ax.yaxis)]:
        _quicken_log_axis(axis)
        _remember_ticks(axis)
    canvas: Any = figure.canvas
    canvas.draw()
    return canvas.buffer_rgba()


def render_png(draw: Callable[["Figure"], Any], size: tuple[float, float]) -> bytes:
    """Let `draw` fill a new figure of `size` inches, in the common style, and return the image."""
    with _new_figure(size) as figure:
        draw(figure)
        # Trimming the pixels takes one drawing, where matplotlib's own tight box takes three.
        return _trimmed(figure, _pixels(figure)) or _with_whatever_overhangs(figure)


def render_overlay(
    draw: Callable[["Figure"], list[Any]], size: tuple[float, float]
) -> tuple[bytes, list[list[float]]]:
    """Return an image with a clear background, and the boxes in it of the axes that `draw` returns.

    A box is its left, top, right and bottom, as shares of the image from its top left corner.
    """
    from PIL import Image

    with _new_figure(size) as figure:
        axes = draw(figure)
        for part in (figure, *axes):
            part.set_facecolor("none")
        buffer = io.BytesIO()
        Image.fromarray(np.asarray(_pixels(figure))).save(buffer, "png")
        corners = (ax.get_window_extent().extents / np.tile(figure.bbox.size, 2) for ax in axes)
        return buffer.getvalue(), [
            [left, 1 - top, right, 1 - low] for left, low, right, top in map(np.ndarray.tolist, corners)
        ]


def _quicken_log_axis(axis: Any) -> None:
    """Label decades in the plain font, as typesetting 10⁻³ is slow, and drop minor ticks where they only crowd."""
    from matplotlib import ticker

    class PlainPowers(ticker.LogFormatterSciNotation):
        def __call__(self, x: float, pos: int | None = None) -> str:
            label = super().__call__(x, pos)
            parts = _POWER_OF_TEN.fullmatch(label)
            return f"{parts[1] + '×' if parts[1] else ''}10{parts[2].translate(_RAISED)}" if parts else label

    if axis.get_scale() != "log" or axis.get_transform().base != 10:
        return
    for ticks, choose in ((axis.major, axis.set_major_formatter), (axis.minor, axis.set_minor_formatter)):
        if type(ticks.formatter) is ticker.LogFormatterSciNotation:
            choose(PlainPowers(labelOnlyBase=ticks.formatter.labelOnlyBase))
    if np.ptp(np.log10(axis.get_view_interval())) > _MOST_DECADES_WITH_MINOR_TICKS:
        axis.set_minor_locator(ticker.NullLocator())


def _remember_ticks(axis: Any) -> None:
    """Place an axis's ticks once for each size that it takes. Laying out a figure asks for them a dozen times."""
    place, latest = getattr(axis, "_update_ticks", None), dict[str, Any]()
    if place is None or axis.axes.name != "rectilinear":
        return

    def remembered() -> Any:
        state = (*axis.get_view_interval(), axis.get_tick_space())
        if latest.get("state") != state:
            latest.update(state=state, ticks=place())
        return latest["ticks"]

    axis._update_ticks = remembered


def _trimmed(figure: "Figure", pixels: Any) -> bytes | None:
    """Return the drawing with an even white margin, or None if some of it may lie beyond the edge."""
    from PIL import Image, ImageChops, ImageOps

    image = Image.fromarray(np.asarray(pixels)).convert("RGB")
    box = ImageChops.invert(image).getbbox()
    if box is None or min(box[0], box[1], image.width - box[2], image.height - box[3]) < _CLEAR_EDGE:
        return None
    if any(legend.get_window_extent().width > image.width for legend in figure.legends):
        return None
    buffer = io.BytesIO()
    ImageOps.expand(image.crop(box), _MARGIN, "white").save(buffer, "png", dpi=(_DOTS_PER_INCH,) * 2)
    return buffer.getvalue()


def _with_whatever_overhangs(figure: "Figure") -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", bbox_inches="tight", metadata={"Software": None})
    return buffer.getvalue()
