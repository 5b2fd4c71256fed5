"""The result of a calibration, and what must be said of it."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import combinations
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from unsatcore.base.arrays import FloatArray
from unsatcore.base.display import html_table, value_label
from unsatcore.base.version import FORMAT, version
from unsatcore.case.comparison import Comparison
from unsatcore.case.source import CaseSource
from unsatcore.studies.calibration.unknowns import Unknown
from unsatcore.studies.paths import changed, flattened
from unsatcore.studies.quantities import with_unit
from unsatcore.studies.sampling import INPUT_KEYS
from unsatcore.studies.study import Study

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LEAST_EFFICIENCY = 0.5
_MOST_GROWTH = 3
_AT_LIMIT = 0.002
_WIDEST = 0.5
_TRADED = 0.98
_FEW_READINGS = 10


@attrs.frozen
class Estimate:
    """One input's best value and 95% interval, as positions on its scale. `spread` is the unclipped half-width."""

    unknown: Unknown
    position: float
    low: float
    high: float
    spread: float

    @property
    def value(self) -> float:
        """The best value, in `unit`."""
        return self.unknown.number(self.position) * self.unknown.size

    @property
    def interval(self) -> tuple[float, float]:
        """The ends of the interval, in `unit`."""
        low, high = (self.unknown.number(end) * self.unknown.size for end in (self.low, self.high))
        return low, high

    @property
    def unit(self) -> str:
        """kPa, m, s and so on, as everywhere in Python and JSON."""
        return self.unknown.si_unit

    @property
    def doubt(self) -> str:
        """Why the readings do not determine this input, or nothing if they do."""
        limit = "" if _AT_LIMIT < self.position < 1 - _AT_LIMIT else "min" if self.position < 0.5 else "max"
        if self.high - self.low > _WIDEST:
            return (
                f"it ended at its {limit}, and " * bool(limit)
                + "values over most of its range fit about as well"
            )
        if limit:
            return f"it ended at its {limit}, so the best value may lie beyond"
        if self.low <= 0 or self.high >= 1:
            return f"values as far as its {'min' if self.low <= 0 else 'max'} fit about as well"
        return ""

    def distribution(self) -> dict[str, Any]:
        """Return the table with which `reliability` draws this input, within the limits of the search."""
        unknown, centre = self.unknown, self.unknown.number(self.position)
        reach = max(min(self.spread, 1.0), self.high - self.position, self.position - self.low, 1e-9)
        deviation = unknown.span * reach / 1.96
        if unknown.is_logarithmic:
            centre *= math.exp(deviation**2 / 2)
            deviation = centre * math.sqrt(math.expm1(deviation**2))
        numbers = {"mean": centre, "sd": deviation, "min": unknown.low, "max": unknown.high}
        kind = "truncated_lognormal" if unknown.is_logarithmic else "truncated_normal"
        written = {key: with_unit(float(f"{number:.6g}"), unknown.unit) for key, number in numbers.items()}
        return {"distribution": kind, **written}


@attrs.frozen(eq=False)
class SensorFit:
    """One sensor's whole comparison, and its parts before and after `until`. Either part may be missing."""

    whole: Comparison
    fitted: Comparison | None
    held_out: Comparison | None

    @property
    def rmse_of_mean(self) -> float | None:
        """The RMSE in the held-out period of guessing the mean of the earlier readings, or else of its own."""
        if self.held_out is None:
            return None
        guess = (self.fitted or self.held_out).measured.mean()
        return float(np.sqrt(np.mean((self.held_out.measured - guess) ** 2)))

    @property
    def faults(self) -> Iterator[str]:
        """Each way in which this is a poor fit."""
        name, unit = self.whole.name, self.whole.unit
        efficiency = self.fitted.efficiency if self.fitted else None
        if efficiency is not None and efficiency < _LEAST_EFFICIENCY:
            share = f"only {efficiency:.0%}" if efficiency > 0 else "none"
            yield f"The fit to {name} is poor: it explains {share} of the variance of the readings it was fitted to."
        if self.fitted and efficiency is None and self.fitted.rmse > 0.1 * abs(self.fitted.measured[0]):
            yield f"The fit to {name} is poor: it misses its one value by {value_label(self.fitted.rmse, unit)}."
        if self.held_out and self.rmse_of_mean is not None and self.held_out.rmse >= self.rmse_of_mean:
            yield (
                f"In the held-out period the model predicts {name} no better than guessing the mean: its RMSE is "
                f"{value_label(self.held_out.rmse, unit)}, against {value_label(self.rmse_of_mean, unit)}."
            )
        elif (
            self.held_out
            and self.fitted
            and self.held_out.rmse > _MOST_GROWTH * self.fitted.rmse
            and (self.held_out.efficiency or 0) < 0
        ):
            # After a change of season the earlier mean is easy to beat, even for a model that misses every rise.
            yield (
                f"The fit to {name} does not hold: its RMSE grows from {value_label(self.fitted.rmse, unit)} to "
                f"{value_label(self.held_out.rmse, unit)} in the held-out period, which is worse than that "
                "period's own mean."
            )

    def to_dict(self) -> dict[str, Any]:
        """Return one entry of `observations`. Its own scores are those of the fitted period."""
        unfitted = {"readings": 0, "rmse": None, "bias": None, "efficiency": None}
        held_out = self.held_out and self.held_out.scores() | {"rmse_of_mean": self.rmse_of_mean}
        return (
            self.whole.to_dict()
            | (self.fitted.scores() if self.fitted else unfitted)
            | {"held_out": held_out}
        )


