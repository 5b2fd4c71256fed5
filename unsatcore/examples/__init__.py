"""The bundled examples: case files, and the data that they name."""

import os
import tomllib
from importlib import resources
from pathlib import Path

from unsatcore.base.errors import InputError, unknown
from unsatcore.files.writing.output import write_for_user

DEFAULT = "storm"


def _bundled() -> dict[str, bytes]:
    files = resources.files(__package__).iterdir()
    return {file.name: file.read_bytes() for file in files if file.name.endswith((".toml", ".csv"))}


def titles() -> dict[str, str]:
    """Return the title of each example, by name."""
    cases = sorted((name, content) for name, content in _bundled().items() if name.endswith(".toml"))
    return {name.removesuffix(".toml"): tomllib.loads(content.decode())["title"] for name, content in cases}


def copy_example(name: str, folder: str | os.PathLike[str]) -> tuple[Path, list[Path]]:
    """Copy an example and its data into a folder. Return the case file, and any edited files that were kept."""
    if name not in titles():
        raise InputError(unknown("example", name, titles()))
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
