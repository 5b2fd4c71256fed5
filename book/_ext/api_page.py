"""Write the Python reference from the public names and their docstrings."""

import functools
import inspect
import textwrap

import attrs
from numpydoc_text import markdown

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
    "terrain": "Maps",
    "plots": "Plots",
    "base": "Registering, units and errors",
    "testing": "Checks, in `unsatcore.testing`",
}
# Every other name is a user's.
FOR_PLUGIN_AUTHORS = {
    *unsatcore.testing.__all__,
    "Mesh",
    "ConditionReader",
    "Embedment",
    "Figure",
    "PoreWater",
    "ProfileWater",
    "ReportContext",
    "SliceMethod",
    "SliceSolution",
    "Slices",
    "Table",
    "StressState",
    "WeighedWater",
    "draining_suction",
    "initial_suction",
    "label_lengths",
    "length_text",
    "lengths",
    "line_level",
    "mesh_section",
    "option",
    "parameter",
    "register",
    "report_progress",
    "steady_layers",
    "steady_suction",
    "switch",
    "unregister",
    "with_yield_coefficient",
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


def members(cls):
    """Yield the name and the value of each public method and property that a class adds."""
    # What comes from a public base is listed there.
    listed = {above for base in cls.__mro__[1:] if base.__name__ in uc.__all__ for above in base.__mro__}
    ours = [base for base in cls.__mro__ if base.__module__.startswith("unsatcore") and base not in listed]
    for name in sorted({name for base in ours for name in vars(base) if not name.startswith("_")}):
        member = inspect.getattr_static(cls, name)
        if isinstance(member, property | functools.cached_property):
            yield name, member
        elif inspect.isroutine(getattr(cls, name)) and not inspect.ismemberdescriptor(member):
            yield name, getattr(cls, name)


def public_names():
    """Return the public classes and functions, by name."""
    public = {name: getattr(module, name) for module in (uc, unsatcore.testing) for name in module.__all__}
    return {
        name: value
        for name, value in sorted(public.items(), key=lambda item: item[0].lower())
        if (inspect.isclass(value) or inspect.isfunction(value)) and value.__module__.startswith("unsatcore.")
    }


def entry(name, value):
    parts = [f"### {name}", f"`{signature(name, value)}`", markdown(inspect.getdoc(value))]
    for member_name, member in members(value) if inspect.isclass(value) else ():
        if text := markdown(inspect.getdoc(member)):
            is_called = inspect.isroutine(member) and not isinstance(member, functools.cached_property)
            call = signature(member_name, member) if is_called else member_name
            parts.append(f"`{name}.{call}`\n: {textwrap.indent(text, '  ').lstrip()}")
    return "\n\n".join(parts)


def python_api(readers):
    """The entries for "users" or for "authors", under the heading of each package."""
    groups = {package: [] for package in HEADINGS}
    for name, value in public_names().items():
        if (name in FOR_PLUGIN_AUTHORS) == (readers == "authors"):
            groups[value.__module__.split(".")[1]].append(entry(name, value))
    return "\n\n".join(
        f"## {HEADINGS[package]}\n\n" + "\n\n".join(entries) for package, entries in groups.items() if entries
    )