@attrs.frozen(eq=False, kw_only=True, repr=False)
class Calibration:
    """The inputs that fit a case's observations best, and how far they can be trusted.

    Attributes
    ----------
    study
        The case with its [calibrate] table.
    parameters : mapping
        By path, each input's `value` and 95% `interval` in its `unit`, and any `doubt` that the data determine it.
    correlations : (n, n) ndarray
        Between the inputs, or their logarithms, in that order.
    observations : tuple
        For each sensor, its comparison as a `whole`, in the `fitted` period and in that `held_out`.
    until : float or None, s
        The time after which readings were held out.
    independent_readings : float
        How many independent readings the fitted ones are worth.
    trials : int
        How many times the case was tried.
    failures : tuple of str
        The error of each trial that did not solve.
    notes : tuple of str
        The warnings of the case, its records and the search.
    """

    study: Study
    parameters: Mapping[str, Estimate]
    correlations: FloatArray
    observations: tuple[SensorFit, ...]
    until: float | None
    independent_readings: float
    trials: int
    failures: tuple[str, ...]
    notes: tuple[str, ...]

    @property
    def is_poor(self) -> bool:
        """Whether the model fits any sensor badly, or predicts it no better than its mean."""
        return any(any(one.faults) for one in self.observations)

    @property
    def warnings(self) -> list[str]:
        """What a reader should know, the worst first."""
        texts = [text for one in self.observations for text in one.faults]
        texts += [
            f"The readings do not determine {path}: {one.doubt}."
            for path, one in self.parameters.items()
            if one.doubt
        ]
        texts += [
            f"The readings cannot tell {first} from {second}: a change in one is made up by the other "
            f"(correlation {value:.3f})."
            for (first, second), value in self._pairs()
            if abs(value) > _TRADED
        ]
        if self.independent_readings < _FEW_READINGS:
            texts.append(
                f"The fitted readings are worth only about {self.independent_readings:.0f} independent ones, since "
                "the model errs in one way for long spells or they are few. The intervals are then rough, and cover "
                "no fault of the model itself."
            )
        if self.failures:
            commonest = Counter(self.failures).most_common(1)[0][0]
            texts.append(f"{len(self.failures)} of {self.trials} trials did not solve, such as: {commonest}")
        return [*texts, *self.notes]

    def _pairs(self) -> Iterator[tuple[tuple[str, str], float]]:
        for (row, first), (column, second) in combinations(enumerate(self.parameters), 2):
            yield (first, second), float(self.correlations[row, column])

    @property
    def case(self) -> CaseSource:
        """The case with the best values, and with their uncertainty, for `run`, `threshold` and `reliability`."""
        estimates = self.parameters.values()
        table = changed(
            self.study.source.table,
            {one.unknown.steps: one.unknown.as_given(one.position) for one in estimates},
        )
        before = dict(table.get("uncertainty", {}))
        inputs = flattened(before.get("inputs", {}), INPUT_KEYS)
        inputs |= {path: one.distribution() for path, one in self.parameters.items()}
        pairs = [
            one
            for one in before.get("correlations", [])
            if not set(one.get("between", ())) & set(self.parameters)
        ]
        # Shrunk a little, so that rounding cannot make them contradict each other.
        pairs += [
            {"between": list(paths), "value": round(value * (1 - 1e-5), 7)} for paths, value in self._pairs()
        ]
        uncertainty = before | {"inputs": inputs} | ({"correlations": pairs} if pairs else {})
        return attrs.evolve(self.study.source, table={**table, "uncertainty": uncertainty})

    def to_dict(self) -> dict[str, Any]:
        """Return the content of results.json."""
        return {
            "format": FORMAT,
            "version": version(),
            "title": self.study.title,
            "warnings": self.warnings,
            "poor_fit": self.is_poor,
            "parameters": {
                path: {
                    "value": one.value,
                    "interval": list(one.interval),
                    "unit": one.unit,
                    "determined": not one.doubt,
                }
                for path, one in self.parameters.items()
            },
            "correlations": [{"between": list(paths), "value": value} for paths, value in self._pairs()],
            "observations": [one.to_dict() for one in self.observations],
            "until": self.until,
            "independent_readings": self.independent_readings,
            "trials": self.trials,
            "failed_trials": len(self.failures),
        }

    def plot(self, figure: Figure | None = None) -> Figure:
        """Draw each sensor's readings over the calibrated model, with the held-out period shaded.

        Parameters
        ----------
        figure : matplotlib Figure, optional
            An empty figure to fill. By default a new one.
        """
        if figure is None:
            from matplotlib import pyplot

            figure = pyplot.figure(figsize=(7.5, 0.6 + 2.1 * len(self.observations)))
        axes = figure.subplots(len(self.observations), squeeze=False, sharex=True)[:, 0]
        for one, ax in zip(self.observations, axes, strict=True):
            one.whole.plot(ax, shade_after=self.until).label_outer()
        axes[0].legend(markerscale=2)
        return figure

    def _rows(self) -> list[tuple[str, str]]:
        return [
            (path, f"{value_label(one.value, one.unit)} ({one.interval[0]:.3g} to {one.interval[1]:.3g})")
            for path, one in self.parameters.items()
        ]

    def __repr__(self) -> str:
        values = ", ".join(f"{path} = {text}" for path, text in self._rows())
        return f"Calibration({values}{', a poor fit' * self.is_poor})"

    def _repr_html_(self) -> str:
        return html_table("Calibration", self._rows() + [("warning", text) for text in self.warnings])
