"""Decide whether rows that other code computed can stand beside new ones, by computing a few again."""

import heapq
import math
import zlib
from collections.abc import Callable, Iterable, Mapping

import attrs

from unsatcore.studies.point import Record
from unsatcore.studies.running.job import Batch, Calculation

_AT_RANDOM, _MOST_KINDS = 3, 6


@attrs.frozen
class Recheck:
    """How many rows were computed again, and what was wrong, if anything."""

    rows: int
    fault: str = ""


def recheck(
    stored: Iterable[tuple[int, Record]], calculation: Calculation, compute: Callable[[list[int]], Batch]
) -> Recheck:
    """Compute again the last row, a few at random, and one for each set of methods."""
    seen: dict[int, int] = {}
    of_each_kind: dict[tuple[str, ...], tuple[int, Record]] = {}
    at_random: list[tuple[int, int, Record]] = []
    last: Batch = []
    for index, record in stored:
        figures = calculation.figures(record)
        signature = hash(tuple(figures.items()))
        if index in seen:
            # Version 0.1 let two runs write in one journal.
            if seen[index] != signature:
                return Recheck(0, "they hold two different answers for one point")
            continue
        seen[index], last = signature, [(index, record)]
        if len(of_each_kind) < _MOST_KINDS:
            of_each_kind.setdefault(tuple(figures), (index, record))
        keep = heapq.heappush if len(at_random) < _AT_RANDOM else heapq.heappushpop
        keep(at_random, (zlib.crc32(str(index).encode()), index, record))
    chosen = dict([*of_each_kind.values(), *(entry[1:] for entry in at_random), *last])
    for index, record in sorted(compute(sorted(chosen)), key=lambda entry: entry[0]):
        if calculation.has_failed(record):
            return Recheck(len(chosen), "a point that had an answer now gives an error")
        old, new = calculation.figures(chosen[index]), calculation.figures(record)
        if fault := _difference(old, new, calculation.tolerance):
            return Recheck(len(chosen), fault)
    return Recheck(len(chosen))


def _difference(old: Mapping[str, float], new: Mapping[str, float], tolerance: float) -> str:
    if lacking := [name for name in (*old, *new) if name not in old or name not in new]:
        return f"only one of the two gives {lacking[0]}"
    return next(
        (
            f"{name} was {old[name]:.5g}, and is now {new[name]:.5g}"
            for name in old
            if not math.isclose(old[name], new[name], rel_tol=tolerance)
        ),
        "",
    )
