"""Choose the columns to solve: refine where cells are likely to be wrong, until a check on random cells passes."""

from collections.abc import Mapping

import attrs
import numpy as np

from unsatcore.base.arrays import FloatArray
from unsatcore.base.errors import ConvergenceError, InputError
from unsatcore.terrain.accuracy import LEAST_FACTOR, TOLERANCE, Accuracy
from unsatcore.terrain.cells import Terrain
from unsatcore.terrain.column import has_failed
from unsatcore.terrain.interpolation import (
    Interpolation,
    Results,
    SolvedCells,
    different_cells,
    keys_of,
    results_of,
)
from unsatcore.terrain.ledger import Ledger

MOST_COLUMNS = 100_000

_SAMPLE, _CELLS_AT_ONCE = 6000, 1 << 18
_FEW_CELLS = 300
_CHECKED_AT_ONCE, _MOST_CHECKED = 100, 400
_FIRST_DOUBT = 0.04
_NEAR_FAILURE = 1.3
# By the number of axes: how often the angle's is halved at the start, and how often each other one.
_FIRST_HALVINGS = {1: (4, 4), 2: (2, 4), 3: (1, 2), 4: (1, 2)}


@attrs.frozen(eq=False)
class _Halvings:
    """The boxes of one soil that hold doubtful cells, the axis to halve each on, and the share of cells in doubt."""

    boxes: np.ndarray
    axes: np.ndarray
    doubt: FloatArray


