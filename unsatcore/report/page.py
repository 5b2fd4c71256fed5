"""The blocks that every report is made of, and their rendering as one HTML file."""

import base64
from collections.abc import Callable, Mapping, Sequence
from importlib import resources
from typing import TYPE_CHECKING, Any, TypeAlias

import attrs

from unsatcore.base import blocks
from unsatcore.base.blocks import Table as Table
from unsatcore.base.errors import InputError
from unsatcore.base.lengths import lengths_shown_in
from unsatcore.base.version import version
from unsatcore.plots.png import render_png

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@attrs.frozen
class Code:
    """Text that keeps its layout, to be copied."""

    text: str


@attrs.frozen
class Picture:
    """A figure as PNG bytes. Build it with `picture`."""

    png: bytes = attrs.field(repr=False)
    caption: str

    @property
    def address(self) -> str:
        """The image as a data address."""
        return "data:image/png;base64," + base64.b64encode(self.png).decode()


@attrs.frozen
class Timeline:
    """A time slider's `drawing`, the `frames` that a script paints, and `stills` for paper or no scripts."""

    drawing: Picture
    frames: Mapping[str, Any] = attrs.field(repr=False)
    stills: Sequence[Picture]


Block: TypeAlias = blocks.Block | Code | Picture | Timeline


@attrs.frozen
class Section:
    """A heading and its blocks. A text is a paragraph."""

    heading: str
    blocks: Sequence[Block]


@attrs.frozen(kw_only=True)
class Page:
    """A report: the answer first, then the warnings, then the sections."""

    title: str
    headline: str
    lead: str = ""
    beside: Sequence[str | Code] = ()
    alarming: bool = False
    warnings: Sequence[str] = ()
    sections: Sequence[Section] = ()
    length_unit: str = "m"

    def html(self) -> str:
        """Return one HTML document that needs no other file. Every text is escaped."""
        import jinja2

        source, script = (
            resources.files(__package__).joinpath(name).read_text(encoding="utf-8")
            for name in ("page.html.jinja", "timeline.js")
        )
        environment = jinja2.Environment(autoescape=True, trim_blocks=True, undefined=jinja2.StrictUndefined)
        with lengths_shown_in(self.length_unit):
            sections = [
                Section(one.heading, [*map(_drawn, one.blocks)]) for one in self.sections if one.blocks
            ]
        page = attrs.evolve(self, sections=sections)
        moves = any(isinstance(block, Timeline) for one in sections for block in one.blocks)
        return environment.from_string(source).render(page=page, version=version(), script=script * moves)


def _drawn(block: Block) -> Block:
    if isinstance(block, blocks.Figure):
        return picture(block.draw, block.caption, block.size)
    if not isinstance(block, str | Table | Code | Picture | Timeline):
        raise InputError(f"a result's report may hold texts, uc.Table and uc.Figure, got {block!r}")
    return block


def picture(draw: Callable[["Figure"], Any], caption: str, size: tuple[float, float] = (8.4, 3.8)) -> Picture:
    """Let `draw` fill a new figure, of `size` inches, in the common style."""
    return Picture(render_png(draw, size), caption)
