"""The `bounds` method."""

from __future__ import annotations

import math
from collections.abc import Sequence

import attrs
import numpy as np

import unsatcore as uc
from unsatcore_stability.bounds.bernstein import control_points
from unsatcore_stability.bounds.bracket import Bracket, close
from unsatcore_stability.bounds.elements import Elements, Problem
from unsatcore_stability.bounds.layout import first_layout
from unsatcore_stability.bounds.mechanism import Mechanism, mechanism_of, underside
from unsatcore_stability.bounds.questions import HIGHEST, YIELD_OFFSET, FactorOfSafety, YieldCoefficient
from unsatcore_stability.bounds.result import BoundsResult
from unsatcore_stability.bounds.surface_loads import check_load_edges, place_footings

_GREATEST_KH = 2


@attrs.frozen
class Bounds(uc.StabilityMethod):
    """Lower and upper bounds on F by finite-element limit analysis, with no assumed shape of slip surface.

    The mesh is refined until the bracket is narrow enough. F is the lower bound, and `details` holds `lower`,
    `upper` and `elements`. The bounds assume associated flow, and suction as sampled in each triangle.

    Parameters
    ----------
    width : float, optional
        The wanted upper/lower − 1.
    max_elements : int, optional
        The most triangles. If they do not reach `width`, the wider bracket is given with a warning.
    footing_width : float or str, optional
        The width in m of the rigid, rough strip that carries each line load. By default it is a tenth of the
        slope's height.
    yield_coefficient : bool, optional
        Whether to bracket the kh at which F = 1 as well.

    Examples
    --------
    A vertical cut in clay fails at γH/c = 3.777, so here F = 0.944:

    >>> slope = uc.Slope.simple(10, 90, uc.Soil(unit_weight=20, cohesion=50, friction_angle=0))
    >>> result = uc.StabilityMethod.create("bounds", width=0.1).analyse(slope, slope.static_water())
    >>> result.details["lower"] < 0.944 < result.details["upper"]
    True
    """

    name = "bounds"
    prose_name = "limit analysis"
    equation = "√(F² + tan² φ′) R ≤ c′ − (σs + p) tan φ′, on Mohr's circle of radius R and centre p"
    handles = frozenset(
        {"layers", "zones", "loads", "line_loads", "standing_water", "level_ground", "kh", "kv", "ru"}
        | {"strength", "impenetrable", "saturated_unit_weight", "dry_unit_weight", "phreatic_correction"}
    )
    alternatives = ("spencer", "morgenstern_price")

    width: float = uc.parameter(
        at_least=1e-4, at_most=1, default=0.02, description="the wanted upper/lower − 1"
    )
    max_elements: int = uc.parameter(
        at_least=10, at_most=100_000, integer=True, default=6000, description="the most triangles"
    )
    footing_width: float | None = uc.parameter(
        unit="m",
        at_least=0.01,
        default=None,
        description="of the strip under a line load; a tenth of the height",
    )
    yield_coefficient: bool = uc.switch(description="whether to bracket the kh at which F = 1")

    def check(self, slope: uc.Slope) -> None:
        # Each raises an error for a property that is missing.
        _ = slope.fixed_unit_weights, [soil.envelope_slope for soil in slope.soils]

    def wants_cross_check(self) -> bool:
        return False

    def analyse(self, slope: uc.Slope, water: uc.PoreWater) -> BoundsResult:
        self.check(slope)
        footing_width = self.footing_width or slope.scale / 10
        problem = Problem(slope, slope.weigh(water), place_footings(slope, footing_width))
        check_load_edges(slope, problem.water)
        elements = self._first_elements(problem)
        questions = [FactorOfSafety(way * slope.kh) for way in _ways(slope)[: 2 if slope.kh else 1]]
        brackets = close(questions, elements, _first_guess(elements), self.width, self.max_elements)
        weakest, failing = min(brackets, key=lambda one: one.lower), min(brackets, key=lambda one: one.upper)
        lower, upper = weakest.lower, failing.upper
        warnings = self._judge_bracket(weakest, upper)
        mechanism = _mechanism(failing)
        surface = underside(mechanism, slope) if mechanism else None
        warnings += _side_warnings(slope, surface)
        if problem.footings and self.footing_width is None:
            warnings.append(
                f"The bounds put each line load on a rigid footing {uc.length_text(footing_width)} wide, since a "
                "force on a point would break any soil. F depends on that width: give the true one as footing_width."
            )
        details = {
            "lower": lower,
            "upper": upper if math.isfinite(upper) else None,
            "elements": max(len(bracket.elements) for bracket in brackets),
        }
        if self.yield_coefficient:
            (details["yield_coefficient"], details["yield_coefficient_upper"]), more = self._yield_bounds(
                elements
            )
            warnings += more
        return BoundsResult(lower, surface, details, warnings, mechanism=mechanism)

    def _first_elements(self, problem: Problem) -> Elements:
        for coarseness in (1, 2, 4, 100):
            layout = first_layout(problem.slope, problem.footings, coarseness)
            if len(layout.mesh.triangles) <= self.max_elements:
                return Elements(problem, layout)
        needed = len(layout.mesh.triangles)
        raise uc.InputError(
            f"must be at least {needed} to follow this section's lines, got {self.max_elements}",
            "max_elements",
        )

    def _judge_bracket(self, weakest: Bracket, upper: float) -> list[str]:
        """Return what a user should know of a bracket that is too wide, or raise an error if it says nothing."""
        lower = weakest.lower
        if lower >= HIGHEST / 2:
            raise uc.InputError(
                f"nothing drives a slide: the section stands with its strength divided by {lower:.0f}"
            )
        if lower == 0:
            found = f"no field of stress was found that stands at any strength, least of all near {_tightest(weakest)}"
            if upper >= 1:
                known = f" F is at most {upper:.3f}." if math.isfinite(upper) else ""
                raise uc.ConvergenceError(
                    f"{found}.{known} Raise max_elements, or give the soil there some cohesion"
                )
            return [
                f"The slope fails, with F at most {upper:.3f}. Its lower bound is 0: {found}. That is so where soil "
                "with no cohesion stands vertical, or pore pressure lifts the soil."
            ]
        if upper <= lower * (1 + self.width):
            return []
        reached = f"is {upper / lower - 1:.2%} wide" if math.isfinite(upper) else "has no upper bound"
        return [
            f"The bracket {reached} with {len(weakest.elements)} elements, and did not reach width = {self.width:g}. "
            "F is still a lower bound. Raise max_elements to narrow it."
        ]

    def _yield_bounds(self, elements: Elements) -> tuple[tuple[float | None, float | None], list[str]]:
        questions = [YieldCoefficient(way) for way in _ways(elements.problem.slope)]
        limits = (YIELD_OFFSET, YIELD_OFFSET + _GREATEST_KH)
        brackets = close(questions, elements, YIELD_OFFSET + 0.1, self.width, self.max_elements, limits)
        lower, upper = min(one.lower for one in brackets), min(one.upper for one in brackets)
        if upper <= limits[0]:
            return (0.0, 0.0), ["F is below 1 with no earthquake, so the yield coefficient is 0."]
        if lower >= limits[1]:
            return (None, None), ["F stays above 1 up to the greatest kh, so there is no yield coefficient."]
        bounds = max(lower - YIELD_OFFSET, 0.0), upper - YIELD_OFFSET if math.isfinite(upper) else None
        if upper <= lower * (1 + self.width):
            return bounds, []
        return bounds, [
            "The bracket of the yield coefficient is wider than was asked. Raise max_elements to narrow it."
        ]


