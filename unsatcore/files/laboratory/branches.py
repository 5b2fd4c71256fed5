"""Part retention points into their drying and wetting branches."""

from collections.abc import Iterable, Sequence

import attrs
import numpy as np
from numpy.typing import NDArray

from unsatcore.base.arrays import FloatArray
from unsatcore.files.laboratory.cycles import (
    BOTH_BRANCHES,
    DRYING,
    WETTING,
    branch_named,
    height_above,
    monotonic_runs,
)
from unsatcore.files.laboratory.measured import RetentionData

Rows = NDArray[np.intp]


def with_branches(
    data: RetentionData, labels: Sequence[Sequence[str]], titles: Iterable[str]
) -> RetentionData:
    """Add the branches that can be told apart. `labels` are columns of texts, and `titles` name the whole."""
    marks = [_carried_down(column) for column in labels]
    has_both = any(text.startswith(BOTH_BRANCHES) for text in data.warnings)
    parting = next((column for column in marks if {DRYING, WETTING} <= set(column)), None)
    if parting is not None:
        rows, how = {name: np.flatnonzero(parting == name) for name in (DRYING, WETTING)}, "labels"
    elif has_both:
        rows, how = _main_paths(data.suction, data.water), "order"
    elif any((column == WETTING).all() for column in marks) or WETTING in map(branch_named, titles):
        return attrs.evolve(data, branches={WETTING: data})
    else:
        return data
    left = data.suction.size - np.unique(np.concatenate([np.zeros(0, int), *rows.values()])).size
    warnings = tuple(text for text in data.warnings if not text.startswith(BOTH_BRANCHES))
    branches = {
        name: attrs.evolve(
            data,
            suction=data.suction[kept],
            water=data.water[kept],
            weights=None if data.weights is None else data.weights[kept],
            notes=(
                *data.notes,
                f"{kept.size} points are the {name} branch, by their {how}"
                + f" ({left} on neither main branch are left out)" * bool(left),
            ),
            warnings=warnings,
        )
        for name, kept in rows.items()
    }
    return attrs.evolve(data, branches=branches)


def _carried_down(labels: Sequence[str]) -> NDArray[np.str_]:
    """Return the branch of each row. A label holds for the empty cells under it."""
    known = {label: branch_named(label) for label in set(labels)}
    marks: list[str] = []
    for label in labels:
        marks.append(marks[-1] if marks and not label.strip() else known[label])
    return np.array(marks)


def _main_paths(suction: FloatArray, water: FloatArray) -> dict[str, Rows]:
    """Take the run that drains most and the run that wets most. The others are scanning curves."""
    rows, main = {}, {}
    for name, sign in ((DRYING, 1), (WETTING, -1)):
        runs = [run for run in monotonic_runs(suction, water) if sign * np.diff(suction[run]).sum() > 0]
        if not runs:
            return {}
        main[name] = max(runs, key=lambda run: np.ptp(water[run]))
        indices = np.arange(suction.size)
        # A scanning curve is back on the main one once it passes the suction at which that was left.
        end = (sign * suction[main[name]]).max()
        beyond = [indices[run][sign * suction[run] > end] for run in runs]
        rows[name] = np.unique(np.concatenate([indices[main[name]], *beyond]))
    # Where the wetting path is the wetter, the rows are not in the order of the test.
    return rows if height_above(suction, water, main[DRYING], main[WETTING]) > 0 else {}
