"""Say exactly which code computes a study's rows. An editable install changes its code and keeps its version."""

import hashlib
import sys
from collections.abc import Iterator, Mapping
from functools import cache
from importlib import metadata, util
from pathlib import Path
from typing import Any, TypeAlias

from unsatcore.base.hooks import PROJECT
from unsatcore.base.registry import BY_HAND, installed
from unsatcore.fitting.retention import BEST
from unsatcore.soil.swcc import SWCC
from unsatcore.studies.running.identity import texts_in

Software: TypeAlias = dict[str, str]
"""The version and the digest of the sources of each package, as in `{"unsatcore": "0.2.0 (code 1a2b3c4d)"}`."""


def models_named(table: Mapping[str, Any]) -> Iterator[tuple[type[Any], str]]:
    """Yield each model from elsewhere that a case may use, with the plugin that offers it."""
    names = set(texts_in(table))
    for hook, known in installed().entries.items():
        for name, entry in known.items():
            if not entry.is_built_in and (name in names or (BEST in names and hook == SWCC.hook_name)):
                yield entry.model, entry.plugin


def software_for(table: Mapping[str, Any]) -> Software:
    """Describe unsatcore, and each package that a case's models come from. A notebook's classes have none."""
    packages = [PROJECT]
    for model, plugin in models_named(table):
        module = sys.modules.get(model.__module__)
        if plugin != BY_HAND:
            packages.append(plugin.replace(":", ".").partition(".")[0])
        if model.__module__ != "__main__" and getattr(module, model.__qualname__, None) is model:
            packages.append(model.__module__.partition(".")[0])
    return {package: described(package) for package in packages}


@cache
def described(package: str) -> str:
    """Return the version of a package in this process with a digest of its code, or say that it is absent."""
    points = [point for point in metadata.entry_points(group=PROJECT) if point.dist]
    offered = {point.module.partition(".")[0]: point.dist for point in points}
    if package == PROJECT:
        built_in = sorted(name for name, origin in offered.items() if origin and origin.name == PROJECT)
        release, parts = metadata.version(PROJECT), [PROJECT, *built_in]
    else:
        release, parts = getattr(offered.get(package), "version", ""), [package]
    files = [file for part in parts for file in _sources(part)]
    if not files:
        return release or "missing"
    digest = hashlib.sha256()
    for file in files:
        # Git gives Windows other line ends.
        digest.update(file.read_bytes().replace(b"\r\n", b"\n"))
    return f"{release} (code {digest.hexdigest()[:8]})".strip()


def _sources(package: str) -> list[Path]:
    try:
        spec = util.find_spec(package)
    except (ImportError, ValueError):
        return []
    if spec is None or not spec.submodule_search_locations:
        return [Path(spec.origin)] if spec and spec.origin and spec.has_location else []
    found = (
        file
        for folder in map(Path, spec.submodule_search_locations)
        for file in folder.rglob("*.*")
        if file.suffix in (".py", ".toml")
        and not any(part.startswith(".") for part in file.relative_to(folder).parts)
    )
    return sorted(found, key=Path.as_posix)