def _ways(slope: uc.Slope) -> Sequence[int]:
    """Return both directions in which kh may act, with that of the slope's fall first."""
    return (-1, 1) if slope.ground[-1, 1] >= slope.ground[0, 1] else (1, -1)


def _first_guess(elements: Elements) -> float:
    """Return a rough F. It is proportional to strength, so that a stronger twin is meshed alike."""
    soft = ~elements.is_rock
    strength = np.median(elements.geostatic_strength[soft].mean(axis=1)) if soft.any() else 0
    return float(np.clip(4 * strength, 0.1, 100))


def _mechanism(bracket: Bracket) -> Mechanism | None:
    if bracket.mechanism is None:
        return None
    mechanism = mechanism_of(bracket.mechanism)
    if mechanism.dissipation[bracket.mechanism.elements.is_rock].sum() > 1e-3:
        raise uc.InputError(
            "the mechanism would have to break impenetrable soil: the rest is too well held to slide. "
            "Give that soil its true strength"
        )
    return mechanism


def _tightest(bracket: Bracket) -> str:
    """Name the point at which the last stress field was furthest beyond the strength."""
    field, mesh = bracket.last_field, bracket.elements.mesh
    assert field is not None
    triangle, control = np.unravel_index(field.strains[..., 0].argmax(), (len(mesh.triangles), 6))
    x, y = control_points(2)[control] @ mesh.points[mesh.triangles[triangle]]
    return f"x = {uc.length_text(x, 7)}, y = {uc.length_text(y, 7)}"


def _side_warnings(slope: uc.Slope, surface: uc.FloatArray | None) -> list[str]:
    if surface is None:
        return []
    near = np.abs(surface[[0, -1], 0] - slope.ground[[0, -1], 0]) < 0.01 * np.ptp(surface[:, 0])
    if not near.any():
        return []
    sides = " and the ".join(side for side, reached in zip(("left", "right"), near, strict=True) if reached)
    return [
        f"The mechanism of the bounds reaches the {sides} side of the section, which holds it back. "
        "F may be lower if the ground is drawn further."
    ]
