"""The variational method of Sarkar and Chakraborty."""

from __future__ import annotations

import math

import attrs
import numpy as np

import unsatcore as uc
from unsatcore import FloatArray
from unsatcore_stability.face import Face, FaceResult, single_face
from unsatcore_stability.mean_stress import MeanStress

_CAVEAT = (
    "The variational method is for comparison only: its factor of safety can differ from that of the "
    "rigorous methods by tens of percent, either way."
)
_MOST_ITERATIONS = 300


@attrs.frozen(eq=False)
class _Extremal:
    """A solution of y″ = γ(F f′ − tan φ′)/(2c*) for given c*: one parabola in each slice."""

    factor: float
    x: FloatArray
    y: FloatArray
    gradient: FloatArray

    @property
    def middles(self) -> tuple[FloatArray, FloatArray]:
        """x and y at the middle of each slice."""
        widths = self.x[1:] - self.x[:-1]
        return self.x[:-1] + widths / 2, self.y[:-1] + widths * (
            3 * self.gradient[:-1] + self.gradient[1:]
        ) / 8


@attrs.frozen
class Variational(uc.StabilityMethod):
    """Sarkar & Chakraborty (2022): the slip surface from the Euler-Lagrange equation.

    It is a comparison method. It sees only toe failures of one homogeneous face, and it ignores positive
    pore pressure.

    Parameters
    ----------
    face_slices, crest_slices : int, optional
        The numbers m and r of slices under the face and under the crest.

    Examples
    --------
    >>> slope = uc.Slope.simple(10, 60, uc.Soil(unit_weight=20, cohesion=20, friction_angle=20))
    >>> result = uc.StabilityMethod.create("variational").analyse(slope, slope.static_water())
    >>> result.surface[0].tolist(), "for comparison only" in result.warnings[0]
    ([0.0, 0.0], True)
    """

    name = "variational"
    prose_name = "the variational method"
    equation = "y″ = γ (F f′ − tan φ′) / (2c*), with c* = c′ − σs tan φ′"
    comparison_only = True
    handles = frozenset[str]()
    alternatives = ("log_spiral", "spencer", "bishop")

    face_slices: int = uc.parameter(
        at_least=2, at_most=2000, integer=True, default=100, description="slices, m"
    )
    crest_slices: int = uc.parameter(
        at_least=2, at_most=2000, integer=True, default=100, description="slices, r"
    )

    def check(self, slope: uc.Slope) -> None:
        self._face(slope)

    def _face(self, slope: uc.Slope) -> Face:
        face = single_face(slope, self.name)
        if face.soil.cohesion == 0:
            raise uc.InputError("the variational method needs c* > 0, so a cohesion above 0. Use log_spiral")
        return face

    def analyse(self, slope: uc.Slope, water: uc.PoreWater) -> uc.StabilityResult:
        face = self._face(slope)
        weight, cohesion, _ = face.strength()
        tops = face.height * np.minimum(
            (np.arange(self.face_slices + self.crest_slices) + 0.5) / self.face_slices, 1
        )
        history, cohesions = self._iterate(face, MeanStress(face, water, tops, self.face_slices))
        last = history[-1]
        if last.y.min() < face.base:
            raise uc.InputError(
                "the variational surface passes below the base of the section. Use log_spiral"
            )
        resisting, driving = _functional(face, last, tops, cohesions)
        details = {
            "stability_number": cohesion / (last.factor * weight * face.height),
            "functional_factor": resisting / driving,
            "iterations": len(history),
            "iteration_factors": [step.factor for step in history],
            "iteration_surfaces": [self._surface(face, step) for step in history],
        }
        warnings = [_CAVEAT, *_cautions(face, water, last, resisting)]
        return FaceResult(last.factor, self._surface(face, last), details, warnings)

    def _surface(self, face: Face, extremal: _Extremal) -> FloatArray:
        first = self.face_slices if face.run == 0 else 0
        return face.in_section(extremal.x[first:], extremal.y[first:])

    def _iterate(self, face: Face, mean_stress: MeanStress) -> tuple[list[_Extremal], FloatArray]:
        """Alternate between the surface and the mean suction stress of its slices until both settle."""
        weight, cohesion, friction = face.strength()
        cohesions = np.full(self.face_slices + self.crest_slices, cohesion)
        history, relaxation, last_move = [self._extremal(face, cohesions)], 1.0, math.inf
        for _ in range(_MOST_ITERATIONS):
            before = history[-1]
            cohesions = cohesions + relaxation * (
                cohesion - friction * mean_stress(*before.middles) - cohesions
            )
            history.append(after := self._extremal(face, cohesions))
            # Judged as if unrelaxed, so that small steps are not taken for convergence.
            move = float(np.hypot(after.x - before.x, after.y - before.y).max()) / relaxation
            number_change = cohesion / (weight * face.height) * abs(1 / after.factor - 1 / before.factor)
            if move < 1e-5 and max(abs(after.factor - before.factor), number_change) < 1e-3 * relaxation:
                return history, cohesions
            relaxation = (
                max(relaxation / 2, 1 / 32) if move > 0.8 * last_move and _oscillates(history) else relaxation
            )
            last_move = move
        raise uc.ConvergenceError(f"the variational surface did not settle in {_MOST_ITERATIONS} iterations")

    def _extremal(self, face: Face, cohesions: FloatArray) -> _Extremal:
        """Meet y(0) = 0, y′(0) = −1, y′(xe) = 1 and y(xe) = H. The last is a quadratic in the crest's length."""
        weight, _, friction = face.strength()
        m, r, run, height = self.face_slices, self.crest_slices, face.run, face.height
        on_face, on_crest = weight / (2 * m * cohesions[:m]), weight / (2 * r * cohesions[m:])
        factor_alone = (2 + friction * run * on_face.sum()) / (height * on_face.sum())
        factor_per_length = friction * on_crest.sum() / (height * on_face.sum())
        lever = run * float(on_face @ (1 - (np.arange(m) + 0.5) / m))
        shortfall = height + run - (factor_alone * height - friction * run) * lever
        if shortfall <= 0:
            raise uc.InputError(
                "the variational surface does not come out on the crest of this slope. Use log_spiral"
            )
        linear = 1 + factor_per_length * height * lever
        quadratic = friction * float(on_crest @ ((np.arange(r) + 0.5) / r))
        length = 2 * shortfall / (linear + math.sqrt(linear**2 + 4 * quadratic * shortfall))
        factor = float(factor_alone + factor_per_length * length)
        turns = np.concatenate(
            [[-1], on_face * (factor * height - friction * run), -on_crest * friction * length]
        )
        gradient = turns.cumsum()
        x = np.concatenate([np.arange(m) * (run / m), run + np.arange(r + 1) * (length / r)])
        rises = (x[1:] - x[:-1]) * (gradient[1:] + gradient[:-1]) / 2
        return _Extremal(factor, np.asarray(x, dtype=float), np.concatenate([[0], rises.cumsum()]), gradient)


