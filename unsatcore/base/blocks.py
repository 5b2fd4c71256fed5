"""The tables and figures that a result offers to a report."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeAlias

import attrs
from numpy.typing import ArrayLike


@attrs.frozen
class Table:
    """A table of a report.

    Parameters
    ----------
    rows : sequence of sequences of str
        The cells, with their units written in. They are plain text, never markup.
    header : sequence of str
        The headings of the columns. A table with none lists names and values.
    caption : str
        The title above it.

    Examples
    --------
    >>> uc.Table([("Depth", "1.5 m")], caption="The slide").rows
    [('Depth', '1.5 m')]
    """

    rows: Sequence[Sequence[str]]
    header: Sequence[str] = ()
    caption: str = ""


@attrs.frozen
class Figure:
    """A figure of a report, which is drawn only if the report is written.

    Parameters
    ----------
    draw : callable
        Takes an empty matplotlib figure, in the report's style, and fills it.
    caption : str
        The sentence below it.
    size : (float, float)
        Its width and height, in inches.

    Examples
    --------
    >>> uc.Figure(lambda figure: figure.subplots().plot([1, 2]), "A straight line.").caption
    'A straight line.'
    """

    draw: Callable[[Any], object]
    caption: str
    size: tuple[float, float] = (8.4, 3.8)


Block: TypeAlias = str | Table | Figure
"""One part of a report. A text is a paragraph."""

Columns: TypeAlias = Mapping[str, ArrayLike]
"""A table for a CSV file: its columns, of equal length, by heading."""
