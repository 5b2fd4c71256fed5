"""Reliability: the probability that a slope's factor of safety is below 1."""

from collections.abc import Iterator, Mapping
from concurrent.futures import Executor
from datetime import datetime
from functools import cached_property
from typing import TYPE_CHECKING, Any

import attrs

from unsatcore.base.arrays import FloatArray
from unsatcore.base.display import html_table
from unsatcore.base.errors import in_file, under_key
from unsatcore.base.version import FORMAT, version
from unsatcore.case.case import build_case
from unsatcore.case.source import CaseLike
from unsatcore.flow.weather import Weather
from unsatcore.studies import reliability_plots
from unsatcore.studies.outcomes import FACTORS_OF_SAFETY, Outcomes, record_rows
from unsatcore.studies.point import Record
from unsatcore.studies.probability import sensitivities, summarise
from unsatcore.studies.running.store import TableLayout
from unsatcore.studies.running.workers import Workers
from unsatcore.studies.study import Folder, Plan, Study
from unsatcore.studies.sweep import ROW_COLUMNS
from unsatcore.studies.uncertainty import Samples, draw_samples

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@attrs.frozen(eq=False, repr=False)
class Reliability:
    """The result of `reliability`. `start` is the date of time 0, if it is known."""

    study: Study
    samples: Samples
    outcomes: Outcomes
    warnings: tuple[str, ...]
    start: datetime | None = None
    comparison_only: tuple[str, ...] = ()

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
        """The same for each method and time, without the sensitivities."""
        entries = []
        for slot, whole in enumerate(self.overall):
            times, factors = self.outcomes.through_time(slot)
            if times.size <= 1:
                entries.append(whole | {"time": float(times[0]) if times.size else None})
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
        """Yield the rows of results.csv."""
        return ([point, *self.samples.at(point), *rest] for point, *rest in self.outcomes.rows())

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
        }

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the distribution of each method's lowest F."""
        return reliability_plots.draw_distribution(self.factors, ax)

    def plot_history(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the probability of failure against time, with its confidence band."""
        return reliability_plots.draw_probability_history(self.through_time, self.start, ax)

    def plot_sensitivities(self, ax: "Axes | None" = None) -> "Axes":
        """Draw how much each input matters."""
        return reliability_plots.draw_sensitivities(
            {one["method"]: one["sensitivities"] for one in self.overall}, ax
        )

    def __repr__(self) -> str:
        return (
            f"Reliability({self.samples.count} samples, probability of failure {self.probability_of_failure})"
        )

    def _repr_html_(self) -> str:
        rows = [(one["method"], probability_label(one)) for one in self.overall]
        return html_table("Probability of failure", rows + [("warning", text) for text in self.warnings])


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
    """Sample the inputs in `uncertainty`, or else in the case's [uncertainty] table, and count the failures.

    The other arguments are those of `sweep`. One seed gives one result, wherever the study runs.
    """
    study = Study.of(case, "uncertainty", uncertainty, "[uncertainty] with samples, seed and inputs")
    where = Workers(count=workers, executor=executor, scheduler=scheduler)
    with in_file(study.source.label):
        base = build_case(study.source, study.memo)
        with under_key("uncertainty"):
            samples = draw_samples(study.table, base)
        probes = map(samples.changes, range(min(samples.count, 40)))
        study.check(samples.count, probes, [one.steps for one in samples.inputs.values()])

    def rows(index: int, record: Record) -> list[list[object]]:
        return [[index, *samples.at(index), *rest] for _, *rest in record_rows(record)]

    outcomes = Outcomes(samples.count)
    unfinished = Reliability(study, samples, outcomes, ())
    plan = Plan(
        calculation=FACTORS_OF_SAFETY,
        order=range(samples.count),
        inputs=samples.changes,
        take=outcomes.add,
        layout=TableLayout(unfinished.header, rows),
        table=unfinished.table,
    )
    warnings = study.run(plan, where, out)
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
    merged = dict.fromkeys([*warnings, *base.warnings, *outcomes.warnings("samples")])
    return Reliability(study, samples, outcomes, tuple(merged), start, minor)
