"""Solve the column of one cell, and keep what a map needs of its history."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import attrs
import numpy as np

from unsatcore.base.arrays import FloatArray
from unsatcore.base.display import warning_kind
from unsatcore.base.errors import InputError, UnsatError
from unsatcore.base.lengths import lengths_shown_in
from unsatcore.case.analysis import analyse_case
from unsatcore.case.case import Case, build_case
from unsatcore.case.memo import Memo
from unsatcore.case.run import flow_in_slope
from unsatcore.case.series import Series
from unsatcore.case.source import CaseSource
from unsatcore.flow.column import Layer
from unsatcore.flow.conditions import WaterTableDepth
from unsatcore.flow.hillside import Hillside
from unsatcore.flow.weather import Sky, Weather
from unsatcore.studies.point import Record, describe_failure
from unsatcore.studies.running.job import Calculation
from unsatcore.terrain.reading import HILLSIDE_KEYS

ColumnKey: TypeAlias = tuple[str, float, float, float, float]
"""A soil's name, and the four quantities of a cell."""

FALL_SHARES = np.linspace(0, 1, 17)
"""Shares of the fall of F from its first value to its lowest. A record holds the time at which each is reached."""
RESULTS = ("lowest_factor", "lowest_time", "slip_depth", "first_failure_time")

# Once a column is full F is level but for rounding, which must not choose the time.
_AS_LOW = 1 + 1e-4


def sample_case(source: CaseSource, memo: Memo) -> Case:
    """Build the case of a column that stands for any cell, until it is given that cell's soil and numbers."""

    def build() -> Case:
        table, terrain = dict(source.table), source.table["terrain"]
        for key in ("slope", "column", "observations"):
            if key in table:
                raise InputError("cannot go with [terrain], each of whose cells is a column", key)
        if "flow" not in table:
            raise InputError("is missing, and a [terrain] needs it", "flow")
        layer = {"soil": terrain.get("soil") or next(iter(terrain["soils"].values())), "thickness": "2 m"}
        options = {key: terrain[key] for key in HILLSIDE_KEYS if key in terrain}
        table["column"] = {"angle": 30, "layers": [layer], **options}
        del table["terrain"]
        try:
            return build_case(attrs.evolve(source, table=table), memo)
        except UnsatError as error:
            error.key = error.key.replace("column", "terrain", error.key.startswith("column"))
            raise

    return memo.get("terrain", (), build)


def check_sample(case: Case, terrain: Mapping[str, Any]) -> None:
    """Refuse what a map would have to pass over."""
    assert case.flow is not None
    if len(case.methods) != 1:
        raise InputError(
            f"a map takes exactly one [[stability]] method, got {len(case.methods)}", "stability"
        )
    if case.flow.depths:
        raise InputError("is for one column. A map reports no profiles, so leave it out", "flow.depths")
    if "water_table_depth" in terrain:
        if "initial" in case.source.table["flow"]:
            raise InputError("and terrain.water_table_depth both set the start. Give one", "flow.initial")
        if case.flow.solver.is_steady or "initial" not in case.flow.given:
            raise InputError(
                f"is a start, and the {case.flow.solver.label} solver takes none", "terrain.water_table_depth"
            )
    scales_rain = not np.array_equal(terrain.get("rain_factor", 1), 1)
    if scales_rain and not isinstance(case.flow.top, Sky | Weather):
        raise InputError("needs a top with rain, or a weather record", "terrain.rain_factor")


def output_times(case: Case) -> FloatArray:
    """Return the times at which the method runs, in s."""
    assert case.flow is not None
    chosen = case.method_times[0]
    if isinstance(chosen, tuple):
        return np.sort(chosen)
    return np.array(case.flow.times if case.flow.times and not case.flow.solver.is_steady else [0.0])


def cell_case(source: CaseSource, memo: Memo, key: ColumnKey) -> Case:
    """Return the case of one cell."""
    case, (soil, angle, depth, water_table_depth, rain_factor) = sample_case(source, memo), key
    assert case.column is not None
    assert case.slope is not None
    assert case.flow is not None
    column = attrs.evolve(case.column, layers=[Layer(case.soils[soil].soil, depth)], angle=angle)
    given = dict(case.flow.given)
    if "water_table_depth" in source.table["terrain"]:
        given["initial"] = WaterTableDepth(water_table_depth)
    if rain_factor != 1:
        given["top"] = attrs.evolve(given["top"], rain=rain_factor * given["top"].rain)
    hillside = Hillside.of(column, kh=case.slope.kh, max_suction=case.slope.max_suction)
    return attrs.evolve(case, column=column, slope=hillside, flow=attrs.evolve(case.flow, given=given))


def solve_column(source: CaseSource, memo: Memo, key: ColumnKey) -> Record:
    """Run one cell. A failure, even of a plugin, becomes the record's `error`."""
    try:
        case = cell_case(source, memo, key)
        assert case.slope is not None
        with lengths_shown_in(case.length_unit):
            analysis = analyse_case(case, flow_in_slope(case.slope, case.flow, Memo()))
        (series,) = analysis.series
        texts = [*analysis.flow.warnings, *(text for one in series.results for text in one.warnings)]
        warnings = list({warning_kind(text): text for text in texts}.values())
        return {"column": list(key), **_summary(series, case), "warnings": warnings}
    except Exception as error:
        return {"column": list(key), "error": describe_failure(error)}


def _summary(series: Series, case: Case) -> Record:
    assert case.slope is not None
    order = np.argsort(series.times)
    times, factors, surface = series.times[order], series.factors[order], series.lowest.surface
    if not np.isfinite(factors).all():
        raise InputError(f"{series.label} gave no finite factor of safety")
    depth = None if surface is None else float(np.max(case.slope.ground_level(surface[:, 0]) - surface[:, 1]))
    return {
        "first_factor": float(factors[0]),
        "lowest_factor": float(factors.min()),
        "lowest_time": float(times[np.argmax(factors <= _AS_LOW * factors.min())]),
        "slip_depth": depth,
        "first_failure_time": float(times[factors < 1][0]) if factors.min() < 1 else None,
        "fall_times": _fall_times(times, factors).round(1).tolist(),
    }


def _fall_times(times: FloatArray, factors: FloatArray) -> FloatArray:
    """Return when F has first made each of `FALL_SHARES` of its fall, taking it as linear between outputs."""
    fallen = factors[0] - np.minimum.accumulate(factors)
    if not fallen[-1]:
        return np.full(FALL_SHARES.size, times[0])
    # The ends are moved in a little, off the level stretches before and after the fall.
    wanted = np.clip(FALL_SHARES, 0.005, 0.995) * fallen[-1]
    after = np.searchsorted(fallen, wanted)
    back = (fallen[after] - wanted) / (fallen[after] - fallen[after - 1])
    return np.asarray(times[after] - back * (times[after] - times[after - 1]))


def has_failed(record: Record) -> bool:
    """Tell whether a column has no answer."""
    return "error" in record


def _figures(record: Record) -> dict[str, float]:
    return {"the lowest F": record["lowest_factor"], "the first F": record["first_factor"]}


CALCULATION = Calculation(solve_column, has_failed, _figures, tolerance=0.002)
