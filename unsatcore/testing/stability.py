"""The laws of a stability method."""

from __future__ import annotations

from collections.abc import Collection, Sequence

import attrs
import numpy as np

from unsatcore.base.errors import InputError
from unsatcore.section.slope import Slope
from unsatcore.section.water import PoreWater
from unsatcore.soil.soil import Soil
from unsatcore.stability.method import StabilityMethod
from unsatcore.stability.result import StabilityResult
from unsatcore.testing import sections
from unsatcore.testing.features import declared_trials
from unsatcore.testing.laws import Breach, check_declaration, hold_to, require, require_all, upholding
from unsatcore.testing.samples import SmoothCurve
from unsatcore.testing.sections import UniformWater, moved, plain_and_dry, with_soils

_SUCTION = 20.0


@attrs.frozen
class _Analysed:
    method: StabilityMethod
    slope: Slope
    result: StabilityResult
    tolerance: float

    def answer(self, slope: Slope, water: PoreWater | None = None) -> StabilityResult | None:
        """Return the result for another slope, or None if the method refuses it."""
        try:
            return self.method.analyse(slope, water or slope.static_water())
        except InputError:
            return None

    def require_ratio(
        self, before: StabilityResult | None, after: StabilityResult | None, change: str, ratio: float = 1.0
    ) -> None:
        if before is not None and after is not None:
            found, expected = after.factor_of_safety, ratio * before.factor_of_safety
            require(
                abs(found - expected) <= self.tolerance * expected,
                f"{change}, F should be {expected:.4g}, but it is {found:.4g}",
            )


def check_stability_method(
    method: StabilityMethod,
    *,
    slope: Slope | None = None,
    tolerance: float = 0.01,
    skip: Collection[str] = (),
) -> None:
    """Raise an `AssertionError` unless the method keeps every law, on a slope and on changed copies of it.

    It may refuse any changed copy with an `InputError`.

    Parameters
    ----------
    method : StabilityMethod
        An instance of the model.
    slope : Slope, optional
        By default, the first of six dry faces that the method takes.
    tolerance : float, optional
        The relative error allowed in F.
    skip : collection of str, optional
        The names of laws to leave out.
    """
    check_declaration(method, StabilityMethod)
    with upholding(method, "answer"):
        taken, result = _first_answer(method, sections.sample_slopes() if slope is None else [slope])
    label = f"{method}, on the ground {taken.ground.round(3).tolist()},"
    hold_to(_LAWS, _Analysed(method, taken, result, tolerance), label, skip)


def _first_answer(method: StabilityMethod, slopes: Sequence[Slope]) -> tuple[Slope, StabilityResult]:
    refusals = []
    for slope in slopes:
        try:
            return slope, method.analyse(slope, slope.static_water())
        except InputError as error:
            refusals.append(error)
    raise Breach(
        f"it refuses every slope. Pass a slope=... that it takes. Of the first it says: {refusals[0]}"
    )


def _result(analysed: _Analysed) -> None:
    result, slope = analysed.result, analysed.slope
    require(
        isinstance(result, StabilityResult),
        f"analyse must return a uc.StabilityResult, not {type(result).__name__}",
    )
    require(result.factor_of_safety > 0, "F is 0, though the soil has strength")
    result.to_dict()
    if result.surface is not None:
        (x, y), hair = result.surface.T, 1e-3 * slope.height
        ground = np.maximum(slope.ground_level(x - hair), slope.ground_level(x + hair))
        breach = (
            "the slip surface passes through ({:.4g}, {:.4g}), which is above the ground or below the base"
        )
        require_all((y <= ground + hair) & (y >= slope.base - hair), breach, x, y)


def _repeatable(analysed: _Analysed) -> None:
    first = analysed.result.factor_of_safety
    second = analysed.method.analyse(analysed.slope, analysed.slope.static_water()).factor_of_safety
    require(
        abs(second - first) <= 1e-9 * first, f"F is {first:.9g} and then {second:.9g}. Seed any random search"
    )


def _strength(analysed: _Analysed) -> None:
    changed = with_soils(analysed.slope, lambda soil: sections.stronger(soil, 1.5))
    analysed.require_ratio(analysed.result, analysed.answer(changed), "with 1.5 times c′ and tan φ′", 1.5)


def _similarity(analysed: _Analysed) -> None:
    def doubled(soil: Soil) -> Soil:
        return attrs.evolve(
            soil, **{key: 2 * soil.need(key, "stability") for key in ("unit_weight", "cohesion")}
        )

    dry = plain_and_dry(analysed.slope)
    analysed.require_ratio(
        analysed.answer(dry), analysed.answer(with_soils(dry, doubled)), "with twice γ and c′"
    )


