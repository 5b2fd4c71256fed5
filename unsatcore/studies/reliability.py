"""Reliability: the probability that a slope's factor of safety is below 1."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from concurrent.futures import Executor
from datetime import datetime
from functools import cached_property
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from unsatcore.base.arrays import FloatArray
from unsatcore.base.display import html_table
from unsatcore.base.errors import in_file, under_key
from unsatcore.base.version import FORMAT, version
from unsatcore.case.case import build_case
from unsatcore.case.source import CaseLike
from unsatcore.flow.weather import Weather
from unsatcore.studies import reliability_plots
from unsatcore.studies.cross_checks import CrossChecks
from unsatcore.studies.factor_study import ROW_COLUMNS, FactorStudy
from unsatcore.studies.input_units import InputUnits
from unsatcore.studies.outcomes import Outcomes
from unsatcore.studies.probability import sensitivities, summarise
from unsatcore.studies.running.workers import Workers
from unsatcore.studies.study import Folder, Study
from unsatcore.studies.uncertainty import Samples, draw_samples

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@attrs.frozen(eq=False, repr=False)
class Reliability:
    """The result of `reliability`.

    Attributes
    ----------
    study, samples, outcomes
        The case, its samples and their rows, as they are stored. Read them through the members below.
    warnings : tuple of str
        What a reader should know, each with the number of samples that gave it.
    start : datetime or None
        The date of time 0, if it is known.
    comparison_only : tuple of str
        The methods that are for comparison, which give the report's headline only if they are alone.
    cross_checks
        What other methods found for a few of the samples. Its `verdict` says so in words.
    """

    study: Study
    samples: Samples
    outcomes: Outcomes
    warnings: tuple[str, ...]
    start: datetime | None = None
    comparison_only: tuple[str, ...] = ()
    cross_checks: CrossChecks = attrs.Factory(CrossChecks)

    @property
    def inputs(self) -> dict[str, FloatArray]:
        """The samples of each input, by path, in the unit in which it was given."""
        return {path: one.values for path, one in self.samples.inputs.items()}

    @cached_property
    def factors(self) -> dict[str, FloatArray]:
        """Each sample's lowest F through time, by method. It is NaN where the sample gave an error."""
        return {method: self.outcomes.worst(slot) for slot, method in enumerate(self.outcomes.methods)}

    @cached_property
    def overall(self) -> list[dict[str, Any]]:
        """For each method, the probability of failure at any of the times, and which inputs matter most."""
        return [
            {"method": method, **summarise(factors), "sensitivities": sensitivities(self.inputs, factors)}
            for method, factors in self.factors.items()
        ]

    @cached_property
    def through_time(self) -> list[dict[str, Any]]:
        """The same for each method and time, in s. A method that runs at each sample's worst time has none."""
        entries = []
        for slot, whole in enumerate(self.overall):
            times, factors = self.outcomes.through_time(slot)
            if np.isfinite(factors).sum(axis=1).max() <= 1:
                entries.append(whole | {"time": float(times[0]) if times.size == 1 else None})
            else:
                entries += [
                    {"method": whole["method"], "time": time, **summarise(column)}
                    for time, column in zip(times.tolist(), factors.T, strict=True)
                ]
        return entries

    @property
    def probability_of_failure(self) -> float | None:
        """The first method's probability of failure at any time, among the samples that gave an answer."""
        probability: float | None = self.overall[0]["probability_of_failure"]
        return probability

    @property
    def header(self) -> list[str]:
        """The columns of results.csv."""
        return ["sample", *self.samples.inputs, *ROW_COLUMNS]

    def table(self) -> Iterator[list[object]]:
        """Yield the rows of results.csv, with bare lengths in m and times in s."""
        units = InputUnits(
            self.study.source, self.study.memo, self.samples.changes(self.outcomes.first_answer)
        )
        in_si = self.samples.converted(units.in_si)
        return ([point, *in_si.at(point), *rest] for point, *rest in self.outcomes.rows())

    def to_dict(self) -> dict[str, Any]:
        """Return the content of results.json."""
        return {
            "format": FORMAT,
            "title": self.study.title,
            "version": version(),
            "warnings": list(self.warnings),
            "seed": self.samples.seed,
            "reliability": self.through_time,
            "at_any_time": self.overall,
            "errors": [{"example": example, "rows": count} for example, count in self.outcomes.errors()],
            "cross_checks": self.cross_checks.to_list(),
        }

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the distribution of each method's lowest F.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            Where to draw. By default a new figure.
        """
        return reliability_plots.draw_distribution(self.factors, ax)

    def plot_history(self, ax: Axes | None = None) -> Axes:
        """Draw the probability of failure against time, with its confidence band.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            Where to draw. By default a new figure.
        """
        return reliability_plots.draw_probability_history(self.through_time, self.start, ax)

    def plot_sensitivities(self, ax: Axes | None = None) -> Axes:
        """Draw how much each input matters.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            Where to draw. By default a new figure.
        """
        return reliability_plots.draw_sensitivities(
            {one["method"]: one["sensitivities"] for one in self.overall}, ax
        )

    def __repr__(self) -> str:
        return (
            f"Reliability({self.samples.count} samples, probability of failure {self.probability_of_failure})"
        )

    def _repr_html_(self) -> str:
        rows = [(one["method"], probability_label(one)) for one in self.overall]
        return html_table(
            "Probability of failure",
            rows + self.cross_checks.rows + [("warning", text) for text in self.warnings],
        )


def probability_label(summary: Mapping[str, Any]) -> str:
    """Write a probability with its interval."""
    if summary["probability_of_failure"] is None:
        return "unknown, as no sample gave an answer"
    low, high = summary["confidence_interval"]
    return f"{summary['probability_of_failure']:.3g} (95% interval {low:.2g} to {high:.2g})"


def reliability(
    case: CaseLike,
    uncertainty: Mapping[str, Any] | None = None,
    *,
    out: Folder | None = None,
    workers: int | None = None,
    executor: Executor | None = None,
    scheduler: str | None = None,
) -> Reliability:
    """Sample a case's uncertain inputs, and count the samples with F below 1.

    Parameters
    ----------
    case : path or dict
        A TOML file, or the same content.
    uncertainty : mapping, optional
        `samples`, `seed`, `inputs`, `correlations` and `fitted`. Each input has a `distribution` with its `mean`,
        `sd` or `cov`, `min` and `max`, in the units that the case would take there. By default the case's
        [uncertainty] table. One seed gives one result, wherever the study runs.
    out, workers, executor, scheduler
        As for `sweep`.

    Examples
    --------
    Dry sand at 30° fails when φ′ is below 30°, which is here one standard deviation under its mean.

    >>> sand = {"unit_weight": 20, "cohesion": 0, "friction_angle": 33}
    >>> slope = {"height": 5, "angle": 30, "soil": "sand"}
    >>> case = {"format": 1, "soils": {"sand": sand}, "slope": slope, "stability": [{"method": "infinite_slope"}]}
    >>> inputs = {"soils.sand.friction_angle": {"distribution": "normal", "sd": 3}}
    >>> round(uc.reliability(case, {"samples": 256, "inputs": inputs}, workers=1).probability_of_failure, 2)
    0.16
    """
    study = Study.of(case, "uncertainty", uncertainty, "[uncertainty] with samples, seed and inputs")
    where = Workers(count=workers, executor=executor, scheduler=scheduler)
    with in_file(study.source.label):
        base = build_case(study.source, study.memo)
        with under_key("uncertainty"):
            samples = draw_samples(study.table, base)
        probes = map(samples.changes, range(min(samples.count, 40)))
        valid, _ = study.check(samples.count, probes, [one.steps for one in samples.inputs.values()])
    in_si = samples.converted(InputUnits(study.source, study.memo, valid).in_si)
    outcomes, found, warnings = FactorStudy(
        study=study,
        order=range(samples.count),
        changes=samples.changes,
        header=["sample", *samples.inputs],
        cells=lambda index: [index, *in_si.at(index)],
        to_check=samples.far_apart(),
    ).run(where, out)
    checks = CrossChecks.of(
        found,
        inputs=lambda index: dict(zip(samples.inputs, in_si.at(index), strict=True)),
        place="sample {}".format,
        total=samples.count,
        noun="samples",
    )
    if outcomes.failed:
        warnings.append(
            f"{outcomes.failed} of {samples.count} samples were unphysical or gave no answer. The probability is "
            "among the rest, and its interval allows for these going either way. "
            f"The commonest cause: {outcomes.errors()[0][0]}"
        )
    start = base.flow.top.start if base.flow and isinstance(base.flow.top, Weather) else None
    minor = tuple(
        label for label, method in zip(base.labels, base.methods, strict=True) if method.comparison_only
    )
    merged = dict.fromkeys([*warnings, *checks.warnings, *base.warnings, *outcomes.warnings("samples")])
    return Reliability(study, samples, outcomes, tuple(merged), start, minor, checks)
