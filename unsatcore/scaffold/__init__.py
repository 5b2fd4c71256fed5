"""Write the package of a new plugin from the templates."""

import keyword
import re
import shutil
from importlib import resources, util
from pathlib import Path
from string import Template

from unsatcore.base.errors import InputError, unknown
from unsatcore.base.model import Model
from unsatcore.base.registry import installed
from unsatcore.base.version import version
from unsatcore.case.kinds import KINDS
from unsatcore.fitting.retention import BEST

_LONGEST_NAME = 40


def write_plugin(name: str, kind: str, folder: Path) -> list[Path]:
    """Write a package with one working model into a folder that does not exist yet, and return its files."""
    if kind not in KINDS:
        raise InputError(unknown("kind", kind, KINDS), "--kind")
    names = _names(name)
    _refuse_taken(names, KINDS[kind].interface)
    words = {**names, "kind": KINDS[kind].interface.kind, "version": version()}
    words["in_a_case"] = Template(KINDS[kind].example).substitute(words)
    templates = {
        "pyproject.toml": "pyproject.toml",
        "README.md": "README.md",
        f"src/{names['module']}/__init__.py": f"{kind}.py",
        f"tests/test_{names['name']}.py": f"{kind}_test.py",
    }
    files = {folder / path: _filled(template, words) for path, template in templates.items()}
    _write_new(folder, files)
    return list(files)


def _names(given: str) -> dict[str, str]:
    """Return the names of the model, its class, its module and its distribution."""
    name = given.replace("-", "_").removeprefix("unsatcore_")
    if not re.fullmatch(r"[a-z][a-z0-9]*(_[a-z0-9]+)*", name) or len(name) > _LONGEST_NAME:
        raise InputError(
            f"{given!r} cannot name a plugin. Give at most {_LONGEST_NAME} lower-case letters and digits, "
            "starting with a letter, with _ or - between words, as in my_curve"
        )
    title = "".join(word.capitalize() for word in name.split("_"))
    if keyword.iskeyword(title) or name == BEST:
        raise InputError(f"{given!r} is a reserved word. Choose another name")
    module = f"unsatcore_{name}"
    return {"name": name, "title": title, "module": module, "distribution": module.replace("_", "-")}


def _refuse_taken(names: dict[str, str], interface: type[Model]) -> None:
    holder = installed().entries[interface.hook_name].get(names["name"])
    if holder:
        raise InputError(
            f"the {interface.kind} name {names['name']!r} is taken by {holder.plugin}. Choose another name"
        )
    # A bare folder of that name has no origin, and is no rival to an installed package.
    if getattr(util.find_spec(names["module"]), "origin", None):
        raise InputError(
            f"the package name {names['module']} is taken by an installed one. Choose another name"
        )


def _filled(template: str, words: dict[str, str]) -> str:
    text = (resources.files(__package__) / "templates" / f"{template}.template").read_text(encoding="utf-8")
    return Template(text).substitute(words)


def _write_new(folder: Path, files: dict[Path, str]) -> None:
    """Write all the files or none."""
    try:
        if folder.exists() or folder.is_symlink():
            raise InputError(
                f"{folder} already exists, and was left as it is. Choose another place with --out"
            )
        folder.mkdir(parents=True)
        try:
            for path, text in files.items():
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_text(text, encoding="utf-8")
        except BaseException:
            shutil.rmtree(folder, ignore_errors=True)
            raise
    except OSError as error:
        raise InputError(f"cannot write in {folder}: {error.strerror or error}") from error
