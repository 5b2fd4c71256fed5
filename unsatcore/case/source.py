"""Load the content of a case, from a TOML file or a dict."""

import codecs
import os
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeAlias

import attrs

from unsatcore.base.errors import InputError, in_file
from unsatcore.base.version import FORMAT

_LARGEST_FILE = 10_000_000


@attrs.frozen
class CaseSource:
    """The tables of a case, and the file that they came from, if any. Paths start at `folder`, or else beside it."""

    table: Mapping[str, Any]
    path: Path | None = None
    folder: Path | None = None

    @property
    def label(self) -> str:
        """What errors call the file."""
        return str(self.path or "")

    def locate(self, name: object) -> Path:
        """Return the path of a file that the case names. It starts at the case file."""
        if not isinstance(name, str | os.PathLike) or not str(name).strip() or "\0" in str(name):
            raise InputError(f"must be the name of a file, got {name!r}")
        return (self.folder or (self.path.parent if self.path else Path())) / name


CaseLike: TypeAlias = str | os.PathLike[str] | Mapping[str, Any] | CaseSource


def load_source(case: CaseLike) -> CaseSource:
    """Read a case file, or wrap a dict, and check its format version."""
    if isinstance(case, CaseSource):
        return case
    if not isinstance(case, Mapping | str | os.PathLike):
        raise InputError(f"a case is the path of a TOML file or a dict, got {case!r}")
    source = CaseSource(case) if isinstance(case, Mapping) else CaseSource(_read_toml(Path(case)), Path(case))
    found = source.table.get("format")
    if found is None:
        raise InputError(f"is missing. Start the case with format = {FORMAT}", "format", source.label)
    if found != FORMAT or isinstance(found, bool):
        raise InputError(
            f"must be {FORMAT} for this version of unsatcore, got {found!r}", "format", source.label
        )
    return source


def _read_toml(path: Path) -> dict[str, Any]:
    with in_file(path):
        try:
            with path.open("rb") as file:
                content = file.read(_LARGEST_FILE + 1)
        except (OSError, ValueError) as error:
            raise InputError(f"cannot be read: {getattr(error, 'strerror', error)}") from error
        if len(content) > _LARGEST_FILE:
            raise InputError(f"is larger than the {_LARGEST_FILE // 10**6} MB that a case file may be")
        text = _decode(content)
        try:
            return tomllib.loads(text)
        except (ValueError, RecursionError) as error:
            hint = (
                'Texts and quantities with units go in quotes, as in "5 mm/h", and paths use forward slashes'
            )
            raise InputError(f"is not valid TOML: {error}. {hint}") from error


def _decode(content: bytes) -> str:
    """Take UTF-8, or the UTF-16 that Windows marks as such. A code page could only be guessed."""
    marked = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = content.decode("utf-16" if marked else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"line {line} is not UTF-8 text, which TOML must be. Save the file as UTF-8"
        ) from None
    return text.replace("\r\n", "\n").replace("\r", "\n")
