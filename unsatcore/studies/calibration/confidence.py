"""How well the readings determine the inputs, given that one reading's error is much like the next one's.

The covariance is the sandwich (JᵀJ)⁻¹ JᵀΣJ (JᵀJ)⁻¹. In Σ the errors' correlation falls exponentially with time, at the
rate that gives the residuals' own integrated autocorrelation, and sensors share errors as their residuals do.
"""

from collections.abc import Sequence

import attrs
import numpy as np

from unsatcore.base.arrays import FloatArray

CONFIDENCE = 0.95
# On the inputs' scales of 0 to 1: it gives one that no reading depends on a spread of ten times its range.
_RIDGE = 0.01


@attrs.frozen(eq=False)
class Confidence:
    """The covariance of the inputs, with the number of independent readings that the record is worth.

    `reach` is the half-width of an interval in standard errors, and `inflation` each input's variance over what
    independent readings would give.
    """

    covariance: FloatArray
    independent_readings: float
    reach: float
    inflation: FloatArray

    @property
    def spread(self) -> FloatArray:
        """The half-width of each input's interval."""
        return np.asarray(self.reach * np.sqrt(np.diag(self.covariance)))

    @property
    def correlations(self) -> FloatArray:
        """The correlation of each two inputs."""
        deviations = np.sqrt(np.diag(self.covariance))
        return np.asarray(np.clip(self.covariance / np.outer(deviations, deviations), -1, 1))


def confidence(
    times: Sequence[FloatArray], residuals: Sequence[FloatArray], sensitivities: Sequence[FloatArray]
) -> Confidence:
    """Judge a least-squares fit. Each sensor gives its residuals and derivatives in units of its own error."""
    from scipy import special

    count, total = sensitivities[0].shape[1], sum(one.size for one in times)
    runs = [_readings_per_independent_one(one, count / len(times)) for one in residuals]
    memory = max(_memory(when, run) for when, run in zip(times, runs, strict=True))
    shared = _shared_errors(times, residuals)
    ridge = _RIDGE * np.eye(count)
    bread = np.linalg.inv(sum(one.T @ one for one in sensitivities) + ridge)
    filling = ridge.copy()
    for first, second in np.ndindex(shared.shape):
        alike = np.exp(-np.abs(times[first][:, None] - times[second]) / memory)
        filling += shared[first, second] * sensitivities[first].T @ alike @ sensitivities[second]
    independent = sum(one.size / run for one, run in zip(times, runs, strict=True))
    independent = min(independent * len(times) / float(np.sum(shared**2)), total)
    # The fit has taken up part of the error, so the residuals understate it.
    freedom = max(independent - count, 1.0)
    covariance = bread @ filling @ bread * max(independent / freedom, 1)
    reach = float(special.stdtrit(freedom, (1 + CONFIDENCE) / 2))
    return Confidence(covariance, independent, reach, np.maximum(np.diag(covariance) / np.diag(bread), 1e-9))


def _readings_per_independent_one(residuals: FloatArray, fitted: float) -> float:
    """Return the integrated autocorrelation, summed until it first falls to zero (Geyer 1992).

    It is taken about zero and not about the mean, since a bias is an error that all the readings share.
    """
    count, power = residuals.size, float(residuals @ residuals)
    if count < 3 or power == 0:
        return 1.0
    correlation = np.correlate(residuals, residuals, "full")[count - 1 :] / power
    pairs = correlation[: count - count % 2].reshape(-1, 2).sum(axis=1)
    run = max(2 * float(pairs[: np.argmax(np.append(pairs, 0) <= 0)].sum()) - 1, 1.0)
    # Each fitted input removes a slow part of the error, which makes the rest look less persistent than it is.
    return min(run / max(1 - 2 * fitted * run / count, 0.5), count)


def _memory(times: FloatArray, run: float) -> float:
    """Return the time in s over which an exponential correlation with this integral falls by 1/e."""
    if run <= 1 or times.size < 2:
        return 1e-9
    return float(np.median(np.diff(times)) / np.log((run + 1) / (run - 1)))


def _shared_errors(times: Sequence[FloatArray], residuals: Sequence[FloatArray]) -> FloatArray:
    """Return the correlation between the sensors' errors at the same time."""
    common = np.unique(np.concatenate(times))
    rows = np.array(
        [np.interp(common, when, one, left=0, right=0) for when, one in zip(times, residuals, strict=True)]
    )
    sizes = np.maximum(np.linalg.norm(rows, axis=1), 1e-300)
    shared = rows @ rows.T / sizes[:, None] / sizes
    np.fill_diagonal(shared, 1)
    return np.asarray(shared)
