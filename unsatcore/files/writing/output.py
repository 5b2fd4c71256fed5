"""Write results whole or not at all, never over an input, in forms that spreadsheets open safely."""

import csv
import io
import json
import math
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain, islice
from pathlib import Path
from typing import Any

from unsatcore.base.errors import InputError

BYTE_ORDER_MARK = "\ufeff"
"""Excel reads a CSV file as UTF-8 only if it starts with this."""


def safe_cell(value: object) -> str:
    """Write one cell. A text that a spreadsheet would take as a formula gets an apostrophe in front."""
    if value is None:
        return ""
    if isinstance(value, float):
        return f"{value:.12g}" if math.isfinite(value) else ""
    text = str(value)
    risky = not isinstance(value, int) and (text.lstrip()[:1] in tuple("=+-@") or text[:1] in ("\t", "\r"))
    return f"'{text}" if risky else text


def csv_lines(header: Sequence[str], rows: Iterable[Iterable[object]]) -> Iterator[str]:
    """Yield a table as pieces of a CSV file. With no header, they continue one."""
    remaining, start = chain([header] if header else [], rows), BYTE_ORDER_MARK if header else ""
    while block := list(islice(remaining, 2000)):
        buffer = io.StringIO()
        csv.writer(buffer).writerows(map(safe_cell, row) for row in block)
        yield start + buffer.getvalue()
        start = ""


def csv_text(header: Sequence[str], rows: Iterable[Iterable[object]]) -> str:
    """Return a table as the text of a CSV file."""
    return "".join(csv_lines(header, rows))


def json_text(content: Any) -> str:
    """Return strict JSON in ASCII, which every console and reader can take."""
    return json.dumps(content, allow_nan=False) + "\n"


def refuse_overwriting(targets: Iterable[Path], inputs: Iterable[Path]) -> None:
    """Raise if any target is one of the inputs, under whatever name, or is a folder."""
    sources = [path for path in inputs if path.exists()]
    for target in targets:
        if target.is_dir():
            raise InputError(f"cannot write {target}: it is a folder")
        if target.exists() and any(target.samefile(source) for source in sources):
            raise InputError(f"will not write over the input {target}. Choose another place with --out")


def write_outputs(
    folder: Path,
    files: Mapping[str, str | bytes | Iterable[str]],
    *,
    inputs: Sequence[Path] = (),
    outdated: Iterable[str] = (),
) -> dict[str, Path]:
    """Write files into a folder, and return their paths by name. None is replaced until all are written.

    `outdated` names files of an earlier run, which are removed unless they are written again.
    """
    stale = [folder / name for name in outdated if name not in files]
    targets = {name: folder / name for name in files}
    drafts = {name: folder / f".{name}.{os.getpid()}.part" for name in files}
    try:
        refuse_overwriting([*targets.values(), *stale], inputs)
        folder.mkdir(parents=True, exist_ok=True)
        try:
            for name, content in files.items():
                with drafts[name].open("wb") as file:
                    for piece in [content] if isinstance(content, str | bytes) else content:
                        file.write(piece.encode(errors="replace") if isinstance(piece, str) else piece)
            for name in files:
                drafts[name].replace(targets[name])
            for path in stale:
                path.unlink(missing_ok=True)
        finally:
            for draft in drafts.values():
                draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write in {folder}: {error.strerror or error}") from error
    return targets