class Refinement:
    """Builds the model of each soil: an `Interpolation`, or `SolvedCells` where that takes fewer columns."""

    def __init__(self, terrain: Terrain, ledger: Ledger, kh: float, times: FloatArray) -> None:
        self._terrain, self._ledger, self._times = terrain, ledger, times
        # A fixed seed lets a resumed map ask for the same columns again.
        self._random = np.random.default_rng(0)
        self._numbers = terrain.cells_by_soil()
        self._samples: dict[str, FloatArray] = {}
        self._different: dict[str, FloatArray | None] = {}
        self._halvings: dict[str, tuple[int, _Halvings]] = {}
        self.models: dict[str, Interpolation | SolvedCells] = {}
        for soil, numbers in self._numbers.items():
            chosen = (
                numbers
                if numbers.size <= _SAMPLE
                else numbers[self._random.integers(numbers.size, size=_SAMPLE)]
            )
            self._samples[soil] = terrain.cells_at(chosen)
            ranges, self._different[soil] = self._survey(numbers)
            if self._has_at_most(soil, _FEW_CELLS):
                self._solve_every_cell(soil)
            else:
                self.models[soil] = Interpolation(soil, self._samples[soil], ranges, kh, times)

    def _survey(self, numbers: np.ndarray) -> tuple[FloatArray, FloatArray | None]:
        """Return the range of each quantity, and the different cells unless they are too many to solve."""
        ends, different = [], np.empty((4, 0))
        for start in range(0, numbers.size, _CELLS_AT_ONCE):
            cells = self._terrain.cells_at(numbers[start : start + _CELLS_AT_ONCE])
            ends += [cells.min(axis=1), cells.max(axis=1)]
            for part in np.array_split(cells, -(-cells.shape[1] // 30_000), axis=1):
                if different.shape[1] <= MOST_COLUMNS / 4:
                    different = different_cells(np.hstack([different, part]))[0]
        ranges = np.column_stack([np.min(ends, axis=0), np.max(ends, axis=0)])
        return ranges, different if different.shape[1] <= MOST_COLUMNS / 4 else None

    def _has_at_most(self, soil: str, count: int) -> bool:
        return (different := self._different[soil]) is not None and different.shape[1] <= count

    def _solve_every_cell(self, soil: str) -> None:
        different = self._different[soil]
        assert different is not None
        self._ledger.solve(keys_of(soil, different))
        self.models[soil] = SolvedCells(soil, self._ledger.used)

    @property
    def _interpolated(self) -> dict[str, Interpolation]:
        return {soil: model for soil, model in self.models.items() if isinstance(model, Interpolation)}

    def run(self) -> Accuracy:
        """Refine and check in turn, and return the last check."""
        for model in self._interpolated.values():
            _halve_evenly(model)
        self._solve_waiting()
        self._refuse_failures()
        allowed = _FIRST_DOUBT
        while True:
            while len(self._ledger.used) < MOST_COLUMNS and self._halve_doubtful(allowed):
                self._solve_waiting()
            accuracy = self._check()
            if accuracy.is_met or len(self._ledger.used) >= MOST_COLUMNS or allowed < 1e-4:
                return accuracy
            allowed *= 0.6
            if allowed < _FIRST_DOUBT / 20:
                # The estimates keep missing something, so look between all the columns.
                for model in self._interpolated.values():
                    _halve_longest(model, model.boxes.leaves)
                self._solve_waiting()

    def _solve_waiting(self) -> None:
        for soil, model in self._interpolated.items():
            if self._has_at_most(soil, len(model.boxes.nodes)):
                self._solve_every_cell(soil)
        waiting = [(model, model.waiting()) for model in self._interpolated.values()]
        self._ledger.solve([key for _, keys in waiting for key in keys], 2 * _CHECKED_AT_ONCE * bool(waiting))
        for model, keys in waiting:
            model.take([self._ledger.used[key] for key in keys])

    def _refuse_failures(self) -> None:
        failed = [record for record in self._ledger.used.values() if has_failed(record)]
        if len(failed) > len(self._ledger.used) / 2:
            first = min(failed, key=lambda record: record["column"])
            soil, angle, depth, *_ = first["column"]
            raise (ConvergenceError if "no convergence" in first["error"] else InputError)(
                f"{len(failed)} of {len(self._ledger.used)} columns gave no answer. One of {soil}, at {angle:.3g}° "
                f"and {depth:.3g} m deep, failed with: {first['error']}"
            )

    def _halve_doubtful(self, allowed: float) -> bool:
        """Halve the boxes that remove most doubt for each new column. Return False if there is little enough."""
        models, total = self._interpolated, sum(numbers.size for numbers in self._numbers.values())
        offers = []
        for soil, model in models.items():
            if self._halvings.get(soil, (0, None))[0] != len(model.boxes.low):
                self._halvings[soil] = len(model.boxes.low), _doubts(model, self._samples[soil], self._times)
            found, share = self._halvings[soil][1], self._numbers[soil].size / total
            # A small zone is looked at as closely as a large one, so it counts for more than its area.
            doubts = found.doubt * (share + 1 / len(self.models)) / 2
            offers += [(soil, *one) for one in zip(found.boxes, found.axes, doubts, strict=True)]
        left = whole = sum(doubt for *_, doubt in offers)
        if whole <= allowed:
            return False
        offers.sort(key=lambda one: -one[3] / (0.5 + models[one[0]].boxes.cost(one[1], one[2])))
        chosen: dict[str, list[tuple[int, int]]] = {}
        for soil, box, axis, doubt in offers:
            chosen.setdefault(soil, []).append((box, axis))
            left -= doubt
            if left < max(0.6 * whole, 3 * allowed - 2.2 * whole):
                break
        for soil, halvings in chosen.items():
            models[soil].boxes.halve(*np.transpose(halvings))
        return True

    def _check(self) -> Accuracy:
        """Solve random cells until they show the accuracy, or that more of them are unlikely to."""
        numbers = {soil: self._numbers[soil] for soil in self._interpolated}
        if not numbers:
            return Accuracy()
        mapped = solved = np.empty((4, 0))
        while True:
            more = self._compare(numbers)
            mapped, solved = np.hstack([mapped, more[0]]), np.hstack([solved, more[1]])
            accuracy = Accuracy.of(mapped, solved)
            if (
                accuracy.is_met
                or accuracy.share_within_tolerance < 0.9699
                or mapped.shape[1] >= _MOST_CHECKED
            ):
                return accuracy

    def _compare(self, numbers: Mapping[str, np.ndarray]) -> tuple[Results, Results]:
        sizes = np.array([one.size for one in numbers.values()])
        counts = self._random.multinomial(_CHECKED_AT_ONCE, sizes / sizes.sum())
        drawn = {
            soil: self._terrain.cells_at(one[self._random.choice(one.size, count, replace=False)])
            for (soil, one), count in zip(numbers.items(), counts, strict=True)
        }
        self._ledger.solve([key for soil, cells in drawn.items() for key in keys_of(soil, cells)])
        mapped, solved = [], []
        for soil, model in self._interpolated.items():
            mapped.append(model.results(drawn[soil]))
            solved.append(results_of(self._ledger.solve(keys_of(soil, drawn[soil]))))
            model.witness(drawn[soil], solved[-1][0])
        self._halvings.clear()
        return np.hstack(mapped), np.hstack(solved)


def _halve_evenly(model: Interpolation) -> None:
    """Start with an even lattice, which is coarsest in the angle, as the flow depends least on that."""
    boxes = model.boxes
    for axis, is_angle in enumerate(model.is_angle):
        for _ in range(_FIRST_HALVINGS[len(boxes.knots)][not is_angle]):
            wide = boxes.leaves[(boxes.high - boxes.low)[boxes.leaves, axis] > 1]
            if wide.size:
                boxes.halve(wide, np.full(wide.size, axis))


def _halve_longest(model: Interpolation, boxes: np.ndarray) -> None:
    spans = model.boxes.high[boxes] - model.boxes.low[boxes]
    shares = np.where(spans > 1, spans / model.boxes.high[0], 0)
    if (can := shares.any(axis=1)).any():
        model.boxes.halve(boxes[can], shares[can].argmax(axis=1))


def _doubts(model: Interpolation, cells: FloatArray, times: FloatArray) -> _Halvings:
    placed, lowest, in_factor, in_time = model.errors(cells)
    can_halve = (model.boxes.high - model.boxes.low)[placed.box].T > 1
    # A box with a failed column at only some corners is narrowed, to lose as few cells as may be.
    spans = ((model.boxes.high - model.boxes.low) / model.boxes.high[0])[placed.box].T
    excess = in_factor / (TOLERANCE * np.fmax(lowest, LEAST_FACTOR))
    excess = np.where(np.isnan(lowest), 60 * spans * model.has_any_answer(placed), np.nan_to_num(excess))
    if times.size > 1:
        excess += (lowest < 1) * in_time / (2 * max(np.diff(times).mean(), 0.04 * np.ptp(times)))
    excess *= can_halve
    whole = excess.sum(axis=0)
    # The estimates are upper bounds, so a cell is as likely wrong as right at about four times the tolerance.
    chance = np.where(whole > 1, whole**2 / (whole**2 + 16), 0)
    # The cells near failure may be few, but the map is made for them, so they carry up to half the weight.
    is_near = lowest < _NEAR_FAILURE
    weights = 1 + is_near / max(is_near.mean(), 0.05)
    shares = excess * chance * weights / (weights.sum() * np.maximum(whole, 1))
    by_axis = np.array([np.bincount(placed.box, share) for share in shares])
    boxes = np.flatnonzero(by_axis.any(axis=0))
    return _Halvings(boxes, by_axis[:, boxes].argmax(axis=0), by_axis[:, boxes].sum(axis=0))
