"""Notice when retention points do not lie on one curve."""

import re
import unicodedata
from collections.abc import Iterable
from itertools import combinations, pairwise

import numpy as np

from unsatcore.base.arrays import FloatArray
from unsatcore.files.laboratory.points import how_to_part

DRYING, WETTING = "drying", "wetting"
BOTH_BRANCHES = "the points hold both drying and wetting (hysteresis cycles)"

_DRYING = re.compile(r"\b(?:drying|drainage|desorption)\b|^dry$", re.I)
_WETTING = re.compile(r"\b(?:(?:re-?)?wetting|imbibition|a[db]?sorption|sorption)\b|^wet$", re.I)
_MOST_BRANCHES = 40


def branch_named(label: str) -> str:
    """Return the main branch that a label or a title names, or "" for neither or both."""
    words = unicodedata.normalize("NFKC", label).replace("_", " ").strip()
    named = [name for name, pattern in ((DRYING, _DRYING), (WETTING, _WETTING)) if pattern.search(words)]
    return named[0] if len(named) == 1 and "scan" not in words.lower() else ""


def curve_warnings(suction: FloatArray, water: FloatArray, labels: Iterable[str]) -> list[str]:
    """Warn of drying and wetting cycles, known by their labels or by their paths, and of a rising curve."""
    texts, advice = list(labels), f"One curve through them all describes neither. {how_to_part()}"
    cycles = f"{BOTH_BRANCHES}. {advice}"
    if any(map(_DRYING.search, texts)) and any(map(_WETTING.search, texts)):
        return [cycles]
    spread = np.ptp(water)
    order = np.lexsort((water, suction))
    falls_throughout = bool((np.diff(water[order]) <= 0).all())
    apart = []
    for one, other in combinations(monotonic_runs(suction, water), 2):
        # Short runs through points that could lie on one curve may be chance.
        if falls_throughout and min(suction[one].size, suction[other].size) < 6:
            continue
        reverses = (suction[one][-1] > suction[one][0]) != (suction[other][-1] > suction[other][0])
        if abs(height_above(suction, water, one, other)) > (0.02 if reverses else 0.06) * spread:
            apart.append(reverses)
    if any(apart):
        return [cycles]
    if apart:
        return [f"the points form separate curves, as drying and wetting or two samples would. {advice}"]
    half = order.size // 2
    if (
        half > 1
        and np.ptp(suction)
        and water[order[-half:]].mean() > water[order[:half]].mean() + 0.2 * spread
    ):
        return ["the water rises with suction, which no soil does. Check the columns"]
    return []


def monotonic_runs(suction: FloatArray, water: FloatArray) -> list[slice]:
    """Return the runs in which the water moves against the suction. A settling tensiometer's does not."""
    return [run for run in _runs(suction) if np.diff(suction[run]).sum() * np.diff(water[run]).sum() < 0]


def _runs(suction: FloatArray) -> list[slice]:
    """Return the long runs in which suction moves one way. Shuffled points have too few to count."""
    moves = np.flatnonzero(np.diff(suction))
    turns = moves[1:][np.diff(np.sign(np.diff(suction)[moves])) != 0]
    ends = [0, *turns.tolist(), suction.size - 1]
    runs = [slice(start, stop + 1) for start, stop in pairwise(ends) if stop - start >= 2]
    runs = [run for run in runs if suction[run].max() > 1.5 * suction[run].min()]
    orderly = sum(run.stop - run.start - 1 for run in runs) >= 0.7 * (suction.size - 1)
    return sorted(runs, key=lambda run: run.start - run.stop)[:_MOST_BRANCHES] if orderly else []


def height_above(suction: FloatArray, water: FloatArray, one: slice, other: slice) -> float:
    """Return how much wetter one run is than the other, or 0 unless it stays on one side of it."""
    gaps = []
    for sign, (points, line) in zip((1, -1), ((one, other), (other, one)), strict=True):
        order = np.argsort(suction[line])
        known, level = suction[line][order], water[line][order]
        inside = (suction[points] >= known[0]) & (suction[points] <= known[-1])
        floor = suction[suction > 0].min() / 2
        between = np.interp(np.log(suction[points][inside] + floor), np.log(known + floor), level)
        gaps.append(sign * (water[points][inside] - between))
    # Points of one curve stray to the same side of each other's chords, so their signed gaps disagree.
    if min(gap.size for gap in gaps) < 2:
        return 0.0
    first, second = (float(gap.mean()) for gap in gaps)
    return min(first, second, key=abs) if first * second > 0 else 0.0