def _position(analysed: _Analysed) -> None:
    shifted = analysed.answer(moved(analysed.slope, right=40, up=25))
    analysed.require_ratio(analysed.result, shifted, "with the section moved by (40, 25) m")


def _mirror(analysed: _Analysed) -> None:
    mirrored = analysed.answer(moved(analysed.slope, direction=-1))
    analysed.require_ratio(analysed.result, mirrored, "with the slope facing the other way")


def _with_curve(slope: Slope, friction_share: float | None = None, max_suction: float | None = None) -> Slope:
    def change(soil: Soil) -> Soil:
        angle = friction_share and friction_share * soil.need("friction_angle", "stability")
        return attrs.evolve(soil, swcc=SmoothCurve(), suction_friction_angle=angle)

    return with_soils(plain_and_dry(slope), change, max_suction=max_suction)


def _suction(analysed: _Analysed) -> None:
    """A uniform suction is the same as more cohesion, however strength is drawn from it."""
    variants = {
        "": _with_curve(analysed.slope),
        " and φb": _with_curve(analysed.slope, friction_share=0.3),
        " and max_suction = 4 kPa": _with_curve(analysed.slope, max_suction=4.0),
    }
    for what, slope in variants.items():

        def cohesive(soil: Soil, counted: float = slope.max_suction or _SUCTION) -> Soil:
            return attrs.evolve(soil, cohesion=soil.cohesion + soil.apparent_cohesion(counted))

        analysed.require_ratio(
            analysed.answer(with_soils(slope, cohesive)),
            analysed.answer(slope, UniformWater(_SUCTION)),
            f"with ψ = {_SUCTION:g} kPa everywhere{what}, which adds −σs tan φ′ to c′ (use slope.suction_stress)",
        )


def _nothing_ignored(analysed: _Analysed) -> None:
    dry = plain_and_dry(analysed.slope)
    before = analysed.answer(dry)
    has_friction = any(layer.soil.friction_angle for layer in dry.layers)
    for what, slope in sections.with_each_action(dry).items():
        after = analysed.answer(slope)
        if before is None or after is None or set(after.warnings) - set(before.warnings):
            continue
        if has_friction or not (slope.ru or slope.water_table is not None or slope.loads):
            # A load on the whole ground may help as well as harm.
            change = after.factor_of_safety / before.factor_of_safety - 1
            require(
                (abs(change) if slope.loads else -change) > 1e-4,
                f"F is {before.factor_of_safety:.4g} without {what} and {after.factor_of_safety:.4g} with it. "
                "Count it, refuse it with a uc.InputError, or give a warning",
            )


def _features(analysed: _Analysed) -> None:
    for name, without, with_it in declared_trials(analysed.method, plain_and_dry(analysed.slope)):
        before, after = analysed.answer(without), analysed.answer(with_it)
        if before is not None and after is not None and before.factor_of_safety > 0:
            require(
                abs(after.factor_of_safety / before.factor_of_safety - 1) > 1e-4,
                f"it declares {name!r}, but F is {before.factor_of_safety:.4g} either way. Count that feature, or "
                "take it out of handles",
            )


def _refusal(analysed: _Analysed) -> None:
    slopes = {
        "this slope": analysed.slope,
        "the slope facing the other way": moved(analysed.slope, direction=-1),
        **sections.with_each_action(plain_and_dry(analysed.slope)),
    }
    for what, slope in slopes.items():
        try:
            analysed.method.check(slope)
        except InputError as error:
            require(
                analysed.answer(slope) is None,
                f"analyse takes {what}, which check refuses ({error}). Call self.check first",
            )


def _series(analysed: _Analysed) -> None:
    slope, waters = _with_curve(analysed.slope), [UniformWater(value) for value in (_SUCTION, 0.0, 5.0)]
    singles = [analysed.answer(slope, water) for water in waters]
    if all(singles):
        series = list(analysed.method.analyse_series(slope, iter(waters)))
        require(len(series) == len(waters), f"analyse_series gives {len(series)} results for 3 pore waters")
        for index, (single, result) in enumerate(zip(singles, series, strict=True)):
            analysed.require_ratio(
                single, result, f"in result {index} of analyse_series, to agree with analyse"
            )


_LAWS = {
    "result": _result,
    "repeatable": _repeatable,
    "refusal": _refusal,
    "strength": _strength,
    "similarity": _similarity,
    "position": _position,
    "mirror": _mirror,
    "suction": _suction,
    "nothing ignored": _nothing_ignored,
    "features": _features,
    "series": _series,
}