def _oscillates(history: list[_Extremal]) -> bool:
    """Tell whether the last step undid some of the one before."""
    return len(history) > 2 and float((history[-1].y - history[-2].y) @ (history[-2].y - history[-3].y)) < 0


def _functional(
    face: Face, extremal: _Extremal, tops: FloatArray, cohesions: FloatArray
) -> tuple[float, float]:
    """Return the numerator and denominator of F's functional on this surface."""
    weight, _, friction = face.strength()
    widths, gradient = np.diff(extremal.x), (extremal.gradient[1:] + extremal.gradient[:-1]) / 2
    overburden = weight * (tops - extremal.middles[1])
    return float(widths @ (cohesions * (1 + gradient**2) + overburden * friction)), float(
        widths @ (overburden * gradient)
    )


def _cautions(face: Face, water: uc.PoreWater, extremal: _Extremal, resisting: float) -> list[str]:
    pressure = np.maximum(face.suction_stress(*extremal.middles, water), 0)
    ignored = face.soil.tan_friction * float(pressure @ np.hypot(np.diff(extremal.x), np.diff(extremal.y)))
    cautions = []
    if ignored > 0.05 * resisting or pressure.max() > 0.25 * face.height * face.slope.unit_weight_of_water:
        cautions.append(
            "The variational surface lies well below the water table, and the method ignores the pore pressure "
            "there, so its factor of safety may be too high. Use log_spiral or spencer."
        )
    if extremal.x[-1] > face.run + face.behind_crest:
        cautions.append(
            "The variational surface comes out beyond the section, where the crest is taken as level."
        )
    return cautions
