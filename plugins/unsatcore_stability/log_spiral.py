"""The log-spiral method."""

from __future__ import annotations

from typing import Any

import attrs
import numpy as np

import unsatcore as uc
from unsatcore import FloatArray
from unsatcore_stability.face import Face, FaceResult, single_face, yield_summary
from unsatcore_stability.spiral_search import SpiralSearch


@attrs.frozen(eq=False)
class SpiralResult(FaceResult):
    """The result on a log spiral, with the search's own description of it."""

    trial: FloatArray = attrs.field(kw_only=True, repr=False)

    def summary(self) -> list[tuple[str, str]]:
        return [*super().summary(), *yield_summary(self)]

    def tables(self) -> dict[str, Any]:
        return {"supports": self.details["supports"]} if "supports" in self.details else {}

    def report(self, context: uc.ReportContext) -> list[uc.Block]:
        if "supports" not in self.details:
            return []
        columns = [self.details["supports"][key] for key in ("model", "force", "mobilised_force", "limit")]
        rows = [
            [str(number), model, f"{force:.1f}", f"{mobilised:.1f}", limit]
            for number, (model, force, mobilised, limit) in enumerate(zip(*columns, strict=True), start=1)
        ]
        header = ["Support", "Kind", "Force (kN/m)", "Mobilised (kN/m)", "Limited by"]
        return [uc.Table(rows, header, f"Supports on the critical spiral of {context.label}{context.moment}")]


@attrs.frozen
class LogSpiral(uc.StabilityMethod):
    """Moments about the pole of a log spiral through or below the toe of one homogeneous face (Chen 1975).

    Suction stress or pore pressure is taken on the surface. No assumption about normal stress is needed, which
    holds only for one friction angle: so it takes one soil, on level bedrock at most, and no curved envelope.
    Spirals that come out on the face are tried too, and give a warning if one is clearly worse.

    Parameters
    ----------
    yield_coefficient : bool, optional
        Whether to find the kh at which F = 1.

    Examples
    --------
    A vertical cut in clay fails at γH/su = 3.83:
    >>> clay = uc.Soil(unit_weight=20, strength=uc.Strength.create("undrained", su=100))
    >>> slope = uc.Slope.simple(5, 90, clay)
    >>> round(uc.StabilityMethod.create("log_spiral").analyse(slope, slope.static_water()).factor_of_safety, 2)
    3.83
    """

    name = "log_spiral"
    prose_name = "the log spiral"
    equation = "r = r₀ exp(ϑ tan φ′/F), F = ∫(c′ − σs tan φ′) r² dϑ / driving moment"
    handles = frozenset(
        {
            "kh",
            "kv",
            "supports",
            "ru",
            "line_loads",
            "strength",
            "impenetrable",
            "saturated_unit_weight",
            "dry_unit_weight",
            "phreatic_correction",
        }
    )
    alternatives = ("spencer", "bishop")

    yield_coefficient: bool = uc.switch(description="whether to find the kh at which F = 1")

    def check_features(self, subject: Any) -> None:
        super().check_features(_above_bedrock(subject) if isinstance(subject, uc.Slope) else subject)

    def check(self, slope: uc.Slope) -> None:
        self._face(slope)

    def _face(self, slope: uc.Slope) -> Face:
        face = single_face(_above_bedrock(slope), self.name)
        if face.soil.is_impenetrable:
            raise uc.InputError("all the soil is impenetrable, so nothing can slide")
        if face.friction == 0 and face.soil.has_default_strength and face.soil.cohesion == 0:
            raise uc.InputError("the soil has neither cohesion nor friction, so it has no strength")
        return face

    def analyse(self, slope: uc.Slope, water: uc.PoreWater) -> uc.StabilityResult:
        result = self._critical(slope, water)
        if result is None:
            raise uc.InputError("the slope cannot stand at any strength: its factor of safety tends to zero")
        if not self.yield_coefficient:
            return result
        return uc.with_yield_coefficient(
            result,
            slope.kh,
            lambda kh: self._critical(attrs.evolve(slope, kh=kh), water) or uc.StabilityResult(0.0),
        )

    def factor_on_surface(
        self, slope: uc.Slope, water: uc.PoreWater, result: uc.StabilityResult
    ) -> float | None:
        """Return F on the spiral with the same ends and sweep, whose shape between them follows F."""
        if not isinstance(result, SpiralResult):
            return None
        face = self._face(slope)
        with np.errstate(all="ignore"):
            spiral = SpiralSearch(face, face.slope.weigh(water)).balanced(
                result.trial, 1 / result.factor_of_safety
            )
        return 0.0 if spiral is None else 1 / float(spiral.mobilised[0])

    def _critical(self, slope: uc.Slope, water: uc.PoreWater) -> SpiralResult | None:
        """Return the result, or None if F tends to zero."""
        face = self._face(slope)
        search = SpiralSearch(face, face.slope.weigh(water))
        with np.errstate(all="ignore"):
            trials, mobilised = search.refine(*search.starts())
            on_face = trials[:, 0] > 0
            best = int(np.argmax(np.where(on_face, -np.inf, mobilised)))
            spiral = search.balanced(trials[best], float(mobilised[best]))
        if spiral is None:
            return None
        factor, points = 1 / float(spiral.mobilised[0]), spiral.points(np.linspace(1, 0, 81))[0]
        pole = spiral.upper - spiral.arm
        details = {
            "mechanism": "below toe" if trials[best, 0] < 0 else "toe",
            "pole": face.in_section(pole.real, pole.imag)[0],
        }
        if face.soil.has_default_strength and not face.soil.has_varying_weight:
            weight, cohesion, _ = face.strength()
            details["stability_number"] = cohesion / (factor * weight * face.height)
        if search.supports:
            details["supports"] = search.supports.table(spiral)
        warnings = _limits_touched(face, trials[best], float(points.imag.min()))
        if mobilised[on_face].max(initial=0) * factor > 1.02:
            details["face_factor"] = 1 / mobilised[on_face].max()
            warnings.append(
                "A spiral that comes out on the face has a lower factor of safety (face_factor) than the "
                "log_spiral result, which is for failures through or below the toe. Use spencer or bishop."
            )
        surface = face.in_section(points.real, points.imag)
        return SpiralResult(factor, surface, details, warnings, trial=trials[best])


def _above_bedrock(slope: uc.Slope) -> uc.Slope:
    """Return the slope with its base in place of a last layer that is impenetrable, level and below the toe."""
    *others, rock = slope.layers
    if rock.top is None or not rock.soil.is_impenetrable or slope.zones:
        return slope
    level = rock.top[0, 1]
    if (rock.top[:, 1] != level).any() or level > slope.ground[:, 1].min():
        return slope
    return attrs.evolve(slope, layers=others, base=max(level, slope.base))


def _limits_touched(face: Face, trial: FloatArray, lowest: float) -> list[str]:
    near = 2e-3 * face.height
    touched = {
        "the base": lowest < face.base + near and lowest < -near,
        "an end": trial[0] < min(near - face.before_toe, -near)
        or trial[1] > face.length + face.behind_crest - near,
    }
    return [
        f"The critical log spiral touches {limit} of the section, so a larger section may give a lower factor."
        for limit, found in touched.items()
        if found
    ]
