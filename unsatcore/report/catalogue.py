"""Describe every registered model, for the command line and the book."""

import inspect
from typing import Any

import attrs

from unsatcore.base.arrays import plain
from unsatcore.base.parameters import fields_of, spec_of
from unsatcore.base.registry import installed
from unsatcore.case.kinds import KINDS


def describe_parameters(cls: type) -> list[dict[str, Any]]:
    """Return the name, unit, range, default and meaning of each field of a class."""
    described = []
    for name, field in fields_of(cls).items():
        spec, required = spec_of(field), field.default is attrs.NOTHING
        made = required or isinstance(field.default, attrs.Factory)  # type: ignore[arg-type]
        described.append(
            {
                "name": name,
                "unit": spec.unit if spec else "",
                "allowed": spec.allowed if spec else "",
                "required": required,
                "default": None if made else plain(field.default),
                "description": spec.description if spec else field.metadata.get("description", ""),
            }
        )
    return described


def describe_models() -> dict[str, list[dict[str, Any]]]:
    """Return the models of each kind, under a heading."""
    return {
        heading: [
            {
                "kind": interface.kind,
                "name": name,
                "plugin": installed().entries[interface.hook_name][name].plugin,
                "summary": " ".join(inspect.cleandoc(model.__doc__ or "").split("\n\n")[0].split()),
                "equation": model.equation,
                "parameters": describe_parameters(model),
            }
            for name, model in interface.available().items()
        ]
        for heading, interface in ((kind.heading, kind.interface) for kind in KINDS.values())
    }
