"""Calibrate a case to its observations."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from typing import Any

import attrs
import numpy as np

from unsatcore.base.arrays import FloatArray
from unsatcore.base.errors import ConvergenceError, InputError, UnsatError, in_file, under_key
from unsatcore.base.lengths import lengths_shown_in
from unsatcore.base.parameters import ParameterSpec, refuse_unknown_keys
from unsatcore.base.progress import report_progress
from unsatcore.base.tables import required
from unsatcore.case.case import Case, build_case
from unsatcore.case.comparison import Comparison, check_observations, compare, comparison_warnings
from unsatcore.case.observations import readings_within
from unsatcore.case.source import CaseLike, load_source
from unsatcore.flow.reading import listed_times
from unsatcore.studies.calibration.confidence import Confidence, confidence
from unsatcore.studies.calibration.result import Calibration, Estimate, SensorFit
from unsatcore.studies.calibration.search import Search, scan_size
from unsatcore.studies.calibration.trials import Misfit, Readings, Trials, changes_at
from unsatcore.studies.calibration.unknowns import EXAMPLE, Unknown, read_unknowns
from unsatcore.studies.paths import changed
from unsatcore.studies.running.job import Job
from unsatcore.studies.running.workers import Workers
from unsatcore.studies.study import Study

MOST_UNKNOWNS = 20
# More readings than this from one sensor add little but time, since neighbours err alike.
_MOST_READINGS = 700
# No sensor is taken to be surer than a solver is: this share of its readings' size.
_LEAST_ERROR = 1e-3


def calibrate(
    case: CaseLike,
    calibrate: Mapping[str, Any] | None = None,
    *,
    workers: int | None = None,
    executor: Executor | None = None,
    scheduler: str | None = None,
) -> Calibration:
    """Fit inputs of a case, named by their paths, to its [[observations]].

    Parameters
    ----------
    case : path or dict
        A case with [[observations]].
    calibrate : dict, optional
        In place of the case's own [calibrate] table: `inputs`, each with a `min` and a `max` in the input's unit;
        `until`, the time in s after which readings are held out; and the `seed` of the scan.
    workers : int, optional
        The number of local processes. By default one for each core, if the work is worth sharing.
    executor : concurrent.futures.Executor, optional
        Runs the trials instead.
    scheduler : str, optional
        The address of a Dask scheduler that runs them instead.

    Returns
    -------
    Calibration

    Examples
    --------
    Made-up readings 1 m above a water table, in steady rain:

    >>> from pathlib import Path
    >>> _ = Path("t1.csv").write_text("time (h),T1 (kPa)\\n0,7.7\\n1,7.9\\n2,7.7\\n3,7.9\\n")
    >>> case = {
    ...     "format": 1,
    ...     "soils": {"silt": {"hcf": {"model": "gardner", "alpha": 0.1}, "ks": 1e-6}},
    ...     "column": {"layers": [{"soil": "silt", "thickness": 2}]},
    ...     "flow": {"solver": "steady", "top": {"rain": 1e-7}},
    ...     "observations": [{"data": "t1.csv", "column": "T1", "quantity": "suction", "depth": 1}],
    ... }
    >>> found = uc.calibrate(case, {"inputs": {"soils.silt.ks": {"min": 2e-7, "max": 1e-5}}})
    >>> f"{found.parameters['soils.silt.ks'].value:.1e}"
    '7.5e-07'
    """
    source = load_source(case)
    study = Study.of(source, "calibrate", calibrate, f"[calibrate] with {EXAMPLE}")
    where = Workers(count=workers, executor=executor, scheduler=scheduler)
    with in_file(source.label):
        with under_key("calibrate"):
            refuse_unknown_keys(study.table, ("inputs", "until", "seed"))
            seed = ParameterSpec(at_least=0, at_most=2**53, integer=True).read(
                study.table.get("seed", 0), "seed"
            )
            given = required(study.table, "inputs", EXAMPLE)
            with under_key("inputs"):
                unknowns = read_unknowns(given, study.source, study.memo)
                if len(unknowns) > MOST_UNKNOWNS:
                    raise InputError(f"names {len(unknowns)} inputs, and at most {MOST_UNKNOWNS} are allowed")
        guess = np.array(
            [0.5 if one.first_guess is None else one.position(one.first_guess) for one in unknowns]
        )
        first = _first_case(study, unknowns, guess)
        with lengths_shown_in(first.length_unit):
            until = _until(study.table, first)
            readings = _fitted_readings(first, until, len(unknowns))
            found = _fit(study, unknowns, readings, where, guess, seed, until)
    # The other studies of the case go with the calibrated one.
    whole = attrs.evolve(source, table={**source.table, "calibrate": study.table})
    return attrs.evolve(found, study=attrs.evolve(study, source=whole))


def _case_at(study: Study, unknowns: Sequence[Unknown], position: FloatArray) -> Case:
    table = changed(study.source.table, changes_at(unknowns, position))
    return build_case(attrs.evolve(study.source, table=table), study.memo)


def _first_case(study: Study, unknowns: Sequence[Unknown], guess: FloatArray) -> Case:
    """Build the case at the first guess, or at other values if those are what it refuses."""
    errors = []
    for position in (guess, *np.random.default_rng(0).random((8, guess.size))):
        try:
            case = _case_at(study, unknowns, position)
            if not case.observations:
                raise InputError("is missing, and a calibration needs readings to fit", "observations")
            check_observations(case)
            return case
        except UnsatError as error:
            errors.append(error)
    raise errors[0]


def _until(table: Mapping[str, Any], case: Case) -> float | None:
    if "until" not in table:
        return None
    with under_key("calibrate"):
        times = listed_times(table["until"], case.flow and case.flow.top, "until")
        if times.size != 1:
            raise InputError(f'must be one time, such as "10 d", got {table["until"]!r}', "until")
    return float(times[0])


def _fitted_readings(case: Case, until: float | None, unknowns: int) -> Readings:
    readings = []
    for times, values in readings_within(case.flow, case.observations):
        kept = np.flatnonzero(times <= (np.inf if until is None else until))
        kept = kept[:: -(-kept.size // _MOST_READINGS) or 1]
        readings.append((times[kept], values[kept]))
    if (count := sum(times.size for times, _ in readings)) <= unknowns:
        raise InputError(
            f"leaves {count} readings to fit, and {unknowns} inputs need more than {unknowns}",
            "observations" if until is None else "calibrate.until",
        )
    return readings


def _fit(
    study: Study,
    unknowns: Sequence[Unknown],
    readings: Readings,
    where: Workers,
    guess: FloatArray,
    seed: int,
    until: float | None,
) -> Calibration:
    used = [(times, values) for times, values in readings if times.size]
    expected = scan_size(guess.size) + 15 * (guess.size + 1)
    trials = Trials(unknowns, Job(Misfit(readings), study.pinned, study.memo), Workers(count=1), expected)
    floors = np.array([_LEAST_ERROR * np.abs(values).mean() + 1e-9 for _, values in used])
    search = Search(trials, np.repeat(np.arange(len(used)), [times.size for times, _ in used]), floors)
    # The first trial may load a solver, so the second shows what each costs.
    trials.residuals([guess])
    seconds = expected * trials.seconds_for(np.full(guess.size, 0.4))
    with where.kept_open(trials.job, seconds) as trials.workers:
        best = search.best(seed)
        if best is None:
            first = next(iter(trials.failed.values()))
            kind = ConvergenceError if "no convergence" in first else InputError
            raise kind(
                f"none of the {trials.count} trials solved. The first failed with: {first}", "calibrate"
            )
        position, settled = best
        trust = _confidence(search, position, [times for times, _ in used])
    report_progress("Trials", 1, 1)
    case = _case_at(study, unknowns, position)
    comparisons = compare(case)
    notes = [*comparison_warnings(case, comparisons), *case.warnings]
    if not settled:
        notes.insert(
            0, "The search stopped before it had settled, so a better fit may exist. Narrow the ranges."
        )
    if until is not None and not any(one.times[-1] > until for one in comparisons):
        notes.append("No reading comes after `until`, so nothing was held out to test the fit.")
    return Calibration(
        study=study,
        parameters={one.unknown.path: one for one in _estimates(search, position, trust)},
        correlations=trust.correlations,
        observations=tuple(_split(one, until) for one in comparisons),
        until=until,
        independent_readings=trust.independent_readings,
        trials=trials.count,
        failures=tuple(trials.failed.values()),
        notes=tuple(dict.fromkeys(notes)),
    )


def _confidence(search: Search, position: FloatArray, times: Sequence[FloatArray]) -> Confidence:
    residuals = search.at(position)
    weights = 1 / search.errors(residuals)[search.sensor_of]
    ends = np.cumsum([one.size for one in times])[:-1]
    sensitivities = search.sensitivities(position, central=True) * weights[:, None]
    return confidence(times, np.split(residuals * weights, ends), np.split(sensitivities, ends))


def _estimates(search: Search, position: FloatArray, trust: Confidence) -> list[Estimate]:
    """Widen each linear interval to take in any trial that fits as well, as on a plateau or in a second basin."""
    solved = search.trials.solved
    tried = np.array(list(solved))
    worse = np.array([search.deviance(one) for one in solved.values()]) - search.deviance(search.at(position))
    estimates = []
    for index, unknown in enumerate(search.trials.unknowns):
        at, spread = float(position[index]), float(trust.spread[index])
        as_good = tried[worse <= trust.reach**2 * trust.inflation[index], index]
        low, high = min(at - spread, *as_good), max(at + spread, *as_good)
        estimates.append(Estimate(unknown, at, max(float(low), 0.0), min(float(high), 1.0), spread))
    return estimates


def _split(comparison: Comparison, until: float | None) -> SensorFit:
    fitted = comparison.times <= (np.inf if until is None else until)
    first, second = (comparison.during(part) if part.any() else None for part in (fitted, ~fitted))
    return SensorFit(comparison, first, second)
