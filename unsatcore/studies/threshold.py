"""Rainfall thresholds: for each duration, the least intensity that brings F to a target."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from concurrent.futures import Executor
from itertools import compress
from typing import TYPE_CHECKING, Any

import attrs

from unsatcore.base.arrays import as_finite
from unsatcore.base.display import html_table, time_label
from unsatcore.base.errors import InputError, in_file, under_key
from unsatcore.base.parameters import build, parameter
from unsatcore.base.tables import as_table, each_table
from unsatcore.base.version import FORMAT, version
from unsatcore.case.case import Case, build_case
from unsatcore.case.methods import WORST, takes_at
from unsatcore.case.run import check_case
from unsatcore.case.source import CaseLike, load_source
from unsatcore.stability.names import as_heading
from unsatcore.studies import threshold_plots
from unsatcore.studies.cross_checks import CrossChecks
from unsatcore.studies.point import Record
from unsatcore.studies.running.store import TableLayout
from unsatcore.studies.running.workers import Workers
from unsatcore.studies.storm_search import (
    FAILED,
    LEAST_RAIN,
    NEVER,
    REACHED,
    WITHOUT_RAIN,
    Question,
    check_storm,
)
from unsatcore.studies.study import Folder, Plan, Study

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_DURATIONS = 200
_COLUMNS = (
    "method",
    "duration (h)",
    "intensity (mm/h)",
    "rainfall (mm)",
    "factor_of_safety",
    "time (h)",
    "status",
    "error",
)


def _durations(given: Any) -> tuple[float, ...]:
    seconds = as_finite(given, "durations", "s")
    if seconds.ndim != 1 or not 0 < seconds.size <= MOST_DURATIONS or seconds.min() < 1:
        raise InputError(
            f'must be a list of 1 to {MOST_DURATIONS} times of a second or more, as in ["1 h", "1 d"]',
            "durations",
        )
    return tuple(sorted(set(seconds.tolist())))


@attrs.frozen(kw_only=True)
class ThresholdSettings:
    """The keys of a [threshold] table."""

    durations: tuple[float, ...] = attrs.field(
        default=(3600.0, 10800.0, 21600.0, 43200.0, 86400.0, 172800.0, 345600.0),
        converter=_durations,
        metadata={"description": "the storms' durations; 1, 3, 6 and 12 h, and 1, 2 and 4 d"},
    )
    target: float = parameter(above=0, default=1.0, description="the factor of safety to reach")
    max_intensity: float = parameter(
        unit="m/s", above=0, at_most=0.1, default=1 / 3600, description="the heaviest rain tried; 1000 mm/h"
    )
    after: float | None = parameter(
        unit="s", above=0, default=None, description="how long to follow a storm; until F stops falling"
    )


def _row(record: Record) -> list[object]:
    intensity, time = record["intensity"], record["time"]
    amounts = [intensity and intensity * 3.6e6, intensity and intensity * record["duration"] * 1e3]
    return [
        record["method"],
        record["duration"] / 3600,
        *amounts,
        record["factor_of_safety"],
        time and time / 3600,
        record["status"],
        record["error"],
    ]


@attrs.frozen(eq=False, repr=False)
class Thresholds:
    """The result of `threshold`.

    Attributes
    ----------
    study, settings
        The case, and the keys of its [threshold] table.
    storms : tuple of dict
        For each `method` and `duration` (s): a `status`, the least `intensity` (m/s, or None), and the lowest
        `factor_of_safety` with its `time` (s).
    warnings : tuple of str
        What a reader should know.
    cross_checks
        What other methods found in a few of those storms. Its `verdict` says so in words.
    """

    study: Study
    settings: ThresholdSettings
    storms: tuple[Record, ...]
    warnings: tuple[str, ...]
    cross_checks: CrossChecks = attrs.Factory(CrossChecks)

    header = _COLUMNS

    def table(self) -> Iterator[list[object]]:
        """Yield the rows of results.csv."""
        return map(_row, self.storms)

    @property
    def verdicts(self) -> list[str]:
        """One plain sentence for each method."""
        methods = dict.fromkeys(storm["method"] for storm in self.storms)
        return [
            f"{as_heading(name)}: {self._verdict([one for one in self.storms if one['method'] == name])}"
            for name in methods
        ]

    def _verdict(self, storms: list[Record]) -> str:
        found = {
            status: [one for one in storms if one["status"] == status]
            for status in (WITHOUT_RAIN, REACHED, NEVER, FAILED)
        }
        target, parts = f"F = {self.settings.target:g}", []
        if found[WITHOUT_RAIN]:
            parts.append(
                "the slope fails with no rain at all: F is "
                f"{found[WITHOUT_RAIN][0]['factor_of_safety']:.3f}, against a target of {self.settings.target:g}"
            )
        if found[REACHED]:
            least = min(found[REACHED], key=lambda one: one["intensity"] * one["duration"])
            rain = f"{least['intensity'] * least['duration'] * 1e3:.0f} mm in {time_label(least['duration'])}"
            parts.append(f"the least rain that brings it to {target} is {rain}")
        if found[NEVER]:
            lasting = ", ".join(time_label(one["duration"]) for one in found[NEVER])
            lowest = min(one["factor_of_safety"] for one in found[NEVER])
            parts.append(
                f"no rain of up to {self.settings.max_intensity * 3.6e6:.4g} mm/h lasting {lasting} "
                f"fails the slope (F stays at {lowest:.3f} or more)"
            )
        if found[FAILED]:
            parts.append(f"{len(found[FAILED])} of the durations gave an error, {found[FAILED][0]['error']}")
        return "; ".join(parts) + "."

    def to_dict(self) -> dict[str, Any]:
        """Return the content of results.json."""
        return {
            "format": FORMAT,
            "title": self.study.title,
            "version": version(),
            "warnings": list(self.warnings),
            "target": self.settings.target,
            "verdicts": self.verdicts,
            "thresholds": list(self.storms),
            "cross_checks": self.cross_checks.to_list(),
        }

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the intensity-duration curve of each method.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            Where to draw. By default a new figure.
        """
        return threshold_plots.draw_thresholds(self.storms, ax)

    def __repr__(self) -> str:
        return "\n".join(self.verdicts)

    def _repr_html_(self) -> str:
        rows = [
            (
                f"{as_heading(one['method'])}, {time_label(one['duration'])}",
                f"{one['intensity'] * 3.6e6:.3g} mm/h" if one["intensity"] else one["status"],
            )
            for one in self.storms
        ]
        return html_table(
            f"Rain that brings F to {self.settings.target:g}",
            rows + self.cross_checks.rows + [("warning", text) for text in self.warnings],
        )


