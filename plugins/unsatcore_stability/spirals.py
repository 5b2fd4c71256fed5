"""The geometry and the moments of many log spirals at once. Points are complex numbers x + iy."""

from functools import cache
from itertools import pairwise

import attrs
import numpy as np
from numpy.typing import NDArray

import unsatcore as uc
from unsatcore import FloatArray
from unsatcore_stability.face import Face

Points = NDArray[np.complex128]


@cache
def _gauss(count: int) -> tuple[FloatArray, FloatArray]:
    points, weights = np.polynomial.legendre.leggauss(count)
    return (points + 1) / 2, weights / 2


def ground_point(face: Face, distance: FloatArray) -> Points:
    """Return the point at a distance along the ground from the toe, which is negative in front of it."""
    on_face = np.clip(distance, 0, face.length)
    return np.asarray(distance - on_face + on_face / face.length * complex(face.run, face.height))


@attrs.frozen(eq=False)
class Spirals:
    """Spirals r = r₀ exp(ϑ tan φ′/F) from an upper to a lower point of the ground, sweeping an angle.

    `mobilised` is 1/F.
    """

    face: Face
    lower: Points
    upper: Points
    sweep: FloatArray
    mobilised: FloatArray

    @property
    def growth(self) -> Points:
        """g in z = pole + arm · exp(gϑ); the mass turns clockwise."""
        return np.asarray(self.mobilised * self.face.friction - 1j)

    @property
    def arm(self) -> Points:
        """The vector from the pole to the upper end."""
        return np.asarray((self.lower - self.upper) / np.expm1(self.growth * self.sweep))

    def points(self, shares: FloatArray) -> Points:
        """Return points at shares of each sweep, along the last axis."""
        return np.asarray(
            self.upper[:, None] + self.arm[:, None] * np.expm1((self.growth * self.sweep)[:, None] * shares)
        )

    def too_deep(self) -> NDArray[np.bool_]:
        """Tell which spirals overhang at an end or pass below the base."""
        arm, growth = self.arm, self.growth
        heading = np.angle(-arm * growth)
        lowest = self.upper + arm * np.expm1(growth * np.clip(heading, 0, self.sweep))
        overhangs = (np.abs(heading) > np.pi / 2) | (heading - self.sweep < -np.pi / 2)
        return np.asarray(overhangs | (lowest.imag < self.face.base - 1e-9))

    def passes_above_toe(self) -> NDArray[np.bool_]:
        """Tell which spirals that end in front of the toe pass above it."""
        toe = 1 - self.upper / self.arm
        return np.asarray((self.lower.real < 0) & (np.log(np.abs(toe)) > -np.angle(toe) * self.growth.real))

    def within_depth(self) -> "Spirals":
        """Flatten each spiral that is too deep until it just fits, so that a search can slide along that limit."""
        deep = np.flatnonzero(self.too_deep())
        if not deep.size:
            return self
        shares, step = np.arange(1, 16), self.sweep[deep, None] / 16
        fits = np.full((deep.size, 1), 1e-6)
        for _ in range(4):
            ends = (self.lower[deep, None], self.upper[deep, None])
            trials = Spirals(self.face, *ends, fits + step * shares, self.mobilised[deep, None])
            fits, step = fits + step * (~trials.too_deep()).sum(axis=1, keepdims=True), step / 16
        sweep = self.sweep.copy()
        sweep[deep] = fits[:, 0]
        return attrs.evolve(self, sweep=sweep)

    def unbalanced_moment(self, water: uc.WeighedWater, count: int) -> FloatArray:
        """Return the driving less the resisting moment about each pole, from `count` points on the surface.

        The effective normal force and its friction point at the pole, so only c′ − σs tan φ′ resists.
        """
        face, arm, growth = self.face, self.arm, self.growth
        pole, (shares, weights) = self.upper - arm, _gauss(count)
        radii = arm[:, None] * np.exp((growth * self.sweep)[:, None] * shares)
        x, y = radii.real + pole.real[:, None], radii.imag + pole.imag[:, None]
        resisting = self.sweep * ((face.intercept(x, y, water) * (radii.real**2 + radii.imag**2)) @ weights)
        cubic = growth + 2 * growth.real
        first_moment = np.abs(arm) ** 2 * arm * np.expm1(cubic * self.sweep) / (3 * cubic)
        crest = np.where(self.upper.real > face.run, complex(face.run, face.height), self.upper)
        path = [self.upper, crest, np.where(self.lower.real < 0, 0, self.lower), self.lower]
        for start, end in pairwise(path):
            first_moment += ((start - pole).conj() * (end - pole)).imag * (start + end - 2 * pole) / 6
        first_moment *= face.unit_weight
        if face.soil.has_varying_weight:
            feet, widths = face.section_points(x, y), -(radii * (growth * self.sweep)[:, None]).real
            first_moment += (
                widths * (water.weight_above(*feet) * radii + 1j * water.moment_above(*feet))
            ) @ weights
        driving = (1 + face.slope.kv) * first_moment.real - face.slope.kh * first_moment.imag
        for point, force in face.line_loads:
            at = face.distance_to(point) - 1e-9 * face.height
            carried = (face.distance_to(self.lower) < at) & (at <= face.distance_to(self.upper))
            driving -= carried * ((point - pole).conj() * force).imag
        return np.asarray(driving - self.mobilised * resisting)
