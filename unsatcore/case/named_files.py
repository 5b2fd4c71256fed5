"""Read the lines, levels, weather and sensors' records that a case keeps in files."""

from collections.abc import Mapping
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from unsatcore import files
from unsatcore.base.arrays import FloatArray
from unsatcore.base.errors import InputError, under_key
from unsatcore.base.tables import required
from unsatcore.case.memo import Memo
from unsatcore.case.source import CaseSource
from unsatcore.files.weather.record import Record
from unsatcore.flow.weather import Weather


@attrs.frozen(eq=False)
class NamedFiles:
    """The reader of one case's files. `paths` are those that it has been asked for, with any `warnings`.

    `notes` say how each line was read.
    """

    source: CaseSource
    memo: Memo
    length_unit: str
    water_weight: float
    paths: list[Path] = attrs.field(factory=list, init=False)
    warnings: list[str] = attrs.field(factory=list, init=False)
    notes: list[str] = attrs.field(factory=list, init=False)

    def line(self, value: str | Mapping[str, Any]) -> FloatArray:
        """Return the points in a table file or on a DXF layer, in m."""
        return self._points(_read_line, value)

    def levels(self, value: str | Mapping[str, Any], start: datetime | None) -> FloatArray:
        """Return rows of time (s) and level (m)."""
        return self._points(_read_levels, value, start=start)

    def weather(self, records: dict[Weather, Path], table: Mapping[str, Any]) -> Weather:
        """Return a weather record, and enter it in `records`."""
        record: Weather = self._read(files.read_weather, table, "weather", {})
        records[record] = self.paths[-1]
        return record

    def record(self, table: Mapping[str, Any], unit: str) -> Record:
        """Return a sensor's record in this unit."""
        record: Record = self._read(files.read_record, table, "data", {"unit": unit})
        return record

    def _points(self, read: Any, value: str | Mapping[str, Any], **settings: Any) -> FloatArray:
        points, warnings, notes = self._read(read, value, "file", settings, unit=self.length_unit)
        self.notes.extend(notes)
        self.warnings.extend(warnings)
        return np.asarray(points)

    def _read(
        self, read: Any, value: str | Mapping[str, Any], key: str, fixed: Mapping[str, Any], **defaults: Any
    ) -> Any:
        options = dict(value) if isinstance(value, Mapping) else {key: value}
        name = required(options, key, "the name of a file")
        del options[key]
        with under_key(key if isinstance(value, Mapping) else ""):
            path = self.source.locate(name)
        for taken in sorted(options.keys() & {"path", "on_warning", "on_note", *fixed}):
            raise InputError("is not an option of this file", taken)
        self.paths.append(path)
        options = {**defaults, **options, **fixed}
        return self.memo.get(key, (path, options, self.water_weight), partial(read, path, **options))


def _read_line(path: Path, **options: Any) -> tuple[FloatArray, list[str], list[str]]:
    warnings, notes = list[str](), list[str]()
    return files.read_line(path, on_warning=warnings.append, on_note=notes.append, **options), warnings, notes


def _read_levels(path: Path, **options: Any) -> tuple[FloatArray, list[str], list[str]]:
    warnings: list[str] = []
    return files.read_levels(path, on_warning=warnings.append, **options), warnings, []
