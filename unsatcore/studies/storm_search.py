"""Find the least intensity at which a storm of one duration brings one method's F to a target."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from unsatcore.base.errors import UnsatError
from unsatcore.case.memo import Memo
from unsatcore.case.source import CaseSource
from unsatcore.studies.paths import Changes
from unsatcore.studies.point import Record, run_point
from unsatcore.studies.running.job import Calculation

REACHED, NEVER, WITHOUT_RAIN, FAILED = "threshold", "no rain is enough", "fails without rain", "error"

_DAY = 86400.0
_LONGEST_WAIT = 1000 * _DAY
_FIRST_GUESS = 0.1
"""Metres of rain."""
_CLOSE = 0.997
"""A threshold storm brings F to between this share of the target and the target."""
_MOST_CORRECTIONS = 5


@attrs.frozen
class Question:
    """One duration in s and one of the case's methods, which is the last of `methods`.

    Any others find the worst time for it. `after` is how long to follow each storm, if it is set. If the answer
    is to be cross-checked, `checked_with` are all the case's methods.
    """

    duration: float
    methods: Sequence[Mapping[str, Any]]
    label: str
    target: float
    max_intensity: float
    after: float | None
    checked_with: Sequence[Mapping[str, Any]] = ()

    def storm(self, intensity: float, times: list[float]) -> Changes:
        """Return the changes that make the case this storm."""
        top = {"rain": intensity, "duration": self.duration}
        return {("flow", "top"): top, ("flow", "times"): times, ("stability",): self.methods}


@attrs.frozen
class _Trial:
    intensity: float
    factor: float
    time: float
    warnings: list[str]
    is_rough: bool


@attrs.define
class _Search:
    """The storms tried so far. A `rough` search does not let a flow refine itself, which can cost ten times more."""

    source: CaseSource
    memo: Memo
    question: Question
    wait: float
    rough: bool = True
    focus: tuple[float, float] | None = None
    trials: dict[float, _Trial] = attrs.Factory(dict)

    def _times(self) -> list[float]:
        """Spread times through and after the storm, with more around the worst time of the last trial."""
        duration = self.question.duration
        first = min(duration / 16, self.wait)
        later = np.geomspace(first, self.wait, 1 + math.ceil(1.5 * math.log(self.wait / first)))
        close = np.linspace(*self.focus, 8)[1:-1] if self.focus else np.empty(0)
        times = np.concatenate([duration * np.array([0, 0.5, 1]), duration + later, close])
        return sorted(set(times.round(3).tolist()))

    def run(self, intensity: float) -> _Trial:
        """Run one storm, and follow it for longer if F is still falling at the end."""
        times = self._times()
        record = run_point(self.source, self.memo, self.question.storm(intensity, times), rough=self.rough)
        *others, own = record["methods"]
        if "error" in own:
            raise UnsatError(f"at {intensity * 3.6e6:.4g} mm/h: {own['error']}")
        # A method that runs only at the worst time has no history, so that of the method which found it is read.
        finders = [one["factors"] for one in others if own["times"][0] in _worst_time(one)]
        factors = min(finders, key=min, default=own["factors"])
        worst, lowest, warnings = int(np.argmin(factors)), min(own["factors"]), record["warnings"]
        if (
            worst == len(times) - 1
            and factors[-1] < 0.999 * factors[-2]
            and lowest > 0.99 * self.question.target
        ):
            if self.question.after is None and self.wait < _LONGEST_WAIT:
                self.wait *= 10
                return self.run(intensity)
            warnings = [
                *warnings,
                "F was still falling when a storm was last looked at, so less rain may be enough.",
            ]
        if factors[worst] < 0.99 * factors[0]:
            self.focus = (times[max(worst - 1, 0)], times[min(worst + 1, len(times) - 1)])
        self.trials[intensity] = _Trial(intensity, lowest, times[worst], warnings, "is_rough" in record)
        return self.trials[intensity]

    def tried(self, intensity: float) -> _Trial:
        return self.trials.get(intensity) or self.run(intensity)

    def _least_enough(self, target: float) -> _Trial:
        return self.trials[min(rate for rate, trial in self.trials.items() if trial.factor <= target)]

    def answer(self, target: float) -> tuple[str, _Trial]:
        from scipy.optimize import brentq

        def at(log_intensity: float) -> _Trial:
            # Rounded, so that a storm that has been tried is known by its logarithm.
            intensity = float(f"{math.exp(log_intensity):.12g}")
            return self.tried(
                intensity if intensity < (1 - 1e-9) * question.max_intensity else question.max_intensity
            )

        def margin(log_intensity: float) -> float:
            return at(log_intensity).factor - target

        question, dry = self.question, self.tried(0.0)
        if dry.factor <= target:
            return WITHOUT_RAIN, dry
        most = math.log(question.max_intensity)
        low = high = min(math.log(_FIRST_GUESS / question.duration), most)
        while margin(high) > 0:
            if high == most:
                return NEVER, self.run(max(self.trials))
            low, high = high, min(high + 2, most)
        while margin(low) <= 0:
            if low < math.log(1e-7 / question.duration):
                return WITHOUT_RAIN, at(low)
            low, high = low - 1.5, low
        # F can fall steeply with intensity, so the bracket is narrowed again if its failing end overshoots.
        for closeness in (5e-3, 1e-4):
            failing = self._least_enough(target).intensity
            standing = max((rate for rate in self.trials if 0 < rate < failing), default=math.exp(low))
            brentq(margin, math.log(standing), math.log(failing), xtol=closeness)
            enough = self._least_enough(target)
            if enough.factor > _CLOSE * target:
                break
        return REACHED, enough


def _least_rain(source: CaseSource, memo: Memo, question: Question) -> tuple[str, _Trial]:
    """Search with rough flows, and then correct their target by what a refined flow gives for the same storm."""
    wait, target = question.after or max(10 * question.duration, 10 * _DAY), question.target
    rough = _Search(source, memo, question, wait)
    status, trial = rough.answer(target)
    if not trial.is_rough:
        return status, trial
    refined = _Search(source, memo, question, rough.wait, rough=False, focus=rough.focus)
    intensity, aim, before = trial.intensity, (1 + _CLOSE) / 2 * target, None
    for _ in range(_MOST_CORRECTIONS):
        true = refined.tried(intensity)
        holds = {
            WITHOUT_RAIN: true.factor <= target,
            NEVER: true.factor > target,
            REACHED: _CLOSE * target < true.factor <= target,
        }
        if holds[status]:
            return status, true
        if status == REACHED and before and (along := _secant(before, true, aim)):
            intensity = min(along, question.max_intensity)
        else:
            status, trial = rough.answer(aim + rough.tried(intensity).factor - true.factor)
            intensity = trial.intensity
        before = true
    return refined.answer(target)


def _secant(one: _Trial, other: _Trial, aim: float) -> float | None:
    """Return the intensity at which the line through two storms gives an F, if that is near them."""
    rain, fall = other.intensity - one.intensity, one.factor - other.factor
    if rain * fall <= 0:
        return None
    step = rain * (other.factor - aim) / fall
    return other.intensity + step if abs(step) < 0.2 * other.intensity else None


def _worst_time(outcome: Record) -> list[float]:
    return [] if "error" in outcome else [outcome["times"][int(np.argmin(outcome["factors"]))]]


def find_threshold(source: CaseSource, memo: Memo, question: Question) -> Record:
    """Answer one question. An error becomes part of the answer, so that the other durations go on."""
    record: Record = {"method": question.label, "duration": question.duration, "intensity": None}
    try:
        status, trial = _least_rain(source, memo, question)
    except UnsatError as error:
        return record | {
            "status": FAILED,
            "factor_of_safety": None,
            "time": None,
            "error": str(error),
            "warnings": [],
        }
    leaps = status == REACHED and trial.factor < 0.99 * question.target
    record |= {
        "status": status,
        "intensity": trial.intensity if status == REACHED else None,
        "factor_of_safety": trial.factor,
        "time": trial.time,
        "error": "",
        "warnings": trial.warnings
        + (["F leaps past the target at a threshold, so it ends well below it."] if leaps else []),
    }
    return (
        record | {"check": check_storm(source, memo, question, record)} if question.checked_with else record
    )


def check_storm(source: CaseSource, memo: Memo, question: Question, answer: Record) -> Record | None:
    """Cross-check the storm that answers a question, at its worst time."""
    if answer["status"] == FAILED:
        return None
    intensity = question.max_intensity if answer["status"] == NEVER else answer["intensity"] or 0.0
    storm = {**question.storm(intensity, [answer["time"]]), ("stability",): question.checked_with}
    check: Record | None = run_point(source, memo, storm, check=True)["check"]
    return check


def _figures(record: Record) -> dict[str, float]:
    if record["status"] == REACHED:
        return {f"the threshold in mm/h by {record['method']}": record["intensity"] * 3.6e6}
    return {f"F by {record['method']} ({record['status']})": record["factor_of_safety"]}


# Two searches may each be half a percent from the same threshold.
LEAST_RAIN = Calculation(find_threshold, lambda record: record["status"] == FAILED, _figures, tolerance=0.01)
