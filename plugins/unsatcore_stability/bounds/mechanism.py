"""The mechanism of an upper bound, as a result keeps it: where it dissipates, and how it moves."""

from __future__ import annotations

import attrs
import numpy as np
from numpy.typing import ArrayLike

import unsatcore as uc
from unsatcore import FloatArray
from unsatcore_stability.bounds.bernstein import basis
from unsatcore_stability.bounds.upper import VelocityField

# Soil counts as moving above this share of the speed that is typical of the mechanism.
_MOVING = 0.3


@attrs.frozen(eq=False, repr=False)
class Mechanism:
    """How a slope fails at the upper bound. Its speed has no scale, and is set to about 1 in the sliding mass.

    Attributes
    ----------
    mesh : Mesh
        The triangles, in m.
    velocities : ndarray, shape (triangles, 10, 2)
        The control values of the cubic velocity in each triangle.
    dissipation : ndarray, shape (triangles,)
        Each triangle's share of the power of shear stress on shear strain.
    slips : ndarray, shape (slips, 2, 2)
        The ends in m of the edges along which the velocity may jump.
    slip_dissipation : ndarray, shape (slips,)
        Their shares of that power. All shares sum to 1.
    """

    mesh: uc.Mesh
    velocities: FloatArray
    dissipation: FloatArray
    slips: FloatArray
    slip_dissipation: FloatArray

    def velocity(self, x: ArrayLike, y: ArrayLike) -> FloatArray:
        """Return the velocity at points, with its x and y parts along a last axis.

        Parameters
        ----------
        x, y : array_like
            Points of the section, in m.
        """
        triangle, weights = self.mesh.locate(x, y)
        return np.asarray(np.einsum("...i,...ic->...c", basis(3, weights), self.velocities[triangle]))

    def extent(self) -> FloatArray:
        """Return the lower left and upper right corners, in m, of the triangles that move."""
        moving = np.linalg.norm(self.velocities, axis=2).max(axis=1) > _MOVING
        corners = self.mesh.points[self.mesh.triangles[moving]].reshape(-1, 2)
        return np.array([corners.min(axis=0), corners.max(axis=0)])


def mechanism_of(field: VelocityField) -> Mechanism:
    """Keep what a reader needs of a solved field, without its matrices."""
    mesh, kinematics = field.elements.mesh, field.kinematics
    count = len(mesh.triangles)
    power = np.maximum(field.circles[:, 0], 0) * field.shear
    power /= max(power.sum(), 1e-300)
    velocities = (kinematics.velocity @ field.unknowns).reshape(count, 10, 2)
    speed = np.linalg.norm(velocities, axis=2).mean(axis=1)
    typical = (mesh.areas * speed**2).sum() / (mesh.areas * speed).sum()
    return Mechanism(
        uc.Mesh(mesh.points, mesh.triangles, mesh.soil_index, mesh.boundary),
        velocities / typical,
        power[: 6 * count].reshape(-1, 6).sum(axis=1),
        mesh.points[mesh.edges[mesh.triangle_edges[kinematics.slips]]],
        power[6 * count :].reshape(-1, 4).sum(axis=1),
    )


def underside(mechanism: Mechanism, slope: uc.Slope) -> FloatArray | None:
    """Trace the underside of the largest mass that moves, from ground to ground."""
    (left, low), (right, _) = mechanism.extent()
    x = np.linspace(left, right, 162)[1:-1]
    top = slope.ground_level(x)
    bottom = np.minimum(low, top)
    y = bottom + (top - bottom) * np.linspace(0, 1, 60)[:, None] ** 0.7
    moving = np.linalg.norm(mechanism.velocity(x, y), axis=-1) > _MOVING
    first, columns = moving.argmax(axis=0), np.arange(len(x))
    below, above = y[np.maximum(first - 1, 0), columns], y[first, columns]
    for _ in range(6):
        middle = (below + above) / 2
        moves = np.linalg.norm(mechanism.velocity(x, middle), axis=-1) > _MOVING
        below, above = np.where(moves, below, middle), np.where(moves, middle, above)
    slides = moving.any(axis=0)
    if not slides.any():
        return None
    mass = np.cumsum(~slides)
    chosen = slides & (mass == np.bincount(mass, slides * (top - above)).argmax())
    points = np.column_stack([x, above])[chosen]
    ends = np.clip(points[[0, -1], 0] + np.array([-1, 1]) * (x[1] - x[0]), left, right)
    return np.vstack(
        [
            (ends[0], slope.ground_level(ends[0], "left")),
            points,
            (ends[1], slope.ground_level(ends[1], "right")),
        ]
    )
