"""Refuse a problem that has no solution or cannot be meant, and warn of one that is doubtful."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

import unsatcore as uc
from unsatcore_flow.seepage.conditions import CappedSuction, Drain, Level, Patch, Pond
from unsatcore_flow.seepage.problem import SIDES, Problem
from unsatcore_flow.seepage.wording import place_text

_ROUNDING = 1e-6


def check_problem(problem: Problem) -> None:
    """Raise an `InputError` that names the key at fault."""
    slope = problem.slope
    if slope.ru:
        raise uc.InputError("the slope's ru already sets its pore pressure, so it cannot have flow too")
    _check_kinds(problem)
    if (
        problem.bottom == uc.WATER_TABLE
        and slope.water_table is not None
        and slope.water_table[:, 1].max() > slope.base
    ):
        raise uc.InputError(
            "would put the water table at the base, since the bottom of a section is its base and not its water "
            "table. Leave it out, or lay a drain along the base if that is meant",
            "bottom",
        )
    steady = problem.times is None
    for soil in problem.soils:
        for key in ("hcf", "ks") if steady else ("swcc", "hcf", "ks", "theta_s", "theta_r"):
            soil.need(key, "flow" if steady else "transient flow")
        soil.conductivity(0.0)
    left, right = slope.ground[[0, -1], 0]
    for key in ("patches", "ponds"):
        for number, stretch in enumerate(getattr(problem, key)):
            if stretch.x[1] <= left or stretch.x[0] >= right:
                span = f"{uc.length_text(left)} to {uc.length_text(right)}"
                raise uc.InputError(f"lies outside the ground, which runs from {span}", f"{key}.{number}.x")
    for (first, one), (second, other) in combinations(enumerate(problem.ponds), 2):
        if min(one.x[1], other.x[1]) > max(one.x[0], other.x[0]):
            raise uc.InputError(f"overlaps ponds.{first}, so the level there is unclear", f"ponds.{second}.x")
    _check_places(problem)
    if problem.roots:
        skies = [top for top in problem.tops[not problem.top :] if isinstance(top, uc.Sky | uc.Weather)]
        problem.roots.check_top(skies[0] if skies else problem.top)
    if isinstance(problem.initial, uc.Profile):
        deepest = slope.ground[:, 1].max() - slope.base
        if problem.initial.depths[0] > 0 or problem.initial.depths[-1] < deepest - _ROUNDING:
            raise uc.InputError(
                f"must cover the section, from 0 to {uc.length_text(deepest)}", "initial.depths"
            )
    if steady:
        _check_steady(problem)
    elif problem.steady_start:
        _check_source(problem.steady_start, "initial")


def _check_kinds(problem: Problem) -> None:
    wanted = (
        ("top", uc.Top | None, "a uc.Sky, uc.Weather, uc.Flux or uc.Head"),
        ("bottom", uc.Bottom, "a uc.Flux, uc.Head or uc.FreeDrainage"),
        ("initial", uc.Initial | CappedSuction, "a start such as uc.Hydrostatic(), uc.Flux or CappedSuction"),
        ("roots", uc.Roots | None, "a uc.Roots"),
    )
    for key, kinds, words in wanted:
        if not isinstance(getattr(problem, key), kinds):
            raise uc.InputError(f"must be {words}, got {getattr(problem, key)!r}", key)
    for key, kind in (("patches", Patch), ("ponds", Pond), ("drains", Drain)):
        values = getattr(problem, key)
        if not isinstance(values, Sequence) or not all(isinstance(value, kind) for value in values):
            raise uc.InputError(
                f"must be a list of unsatcore_flow.seepage.{kind.__name__}, got {values!r}", key
            )
    for key in SIDES:
        side = getattr(problem, key)
        if not (isinstance(side, Level | None) or (isinstance(side, str) and side == "closed")):
            raise uc.InputError(f'must be "closed" or a Level, got {side!r}', key)


def _check_places(problem: Problem) -> None:
    import shapely

    slope = problem.slope
    (left, right), base = slope.ground[[0, -1], 0], slope.base
    outline = shapely.make_valid(shapely.Polygon([*slope.ground, (right, base), (left, base)]))
    for number, probe in enumerate(problem.probes):
        if outline.distance(shapely.Point(probe)) > 1e-4:
            raise uc.InputError(f"{place_text(probe)} lies outside the section", f"probes.{number}")
    for number, drain in enumerate(problem.drains):
        if outline.buffer(1e-5).intersection(shapely.LineString(drain.line)).length < 1e-3:
            raise uc.InputError(
                "lies outside the section, so it would drain nothing", f"drains.{number}.line"
            )
    for key, (_, top) in zip(SIDES, slope.ground[[0, -1]], strict=True):
        if isinstance(getattr(problem, key), Level) and top <= base + _ROUNDING:
            raise uc.InputError(
                "has no height, since the ground meets the base there. Give the water as a pond", key
            )


def _check_steady(problem: Problem) -> None:
    named = [
        *((key, getattr(problem, key)) for key in SIDES),
        *((f"ponds.{n}", p) for n, p in enumerate(problem.ponds)),
    ]
    for key, water in named:
        if len({level for _, level in getattr(water, "level", ())}) > 1:
            raise uc.InputError("changes with time, so flow is not steady. Use richards_2d", f"{key}.level")
    _check_source(problem, "")


def _check_source(problem: Problem, key: str) -> None:
    """Steady flow needs something that supplies water, or a water table for it to rest at."""
    slope = problem.slope
    sources = [
        any(side.level[0][1] >= slope.base for side in problem.sides.values()),
        any(_covers_ground(slope, pond.x, pond.level[0][1]) for pond in problem.ponds),
        not problem.ponds and slope.has_standing_water,
        any(isinstance(end, uc.Head) for end in (*problem.tops, problem.bottom)),
        any(np.any(top.rain) for top in problem.tops if isinstance(top, uc.Sky | uc.Weather)),
        any(top.flux < 0 for top in problem.tops if isinstance(top, uc.Flux)),
        isinstance(problem.bottom, uc.Flux) and problem.bottom.flux > 0,
    ]
    drying = any(np.any(getattr(top, "evaporation", getattr(top, "flux", 0))) for top in problem.tops)
    at_rest = slope.water_table is not None and problem.bottom == uc.Flux(0) and not drying
    if not (any(sources) or at_rest):
        raise uc.InputError(
            "nothing supplies water, so there is no steady flow. Give a level at a side, a pond or rain", key
        )


def _covers_ground(slope: uc.Slope, stretch: tuple[float, float], level: float) -> bool:
    x = np.clip(slope.ground[:, 0], *stretch)
    return bool(min(slope.ground_level(x, "left").min(), slope.ground_level(x, "right").min()) <= level)


def doubts(problem: Problem) -> list[str]:
    """Return a warning for each condition that may not do what was meant."""
    slope, texts = problem.slope, []
    at_rest = isinstance(problem.initial, uc.Hydrostatic | CappedSuction) and problem.times is not None
    if at_rest and slope.water_table is None and not isinstance(problem.bottom, uc.Head):
        texts.append("The slope has no water table, so flow starts at rest about one at its base.")
    if problem.times is None and any(isinstance(top, uc.Weather) for top in problem.tops):
        texts.append("Steady flow takes the mean rates of the weather record, and so misses every storm.")
    for number, pond in enumerate(problem.ponds):
        highest = max(level for _, level in pond.level)
        if not _covers_ground(slope, pond.x, highest):
            texts.append(f"ponds.{number} is never as high as its ground, so it does nothing.")
        texts += [
            f"drains.{drain_number} comes out under ponds.{number}. It stays at zero pressure, as if it were pumped."
            for drain_number, drain in enumerate(problem.drains)
            if any(
                pond.x[0] <= x <= pond.x[1] and slope.ground_level(x) - 1e-3 <= y < highest
                for x, y in drain.line
            )
        ]
        for x, beyond in zip(pond.x, ("left", "right"), strict=True):
            joined = any(x in other.x for other in problem.ponds if other is not pond)
            inside = slope.ground[0, 0] < x < slope.ground[-1, 0]
            if inside and not joined and slope.ground_level(x, beyond) < highest - 1e-3:  # type: ignore[arg-type]
                texts.append(
                    f"ponds.{number} ends at x = {uc.length_text(x)}, where the ground is below its level, as if "
                    "a wall held it."
                )
    for key, (x, top) in zip(SIDES, slope.ground[[0, -1]], strict=True):
        if key not in problem.sides or top <= slope.base + _ROUNDING:
            continue
        levels = [level for _, level in problem.sides[key].level]
        covered = any(pond.x[0] <= x <= pond.x[1] for pond in problem.ponds) or (
            not problem.ponds and slope.standing_water(x) > 0
        )
        if max(levels) > top + 1e-3 and not covered:
            texts.append(
                f"The level at the {key} side is above the ground, but no pond stands there: water springs from "
                "the ground beside it, and does not weigh on it."
            )
        if max(levels) < slope.base and not problem.sides[key].seeps:
            texts.append(f"The level at the {key} side is below the base, so that side is closed.")
    return texts
