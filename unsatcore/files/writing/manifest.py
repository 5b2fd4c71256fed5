"""Know which files in an output folder are ours, so that nothing else is ever removed or written over."""

import hashlib
import json
import re
from pathlib import Path
from typing import TypeAlias

from unsatcore.base.version import FORMAT

MANIFEST = ".unsatcore-files.json"
JOURNAL = "journal.jsonl"
GROWING = "growing"
"""Stands for the digest of a table that a study is still adding to."""

Digests: TypeAlias = dict[str, str]

_TIME = r"time \(s\),(date,)?"
_STARTS_IN_0_1 = {
    "results.json": r'\{"format": 1, .*"version": "',
    "report.html": r'<!doctype html>\s<html lang="en">\s<head>\s<meta charset="utf-8">.*\.answer\.alarming',
    "stability.csv": rf"\ufeffmethod,{_TIME}factor_of_safety\r",
    "surfaces.csv": rf"\ufeffmethod,{_TIME}x \(m\),y \(m\)\r",
    "slices.csv": r"\ufeffmethod,",
    "profiles.csv": rf"\ufeff{_TIME}depth \(m\),suction \(kPa\),water_content,suction_stress \(kPa\)\r",
    "balance.csv": rf"\ufeff{_TIME}infiltration \(m\),",
    "results.csv": r"\ufeff[^\n]*(time,factor_of_safety|,status),error\r",
    "summary.csv": r"\ufeffsample,",
    "fits.csv": r"\ufeffsample,",
}


def file_digest(path: Path) -> str:
    """Return the SHA-256 of a file."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def manifest_text(digests: Digests) -> str:
    """Return the content of a manifest."""
    return json.dumps({"format": FORMAT, "files": digests}, indent=1) + "\n"


def recorded_files(folder: Path) -> Digests:
    """Return the digest that each of our files had when it was written, for those that are still there."""
    try:
        listed = dict(json.loads((folder / MANIFEST).read_bytes())["files"])
    except (OSError, ValueError, TypeError, LookupError):
        return _written_before_manifests(folder)
    present = {path.name for path in folder.iterdir() if path.is_file()}
    return {name: digest for name, digest in listed.items() if name in present}


def is_as_written(path: Path, digest: str | None) -> bool:
    """Tell whether a file is ours, and unchanged."""
    try:
        return digest is not None and digest in (GROWING, file_digest(path))
    except OSError:
        # A program that keeps it from being read also keeps it from being replaced, which is reported then.
        return True


def _written_before_manifests(folder: Path) -> Digests:
    """Know the files of version 0.1 by how they start, and by having been written together."""
    known = {name: folder / name for name, start in _STARTS_IN_0_1.items() if _starts(folder / name, start)}
    if "results.json" in known:
        latest = known["results.json"].stat().st_mtime + 60
    elif (folder / JOURNAL).is_file():
        latest = float("inf")
    else:
        return {}
    return {name: file_digest(path) for name, path in known.items() if path.stat().st_mtime <= latest}


def _starts(path: Path, pattern: str) -> bool:
    try:
        with path.open("rb") as file:
            return bool(re.match(pattern, file.read(20_000).decode(errors="replace"), re.DOTALL))
    except OSError:
        return False
