"""Read the uncertain inputs of a case, and draw samples of them."""

import math
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from unsatcore.base.arrays import FloatArray
from unsatcore.base.errors import InputError, under_key, unknown
from unsatcore.base.parameters import ParameterSpec, refuse_unknown_keys
from unsatcore.base.tables import each_table, required
from unsatcore.studies.quantities import in_one_unit

DISTRIBUTIONS = ("normal", "lognormal", "uniform", "truncated_normal", "truncated_lognormal")
INPUT_KEYS = ("distribution", "mean", "cov", "sd", "min", "max")
_ABOVE_ZERO = ParameterSpec(above=0)


@attrs.frozen(kw_only=True)
class Distribution:
    """One uncertain input, in `unit`. `mean` and `sd` are those before any truncation to `low` and `high`."""

    kind: str
    mean: float
    sd: float
    low: float = -math.inf
    high: float = math.inf
    unit: str = ""

    def at_scores(self, scores: FloatArray) -> FloatArray:
        """Return the values that have the same probability as these standard normal scores."""
        from scipy import special, stats

        if self.kind == "uniform":
            return np.asarray(self.low + (self.high - self.low) * special.ndtr(scores))
        centre, spread, low, high = self.mean, self.sd, self.low, self.high
        if self.kind == "lognormal":
            spread = math.sqrt(math.log1p((self.sd / self.mean) ** 2))
            centre, low, high = (
                math.log(self.mean) - spread**2 / 2,
                math.log(low) if low > 0 else -math.inf,
                math.log(high),
            )
        if math.isfinite(low) or math.isfinite(high):
            scores = stats.truncnorm.ppf(
                special.ndtr(scores), (low - centre) / spread, (high - centre) / spread
            )
        values = centre + spread * scores
        return np.asarray(
            np.clip(np.exp(values) if self.kind == "lognormal" else values, self.low, self.high)
        )

    def __str__(self) -> str:
        limits = [
            f"{word} {limit:g}"
            for word, limit in (("at least", self.low), ("at most", self.high))
            if math.isfinite(limit)
        ]
        moments = [] if self.kind == "uniform" else [f"mean {self.mean:g}", f"sd {self.sd:.4g}"]
        return f"{', '.join([self.kind, *moments, *limits])} {self.unit}".strip()


def read_distribution(table: Mapping[str, Any], case_value: Any) -> Distribution:
    """Read one input. Its mean is the case's own value, unless it is given."""
    refuse_unknown_keys(table, INPUT_KEYS)
    name = ParameterSpec(choices=DISTRIBUTIONS).read(
        required(table, "distribution", f"one of {', '.join(DISTRIBUTIONS)}"), "distribution"
    )
    kind, given = (
        name.removeprefix("truncated_"),
        {key: table[key] for key in ("mean", "sd", "min", "max") if key in table},
    )
    by_limits = kind == "uniform" and not {"mean", "sd", "cov"} & set(table)
    if kind == "uniform" and {"min", "max"} & set(table) != ({"min", "max"} if by_limits else set()):
        raise InputError("a uniform distribution needs either min and max, or a mean with cov or sd")
    if name != kind and not {"min", "max"} & set(table):
        raise InputError("a truncated distribution needs min, max or both")
    if not by_limits:
        if ("cov" in table) == ("sd" in table):
            raise InputError("needs either cov or sd")
        given["mean"] = required(
            {"mean": case_value, **table}, "mean", "a number, as the case has no value here"
        )
    numbers, unit = in_one_unit(given)
    low, high, mean = numbers.get("min", -math.inf), numbers.get("max", math.inf), numbers.get("mean", 0.0)
    if low >= high:
        raise InputError(f"must be above min = {low:g}, got {high:g}", "max")
    if by_limits:
        return Distribution(
            kind=kind, mean=(low + high) / 2, sd=(high - low) / math.sqrt(12), low=low, high=high, unit=unit
        )
    if kind == "lognormal" and min(mean, high) <= 0:
        raise InputError("must be above 0 for a lognormal distribution", "mean" if mean <= 0 else "max")
    sd = (
        _ABOVE_ZERO.read(numbers["sd"], "sd")
        if "sd" in numbers
        else _ABOVE_ZERO.read(table["cov"], "cov") * abs(mean)
    )
    if sd == 0:
        raise InputError("says nothing where the mean is 0. Give sd", "cov")
    if kind == "uniform":
        low, high = mean - math.sqrt(3) * sd, mean + math.sqrt(3) * sd
    return Distribution(kind=kind, mean=mean, sd=sd, low=low, high=high, unit=unit)


def read_correlations(listed: object, paths: list[str]) -> FloatArray:
    """Return the correlation matrix of the inputs' normal scores."""
    matrix, seen = np.eye(len(paths)), set()

    def read(table: dict[str, Any]) -> None:
        refuse_unknown_keys(table, ("between", "value"))
        pair = required(table, "between", "the paths of two inputs")
        if not isinstance(pair, list | tuple) or len(pair) != 2 or pair[0] == pair[1]:
            raise InputError(f"must be the paths of two different inputs, got {pair!r}", "between")
        for path in pair:
            if path not in paths:
                raise InputError(unknown("uncertain input", path, paths), "between")
        if frozenset(pair) in seen:
            raise InputError("names a pair that already has a correlation", "between")
        seen.add(frozenset(pair))
        row, column = map(paths.index, pair)
        value = ParameterSpec(at_least=-1, at_most=1).read(
            required(table, "value", "a number from -1 to 1"), "value"
        )
        matrix[row, column] = matrix[column, row] = value

    each_table(listed, "correlations", '[{ between = ["a.b", "c.d"], value = -0.5 }]', read)
    with under_key("correlations"):
        if paths and np.linalg.eigvalsh(matrix).min() < -1e-10:
            raise InputError("contradict each other: no inputs can have them all at once")
    return matrix


def normal_scores(count: int, correlations: FloatArray, independent: int, seed: int) -> FloatArray:
    """Return correlated standard normal scores from a scrambled Sobol sequence, then so many independent ones."""
    from scipy import special
    from scipy.stats import qmc

    size = len(correlations)
    points = qmc.Sobol(size + independent, rng=np.random.default_rng(seed)).random_base2(
        math.ceil(math.log2(count))
    )
    scores = special.ndtri(np.clip(points[:count], 1e-12, 1 - 1e-12))
    # The small ridge lets a correlation of exactly ±1 through.
    scores[:, :size] = scores[:, :size] @ np.linalg.cholesky(correlations + 2e-10 * np.eye(size)).T
    return np.asarray(scores)
