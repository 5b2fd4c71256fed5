"""Read numpydoc docstrings, and write them as Markdown."""

import inspect
import re
import textwrap

LISTS = ("Parameters", "Other Parameters", "Attributes", "Returns", "Yields", "Raises", "Warns", "See Also")
_HEADING = re.compile(r"^([A-Z][A-Za-z ]+)\n-{3,}\n", re.MULTILINE)


def sections(docstring):
    """Return the text under each heading. That before the first is under ""."""
    opening, *rest = _HEADING.split(inspect.cleandoc(docstring or ""))
    return {
        "": opening.strip(),
        **dict(zip(rest[::2], (text.strip("\n") for text in rest[1::2]), strict=True)),
    }


def entries(section):
    """Return the names, the type and the description of each entry in a list such as Parameters."""
    found = []
    for head, body in re.findall(r"^(\S.*)\n?((?:(?: .*)?\n)*)", section + "\n", re.MULTILINE):
        names, _, kind = head.partition(" : ")
        found.append((names.removesuffix(" :"), kind, " ".join(body.split())))
    return found


def prose(text):
    """Make plain the marks that Markdown would take for emphasis, mathematics or links."""
    pieces = re.split(r"(`+[^`]*`+)", text)
    return "".join(
        piece if piece.startswith("`") else re.sub(r"([*$<\[])", r"\\\1", piece) for piece in pieces
    )


def _definitions(section):
    return "\n\n".join(
        f"`{names}`" + f" ({prose(kind)})" * bool(kind) + f"\n: {prose(text)}" * bool(text)
        for names, kind, text in entries(section)
    )


def _paragraphs(section):
    return "\n\n".join(
        f"```pycon\n{textwrap.dedent(block)}\n```" if block.lstrip().startswith(">>>") else prose(block)
        for block in re.split(r"\n\n+", re.sub(r"\A(?!>>>)(.+)\n>>>", r"\1\n\n>>>", section))
    )


def markdown(docstring, leave_out=()):
    """Write a docstring's sections as paragraphs, definition lists and code."""
    parts = []
    for heading, text in sections(docstring).items():
        if heading not in leave_out:
            parts += [
                f"**{heading}**" * bool(heading),
                (_definitions if heading in LISTS else _paragraphs)(text),
            ]
    return "\n\n".join(filter(None, parts))
