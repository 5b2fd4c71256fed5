"""What `help()` must show. Run this file, with any parts of module names, to list what is lacking."""

import functools
import inspect
import re
import sys
from pathlib import Path

sys.path.append(str(Path(__file__).parents[1] / "book" / "_ext"))

from api_page import FOR_PLUGIN_AUTHORS, members, public_names
from numpydoc_text import entries, sections

from unsatcore.base.display import unit_label
from unsatcore.base.parameters import fields_of, spec_of
from unsatcore.base.registry import installed

# What a type looks like once Python has expanded its alias, or when a converter hides it.
EXPANDED = re.compile(r"numpy\.|typing\.|collections\.abc|unsatcore\w*\.\w+\.|ForwardRef")
UNIT_WORDS = {"deg": "degrees|°", "m": r"\bm\b|metres", "s": r"\bs\b|seconds"}


def subjects():
    """Return every public function, class and built-in model, by name."""
    models = {
        f"{entry.model.kind} {name}": entry.model
        for known in installed().entries.values()
        for name, entry in known.items()
        if entry.is_built_in
    }
    return public_names() | models


def faults(name, value):
    """Yield what the docstrings and signatures of a function, or of a class and its methods, lack."""
    if not value.__doc__:
        yield "has no docstring"
        return
    yield from _call_faults(value, value.__doc__)
    parts = sections(value.__doc__)
    # A class that is only ever returned lists Attributes, and is shown in the example of what returns it.
    is_returned = "Attributes" in parts and "Parameters" not in parts
    is_error = inspect.isclass(value) and issubclass(value, BaseException)
    if ">>>" not in parts.get("Examples", "") and not (name in FOR_PLUGIN_AUTHORS or is_returned or is_error):
        yield "has no example"
    for member_name, member in members(value) if name in public_names() and inspect.isclass(value) else ():
        if not (text := inspect.getdoc(member)):
            yield f"{member_name} has no docstring"
        elif inspect.isroutine(member) and not isinstance(member, functools.cached_property):
            yield from (f"{member_name} {fault}" for fault in _call_faults(member, text))


def _call_faults(value, docstring):
    try:
        parameters = dict(inspect.signature(value).parameters)
    except ValueError:
        return
    parameters = {name: one for name, one in parameters.items() if name not in ("self", "cls")}
    if getattr(value, "_is_protocol", False):
        return
    taken, held = (
        _listed(docstring, *headings) for headings in (("Parameters", "Other Parameters"), ("Attributes",))
    )
    listed = held | taken
    if missing := [name for name in parameters if name not in listed and not name.startswith("_")]:
        yield f"does not list {', '.join(missing)}"
    takes_any = any(one.kind is one.VAR_KEYWORD for one in parameters.values())
    if not takes_any and (extra := [name for name in taken if name not in parameters]):
        yield f"lists {', '.join(extra)}, which it does not take"
    for name, field in fields_of(value).items() if inspect.isclass(value) else ():
        unit = getattr(spec_of(field), "unit", "")
        wanted = UNIT_WORDS.get(unit, re.escape(unit_label(unit)))
        if unit and name in listed and not re.search(wanted, unit_label(listed[name])):
            yield f"does not give the unit of {name}, {unit_label(unit)}"
    if EXPANDED.search(str(inspect.signature(value))):
        yield "shows expanded types: its module, or a converter's, needs `from __future__ import annotations`"


def _listed(docstring, *headings):
    parts = sections(docstring)
    return {
        name.strip(" *\\"): f"{kind} {text}"
        for heading in headings
        for names, kind, text in entries(parts.get(heading, ""))
        for name in names.split(",")
    }


if __name__ == "__main__":
    for name, value in sorted(subjects().items(), key=lambda item: item[1].__module__):
        if any(part in value.__module__ for part in sys.argv[1:] or [""]):
            for fault in faults(name, value):
                print(f"{value.__module__}: {name}: {fault}")
