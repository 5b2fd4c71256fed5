"""`unsatcore models`."""

import textwrap

from unsatcore.base.registry import plugin_problems
from unsatcore.base.version import FORMAT
from unsatcore.cli import terminal
from unsatcore.cli.terminal import JsonOption
from unsatcore.report.catalogue import describe_models


def models(json: JsonOption = False) -> None:
    """List every model, with its equation, parameters and units."""
    kinds = describe_models()
    terminal.show_warnings(plugin_problems())
    if json:
        listed = [model for described in kinds.values() for model in described]
        terminal.show_json({"format": FORMAT, "warnings": plugin_problems(), "models": listed})
        return
    for heading, described in kinds.items():
        terminal.say(f"{heading}\n{'=' * len(heading)}")
        for model in described:
            terminal.say(f"\n{model['name']}  [{model['plugin']}]")
            terminal.say(
                textwrap.indent("\n".join(filter(None, (model["summary"], model["equation"]))), "  ")
            )
            for parameter in model["parameters"]:
                default = "" if parameter["default"] is None else f"default {parameter['default']}"
                facts = filter(
                    None,
                    (
                        parameter["description"],
                        parameter["allowed"],
                        default or ("" if parameter["required"] else "optional"),
                    ),
                )
                terminal.say(f"    {parameter['name']}: {'; '.join(facts)}")
        terminal.say()
