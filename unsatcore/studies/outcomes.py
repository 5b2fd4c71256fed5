"""The rows of a study, held compactly."""

import math
from array import array
from collections import Counter
from collections.abc import Iterator

import attrs
import numpy as np

from unsatcore.base.arrays import FloatArray
from unsatcore.base.display import warning_kind
from unsatcore.studies.point import Record

_MOST_WARNINGS = 30
_FIELDS = ("point", "slot", "method", "time", "factor", "number", "error")


def record_rows(record: Record) -> Iterator[tuple[int, str, float, float, str]]:
    """Yield a point's rows: the method's position in the case, its name, the time, F and the error."""
    for slot, outcome in enumerate(record["methods"]):
        if "error" in outcome:
            yield slot, outcome["method"], math.nan, math.nan, outcome["error"]
        else:
            for time, factor in zip(outcome["times"], outcome["factors"], strict=True):
                yield slot, outcome["method"], time, factor, ""


@attrs.define
class Outcomes:
    """One row for each point, method and time. `texts` holds the names of methods and the errors."""

    points: int
    texts: dict[str, int] = attrs.Factory(lambda: {"": 0})
    warning_counts: Counter[str] = attrs.Factory(Counter)
    _warning_texts: dict[str, str] = attrs.Factory(dict)
    _values: "array[float]" = attrs.Factory(lambda: array("d"))

    def add(self, index: int, record: Record) -> None:
        """Take in one point."""
        ratio = record.get("cohesion_ratio")
        for slot, method, time, factor, error in record_rows(record):
            number = ratio / factor if ratio is not None and factor > 0 else math.nan
            codes = [self.texts.setdefault(text, len(self.texts)) for text in (method, error)]
            self._values.extend((index, slot, codes[0], time, factor, number, codes[1]))
        for text in record.get("warnings", ()):
            kind = warning_kind(text)
            self._warning_texts[kind] = min(text, self._warning_texts.get(kind, text))
        self.warning_counts.update({warning_kind(text) for text in record.get("warnings", ())})

    def column(self, name: str) -> FloatArray:
        """Return one of point, slot, method, time, factor, number and error, for every row."""
        return np.frombuffer(self._values)[_FIELDS.index(name) :: len(_FIELDS)]

    def rows(self) -> Iterator[tuple[int, str, float, float, str]]:
        """Yield the point, method, time, F and error of each row, in the order of the points."""
        texts, table = list(self.texts), np.frombuffer(self._values).reshape(-1, len(_FIELDS))
        for row in np.argsort(self.column("point"), kind="stable"):
            point, _, method, time, factor, _, error = table[row].tolist()
            yield int(point), texts[int(method)], time, factor, texts[int(error)]

    @property
    def methods(self) -> list[str]:
        """The name of each method of the case. Where a study varies one, its names are joined."""
        texts, slots, codes = list(self.texts), self.column("slot"), self.column("method")
        names = (
            {texts[int(code)] for code in np.unique(codes[slots == slot])}
            for slot in range(int(slots.max()) + 1)
        )
        return [" / ".join(sorted(group)) for group in names]

    def worst(self, slot: int, name: str = "factor") -> FloatArray:
        """Return each point's lowest F through time, or its highest stability number; NaN where it failed."""
        chosen, values = self.column("slot") == slot, np.full(self.points, np.nan)
        combine = np.fmin if name == "factor" else np.fmax
        combine.at(values, self.column("point")[chosen].astype(int), self.column(name)[chosen])
        return values

    def through_time(self, slot: int, name: str = "factor") -> tuple[FloatArray, FloatArray]:
        """Return every time that a method ran at, and its F or stability number by point and time."""
        chosen = (self.column("slot") == slot) & (self.column("error") == 0)
        times, position = np.unique(self.column("time")[chosen], return_inverse=True)
        values = np.full((self.points, times.size), np.nan)
        values[self.column("point")[chosen].astype(int), position] = self.column(name)[chosen]
        return times, values

    @property
    def first_answer(self) -> int:
        """The first point at which a method gave an answer, or else 0."""
        answered = self.column("point")[self.column("error") == 0]
        return int(answered.min()) if answered.size else 0

    @property
    def failed(self) -> int:
        """The number of points at which some method gave an error."""
        return int(np.unique(self.column("point")[self.column("error") > 0]).size)

    def errors(self) -> list[tuple[str, int]]:
        """Return an example of each kind of error with its number of rows, the commonest first."""
        texts, kinds = list(self.texts), dict[str, tuple[str, int]]()
        codes = self.column("error")[np.argsort(self.column("point"), kind="stable")]
        for code, count in Counter(codes[codes > 0].tolist()).items():
            kind = "".join(letter for letter in texts[int(code)] if letter.isalpha() and letter != "e")
            example, before = kinds.get(kind, (texts[int(code)], 0))
            kinds[kind] = (example, before + count)
        return sorted(kinds.values(), key=lambda item: -item[1])

    def warnings(self, noun: str) -> list[str]:
        """Return the commonest warnings, each with the number of points that gave it."""
        counted = [(self._warning_texts[kind], count) for kind, count in self.warning_counts.items()]
        ranked = sorted(counted, key=lambda item: (-item[1], item[0]))
        listed = [
            text if count == self.points else f"At {count} of {self.points} {noun}: {text}"
            for text, count in ranked
        ]
        hidden = len(listed) - _MOST_WARNINGS
        return listed[:_MOST_WARNINGS] + ([f"{hidden} rarer warnings are not shown."] if hidden > 0 else [])
