"""Find the inputs that fit best: a scan of the whole range, then least squares from the best few places."""

import math
from collections.abc import Sequence

import attrs
import numpy as np

from unsatcore.base.arrays import FloatArray
from unsatcore.studies.calibration.trials import Trials

# A solver's own error is about 0.1% of its answer, so differences need steps far longer than rounding would.
_STEP = 0.005
_SETTLED = 2e-4
_APART = 0.2
_MOST_DESCENTS, _MOST_REWEIGHTINGS = 3, 4


def scan_size(unknowns: int) -> int:
    """Return how many points the scan has."""
    return int(2 ** math.ceil(math.log2(12 * unknowns)))


@attrs.frozen(eq=False)
class Search:
    """The search over `trials`. `sensor_of` gives the sensor of each reading, and `floors` the least error of each.

    Each sensor counts by the inverse of its own misfit, which is the maximum of the likelihood where the sensors'
    errors are not known. Units then do not matter, and one bad sensor does not rule the rest.
    """

    trials: Trials
    sensor_of: np.ndarray
    floors: FloatArray

    def errors(self, residuals: FloatArray) -> FloatArray:
        """Return the root mean square misfit of each sensor."""
        squares = np.bincount(self.sensor_of, residuals**2) / np.bincount(self.sensor_of)
        return np.asarray(np.maximum(np.sqrt(squares), self.floors))

    def deviance(self, residuals: FloatArray) -> float:
        """Return −2 ln of the likelihood, up to a constant, as if the readings were independent."""
        return float(2 * np.log(self.errors(residuals))[self.sensor_of].sum())

    def ranked(self) -> list[FloatArray]:
        """Return the positions of all trials that solved, the best first."""
        solved = self.trials.solved
        return [np.array(key) for key in sorted(solved, key=lambda key: self.deviance(solved[key]))]

    def best(self, seed: int) -> tuple[FloatArray, bool] | None:
        """Return the best position and whether the descent to it settled, or None if no trial solved."""
        from scipy.stats import qmc

        count = len(self.trials.unknowns)
        self.trials.residuals(qmc.Sobol(count, rng=np.random.default_rng(seed)).random(scan_size(count)))
        visited: list[FloatArray] = []
        ends: list[tuple[FloatArray, bool]] = []
        for start in self.ranked():
            if not _is_near(start, visited):
                ends.append(self._descend(start))
                visited += [start, ends[-1][0]]
                # A second descent that ends where the first did shows one basin.
                if len(ends) == _MOST_DESCENTS or _is_near(ends[-1][0], [end for end, _ in ends[:-1]], 0.02):
                    break
        return min(ends, key=lambda end: self.deviance(self.at(end[0])), default=None)

    def at(self, position: FloatArray) -> FloatArray:
        """Return the residuals at a position that is known to solve."""
        (residuals,) = self.trials.residuals([position])
        assert residuals is not None
        return residuals

    def sensitivities(self, position: FloatArray, *, central: bool = False) -> FloatArray:
        """Return the derivative of each residual (first axis) by each input, from the side or sides that solve."""
        steps = (2 if central else 1) * _STEP * np.eye(position.size) * np.where(position > 0.5, -1, 1)
        ahead, behind = position + steps, np.clip(position - steps, 0, 1)
        self.trials.residuals([*ahead, *(behind if central else ())])
        columns = []
        for index in range(position.size):
            sides = [ahead[index], behind[index] if central else position]
            if any(found is None for found in self.trials.residuals(sides)):
                tried = [ahead[index], position, behind[index]]
                sides = [
                    one
                    for one, found in zip(tried, self.trials.residuals(tried), strict=True)
                    if found is not None
                ]
            run = sides[0][index] - sides[-1][index]
            columns.append((self.at(sides[0]) - self.at(sides[-1])) / run if run else 0 * self.at(position))
        return np.column_stack(columns)

    def _descend(self, position: FloatArray) -> tuple[FloatArray, bool]:
        settled = False
        for _ in range(_MOST_REWEIGHTINGS):
            errors = self.errors(self.at(position))
            position, settled = self._least_squares(position, 1 / errors[self.sensor_of])
            change = self.errors(self.at(position)) / errors
            if change.max() < 1.2 * change.min():
                break
        return position, settled

    def _least_squares(self, start: FloatArray, weights: FloatArray) -> tuple[FloatArray, bool]:
        from scipy.optimize import least_squares

        # SciPy sizes its first step by the start, and its tolerance by the answer, so both are kept near 1.
        def misfit(shifted: FloatArray) -> FloatArray:
            (residuals,) = self.trials.residuals([shifted - 1])
            return np.full(weights.size, 1e3) if residuals is None else residuals * weights

        found = least_squares(
            misfit,
            start + 1,
            lambda shifted: self.sensitivities(shifted - 1) * weights[:, None],
            bounds=(1, 2),
            method="dogbox",
            xtol=_SETTLED,
            ftol=0.05 / weights.size,
            max_nfev=15 + 5 * start.size,
        )
        return np.asarray(found.x - 1), bool(found.status > 0)


def _is_near(position: FloatArray, others: Sequence[FloatArray], distance: float = _APART) -> bool:
    return any(np.abs(position - other).max() < distance for other in others)
