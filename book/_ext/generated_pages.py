"""Fill `<!-- generated: NAME -->` in the book's pages with Markdown made from the code."""

import inspect
import re

import typer
from api_page import python_api
from numpydoc_text import markdown

import unsatcore as uc
from unsatcore.base.parameters import fields_of
from unsatcore.case.kinds import KINDS
from unsatcore.cli.app import application
from unsatcore.report.catalogue import describe_models, describe_parameters
from unsatcore.section.features import FEATURES, FIRST_FEATURES
from unsatcore.studies.threshold import ThresholdSettings

MARKER = re.compile(r"<!-- generated: (\w+) ?(.*?) -->")


def table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return (
        "\n".join(
            "| " + " | ".join(str(cell).replace("|", "\\|").replace("*", "\\*") for cell in line) + " |"
            for line in lines
        )
        + "\n"
    )


def parameter_table(parameters):
    def default(one):
        value = one["default"]
        return (
            "required"
            if one["required"]
            else ""
            if value is None or isinstance(value, list)
            else f"`{value:g}`"
            if isinstance(value, float)
            else f"`{value}`"
        )

    rows = [
        (
            f"`{one['name']}`",
            one["description"],
            one["allowed"].removeprefix("a number").strip(),
            default(one),
        )
        for one in parameters
    ]
    return table(("key", "meaning", "allowed", "default"), rows) if rows else ""


def keys(words):
    """The table of a class's keys: its name, then any keys to leave out."""
    name, *hidden = words.split()
    cls = ThresholdSettings if name == "ThresholdSettings" else getattr(uc, name)
    assert set(hidden) <= set(fields_of(cls))
    return parameter_table([one for one in describe_parameters(cls) if one["name"] not in hidden])


def models(_):
    parts = []
    for (heading, described), kind in zip(describe_models().items(), KINDS.values(), strict=True):
        parts.append(f"## {heading}")
        for model in described:
            text = markdown(kind.interface.named(model["name"]).__doc__, leave_out=("Parameters", "Examples"))
            parts += [
                f"### {model['name']}",
                text,
                f"`{model['equation']}`" * bool(model["equation"]),
                parameter_table(model["parameters"]),
            ]
    return "\n\n".join(parts)


def soils(_):
    by_source = {}
    for name, preset in uc.presets().items():
        source, _, tests = preset.source.partition(" Tests by ")
        by_source.setdefault(source, []).append((name, preset.soil(), tests.rstrip(".")))
    parts = []
    for source, entries in by_source.items():
        columns = {"α (1/kPa)": lambda soil: soil.swcc.alpha, "n": lambda soil: soil.swcc.n}
        others = {
            "ks": "ks (m/s)",
            "theta_s": "θs",
            "theta_r": "θr",
            "cohesion": "c′ (kPa)",
            "friction_angle": "φ′ (°)",
        }
        columns |= {
            label: lambda soil, key=key: getattr(soil, key)
            for key, label in others.items()
            if getattr(entries[0][1], key) is not None
        }
        rows = [
            (
                f"`{name}`",
                *("" if read(soil) is None else f"{read(soil):.4g}" for read in columns.values()),
                tests,
            )
            for name, soil, tests in entries
        ]
        parts += [source, table(("preset", *columns, "tests by" * bool(entries[0][2])), rows)]
    return "\n\n".join(parts)


def commands(_):
    parts = []
    for name, command in typer.main.get_command(application()).commands.items():
        arguments = [one for one in command.params if one.param_type_name == "argument"]
        usage = " ".join(
            ["unsatcore", name, *((one.metavar or one.name.upper()) for one in arguments), "[OPTIONS]"]
        )
        rows = [
            (
                f"`{one.metavar or one.name.upper()}`"
                if one in arguments
                else f"`{' '.join(filter(None, (one.opts[0], one.metavar)))}`",
                # In plain text a flag's two hyphens would be set as a dash.
                re.sub(r"--[a-z-]+", r"`\g<0>`", one.help or ""),
            )
            for one in command.params
        ]
        parts += [f"## {name}", inspect.cleandoc(command.help), f"`{usage}`", table(("", "meaning"), rows)]
    return "\n\n".join(parts)


def features(_):
    rows = [
        (
            f"`{name}`",
            one.words,
            " and ".join(f"{kind}s" for kind in one.bears_on),
            "yes" * (name in FIRST_FEATURES),
        )
        for name, one in FEATURES.items()
    ]
    return table(("feature", "is", "bears on", "in the first release"), rows)


MAKERS = {
    "features": features,
    "keys": keys,
    "models": models,
    "soils": soils,
    "commands": commands,
    "python": python_api,
}


def fill(app, name, source):
    source[0] = MARKER.sub(lambda found: MAKERS[found[1]](found[2]), source[0])


def setup(app):
    app.connect("source-read", fill)
    return {"parallel_read_safe": True}