def threshold(
    case: CaseLike,
    settings: Mapping[str, Any] | None = None,
    *,
    out: Folder | None = None,
    workers: int | None = None,
    executor: Executor | None = None,
    scheduler: str | None = None,
) -> Thresholds:
    """Find, for each duration and method, the least steady rain that brings F to a target during or after it.

    Parameters
    ----------
    case : path or dict
        A TOML file, or the same content. Storms replace the `top` and `times` of its [flow], and start from its
        `initial`.
    settings : mapping, optional
        Keys that replace those of the case's [threshold] table: `durations` (s), the `target` F, `max_intensity`
        (m/s), and how long `after` a storm to follow it (s). Each may be a text with its own unit.
    out, workers, executor, scheduler
        As for `sweep`.

    Examples
    --------
    >>> silt = {"preset": "silt_loam", "unit_weight": 19, "cohesion": 2, "friction_angle": 30}
    >>> case = {
    ...     "format": 1,
    ...     "soils": {"silt": silt},
    ...     "slope": {"height": 5, "angle": 45, "soil": "silt", "water_table_depth": 1},
    ...     "flow": {"solver": "richards"},
    ...     "stability": [{"method": "infinite_slope", "max_depth": 1}],
    ... }
    >>> (storm,) = uc.threshold(case, {"durations": ["4 d"]}).storms
    >>> storm["status"], round(storm["intensity"] * 3.6e6)  # mm/h
    ('threshold', 2)
    """
    source = load_source(case)
    with in_file(source.label):
        with under_key("threshold"):
            table = as_table(source.table.get("threshold", {}), "[threshold]") | dict(settings or {})
            chosen = build(ThresholdSettings, table)
        study = Study.of(
            attrs.evolve(source, table=_without_rain(source.table)), "threshold", table, "[threshold]"
        )
        study.check(1, [{}], [])
        base = build_case(study.source, study.memo)
        if base.flow and base.flow.solver.is_steady:
            raise InputError(
                f"a threshold needs a transient solver, not {base.flow.solver.label}", "flow.solver"
            )
        check_case(attrs.evolve(base, observations=()))
    questions = _questions(base, chosen)
    answers: dict[int, Record] = {}
    plan = Plan(
        calculation=LEAST_RAIN,
        order=range(len(questions)),
        inputs=questions.__getitem__,
        take=answers.__setitem__,
        layout=TableLayout(_COLUMNS, lambda _, record: [_row(record)]),
        table=lambda: (_row(answers[index]) for index in sorted(answers)),
    )
    where = Workers(count=workers, executor=executor, scheduler=scheduler, points_are_slow=True)
    warnings = study.run(plan, where, out)
    storms = [answers[index] for index in sorted(answers)]
    found = {
        index: storm.pop("check")
        if "check" in storm
        else check_storm(study.pinned, study.memo, question, storm)
        for index, (question, storm) in enumerate(zip(questions, storms, strict=True))
        if question.checked_with
    }
    checks = CrossChecks.of(
        found,
        inputs=lambda index: {key: storms[index][key] for key in ("duration", "intensity")},
        place=lambda index: f"the storm of {time_label(storms[index]['duration'])}",
        total=len(storms),
        noun="storms",
    )
    own = [text for storm in storms for text in storm.pop("warnings")]
    return Thresholds(
        study, chosen, tuple(storms), tuple(dict.fromkeys([*warnings, *checks.warnings, *own])), checks
    )


