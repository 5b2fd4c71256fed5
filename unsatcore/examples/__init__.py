"""The bundled examples: case files, and the data that they name."""

import os
from importlib import resources
from pathlib import Path

import attrs

from unsatcore.base.errors import InputError, unknown
from unsatcore.files.writing.output import write_for_user


@attrs.frozen
class Example:
    """The job that an example shows, and the commands that it is for."""

    job: str
    commands: tuple[str, ...] = ("run",)


EXAMPLES = {
    "storm": Example("F through a storm, from laboratory points and two-dimensional flow"),
    "section": Example("A layered section with a weak seam, a load and a water table"),
    "steady": Example("Suction and F under steady rain, by several methods"),
    "column": Example("Flow alone, through a column of two soils"),
    "studies": Example(
        "A design chart, a probability of failure and a rainfall threshold",
        ("sweep", "reliability", "threshold"),
    ),
    "hillside": Example("Soil on rock beside its sensors, and a model fitted to them", ("calibrate",)),
    "terrain": Example("Where and when a storm brings landslides, on a made-up terrain", ("map",)),
}
DEFAULT = "storm"


def _bundled() -> dict[str, bytes]:
    files = resources.files(__package__).iterdir()
    return {file.name: file.read_bytes() for file in files if file.name.endswith((".toml", ".csv", ".asc"))}


def copy_example(name: str, folder: str | os.PathLike[str]) -> tuple[Path, list[Path]]:
    """Copy an example and its data into a folder. Return the case file, and any edited files that were kept."""
    if name not in EXAMPLES:
        raise InputError(unknown("example", name, EXAMPLES))
    bundled, place = _bundled(), Path(folder)
    case = f"{name}.toml"
    wanted = {
        file: content
        for file, content in bundled.items()
        if file == case or f'"{file}"'.encode() in bundled[case]
    }
    present = [place / file for file in wanted if (place / file).is_file()]
    write_for_user(place, wanted)
    return place / case, [path for path in present if path.read_bytes() != wanted[path.name]]
