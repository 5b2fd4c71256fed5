"""Write the Python reference from the public names and their docstrings."""

import functools
import inspect
import re

import attrs

import unsatcore as uc
import unsatcore.testing

HEADINGS = {
    "case": "Cases",
    "report": "Writing results",
    "soil": "Soils",
    "fitting": "Fitting",
    "files": "Data files",
    "stress": "Suction stress",
    "section": "Slopes",
    "flow": "Flow",
    "stability": "Stability",
    "studies": "Studies",
    "plots": "Plots",
    "base": "Plugins, units and errors",
    "testing": "Checks for plugin authors, in `unsatcore.testing`",
}


def signature(name, function):
    """Write a call with its defaults. Types are left to the editor, which shows them better."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:
        return name
    shown = [
        one.replace(
            annotation=one.empty,
            default=... if one.default is attrs.NOTHING else one.default,
        )
        for one in parameters
        if one.name not in ("self", "cls")
    ]
    return name + str(inspect.Signature(shown)).replace("Ellipsis", "…")


def prose(value):
    """Return a docstring with the marks that Markdown would take for emphasis made plain."""
    pieces = re.split(r"(`[^`]*`)", inspect.getdoc(value) or "")
    return "".join(
        piece if piece.startswith("`") else re.sub(r"([*$<\[])", r"\\\1", piece) for piece in pieces
    )


def members(cls):
    for name in sorted(
        {name for base in cls.__mro__ if base.__module__.startswith("unsatcore") for name in vars(base)}
    ):
        member = inspect.getattr_static(cls, name)
        if name.startswith("_"):
            continue
        if isinstance(member, property | functools.cached_property):
            yield name, prose(member)
        elif inspect.isroutine(getattr(cls, name)) and not inspect.ismemberdescriptor(member):
            yield signature(name, getattr(cls, name)), prose(getattr(cls, name))


def entry(name, value):
    parts = [f"### {name}", f"`{signature(name, value)}`", prose(value)]
    if inspect.isclass(value):
        parts += [f"`{call}`\n: {' '.join(text.split())}" for call, text in members(value) if text]
    return "\n\n".join(parts)


def python_api(_):
    public = {name: getattr(module, name) for module in (uc, unsatcore.testing) for name in module.__all__}
    groups = {package: [] for package in HEADINGS}
    for name, value in sorted(public.items(), key=lambda item: item[0].lower()):
        if (inspect.isclass(value) or inspect.isfunction(value)) and value.__module__.startswith(
            "unsatcore."
        ):
            groups[value.__module__.split(".")[1]].append(entry(name, value))
    return "\n\n".join(
        f"## {HEADINGS[package]}\n\n" + "\n\n".join(entries) for package, entries in groups.items()
    )