def _without_rain(table: Mapping[str, Any]) -> dict[str, Any]:
    """Return the case with no weather or times of its own. A method with `at` runs at each storm's worst time."""
    if "flow" not in table:
        raise InputError("is missing. A threshold needs one that names a transient solver", "flow")
    with under_key("flow"):
        flow = {key: value for key, value in as_table(table["flow"], "[flow]").items() if key != "until"}
    calm = {**table, "flow": flow | {"top": {"rain": 0.0}, "times": [1.0]}}
    methods = each_table(
        table.get("stability", []), "stability", '[[stability]] with method = "spencer"', dict
    )
    timed = ["at" in method and not takes_at(method) for method in methods]
    for method in compress(methods, timed):
        method["at"] = WORST
        if all(timed):
            del method["at"]
    return calm | {"stability": methods} if any(timed) else calm


def _questions(base: Case, chosen: ThresholdSettings) -> list[Question]:
    """Ask for each method and duration, with cross-checks of the shortest and the longest storm."""
    methods, ends = base.source.table["stability"], (chosen.durations[0], chosen.durations[-1])
    through_time = [method for method, when in zip(methods, base.method_times, strict=True) if when is None]
    return [
        Question(
            duration,
            [*through_time, method] if when else [method],
            label,
            chosen.target,
            chosen.max_intensity,
            chosen.after,
            checked_with=methods if duration in ends else (),
        )
        for method, when, label in zip(methods, base.method_times, base.labels, strict=True)
        for duration in chosen.durations
    ]
