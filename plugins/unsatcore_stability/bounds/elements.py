"""A section on one mesh, in the terms that both bounds use.

Tension is positive. With t = tan φ′ and k = √(F² + t²), soil whose strength is divided by F yields where
k R = a − t p. R and p are the radius and centre of Mohr's circle of total stress, and the intercept
a = c′ − σs t holds all that pore water does.
"""

from collections.abc import Sequence
from functools import cached_property

import attrs
import numpy as np

import unsatcore as uc
from unsatcore import FloatArray
from unsatcore_stability.bounds import sampling
from unsatcore_stability.bounds.bernstein import CORNERS, IntArray, Mask, control_points, side_points
from unsatcore_stability.bounds.layout import Layout, ground_sides
from unsatcore_stability.bounds.surface_loads import Footing, ground_tractions

# Impenetrable soil gets this cohesion, in units of the section's stress.
_ROCK_COHESION = 1e3


@attrs.frozen(eq=False)
class Problem:
    """A section with its water and footings, and the length and stress that are taken as 1."""

    slope: uc.Slope
    water: uc.PoreWater
    footings: Sequence[Footing]

    @property
    def length(self) -> float:
        return self.slope.scale

    @cached_property
    def stress(self) -> float:
        slope = self.slope
        x, y = slope.crest
        depth = min(slope.scale, y - slope.base)
        pressures = [max(load.pressure) for load in slope.loads]
        pressures += [
            sum(load.force for load in each.loads) / (each.right - each.left) for each in self.footings
        ]
        weight = slope.overburden(x, y - depth, self.water) / depth
        # Rock under the crest may have been given no weight.
        return float(
            max([weight * slope.scale, slope.fixed_unit_weights.max() * slope.scale / 2, *pressures])
        )

    def intercept(self, x: FloatArray, y: FloatArray) -> FloatArray:
        """Return a at points."""
        a = self.slope.strength_intercept(x, y, self.water)
        return np.asarray(np.where(np.isinf(a), _ROCK_COHESION, a / self.stress))

    def unit_weight(self, x: FloatArray, y: FloatArray) -> FloatArray:
        """Return γ at points."""
        return np.asarray(self.slope.unit_weight(x, y, self.water) * self.length / self.stress)

    def body_force(self, kh: float) -> FloatArray:
        """Return the force on a unit of weight, with `kh` toward greater x."""
        return np.array([kh, -1 - self.slope.kv])


@attrs.frozen(eq=False)
class Elements:
    """The triangles of a mesh with their strength, weight and loads, all without units."""

    problem: Problem
    layout: Layout

    @property
    def mesh(self) -> uc.Mesh:
        return self.layout.mesh

    def __len__(self) -> int:
        return len(self.mesh.triangles)

    @cached_property
    def areas(self) -> FloatArray:
        return self.mesh.areas / self.problem.length**2

    @cached_property
    def gradients(self) -> FloatArray:
        return self.mesh.gradients * self.problem.length

    @cached_property
    def steepest(self) -> FloatArray:
        """One over the least height of each triangle."""
        return np.asarray(np.linalg.norm(self.gradients, axis=2).max(axis=1))

    @cached_property
    def normals(self) -> FloatArray:
        """The outward normal of each side."""
        return np.asarray(-self.gradients / np.linalg.norm(self.gradients, axis=2, keepdims=True))

    @cached_property
    def side_lengths(self) -> FloatArray:
        return np.asarray(2 * self.areas[:, None] * np.linalg.norm(self.gradients, axis=2))

    @cached_property
    def shared_sides(self) -> tuple[IntArray, IntArray, IntArray, IntArray]:
        """Each inner edge, as a triangle and its side, and the other triangle and its side."""
        neighbours = self.mesh.neighbours
        one, side = np.nonzero(neighbours > np.arange(len(self))[:, None])
        other = neighbours[one, side]
        return one, side, other, (neighbours[other] == one[:, None]).argmax(axis=1)

    @cached_property
    def ground(self) -> tuple[IntArray, IntArray]:
        """The triangle and the side of each edge of the ground."""
        return ground_sides(self.mesh)

    @cached_property
    def _ground_ends(self) -> FloatArray:
        return np.asarray(self.mesh.points[self.mesh.boundary["ground"]])

    @cached_property
    def _ground_loads(self) -> tuple[FloatArray, FloatArray]:
        return ground_tractions(self.problem.slope, self._ground_ends)

    @property
    def tractions(self) -> FloatArray:
        """The traction at both ends of each edge of the ground."""
        return self._ground_loads[0] / self.problem.stress

    @cached_property
    def footing_index(self) -> IntArray:
        """The footing on each edge of the ground, or −1."""
        start, end = self._ground_ends[..., 0].T
        index = np.full(len(start), -1)
        for number, footing in enumerate(self.problem.footings):
            index[
                (start != end) & (footing.left < (start + end) / 2) & ((start + end) / 2 < footing.right)
            ] = number
        return index

    def rigid_motions(self, share: FloatArray) -> FloatArray:
        """Return how points on each edge of the ground move as its footing slides, rises and turns.

        The axes are the edge, the share of its length, x or y, and the three motions.
        """
        problem, ends = self.problem, self._ground_ends
        centres = np.array([*(footing.centre(problem.slope) for footing in problem.footings), (0, 0)])
        points = ends[:, :1] + share[:, None] * (ends[:, 1:] - ends[:, :1])
        arm = (points - centres[self.footing_index, None]) / problem.length
        motions = np.zeros((*arm.shape, 3))
        motions[..., :2], motions[..., 2] = np.eye(2), arm[..., ::-1] * [-1, 1]
        return motions

    @cached_property
    def footing_loads(self) -> FloatArray:
        """The line loads' force along x and y, and their moment, on each footing."""
        problem = self.problem
        loads = np.array([footing.resultant(problem.slope) for footing in problem.footings]).reshape(-1, 3)
        return np.asarray(loads / (problem.stress * problem.length * np.array([1, 1, problem.length])))

    @cached_property
    def friction(self) -> FloatArray:
        """t in each triangle."""
        return np.array([soil.envelope_slope for soil in self.problem.slope.soils])[self.mesh.soil_index]

    @cached_property
    def is_rock(self) -> Mask:
        """Which triangles are impenetrable."""
        return np.array([soil.is_impenetrable for soil in self.problem.slope.soils])[self.mesh.soil_index]

    def points(self, triangles: IntArray, weights: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Return x and y in m, of points given by their corner weights."""
        return sampling.points_in_own_soil(self.problem.slope, self.mesh, triangles, weights)

    @cached_property
    def _sample_points(self) -> tuple[FloatArray, FloatArray]:
        return self.points(np.arange(len(self)), sampling.SAMPLES)

    @cached_property
    def intercepts(self) -> FloatArray:
        """a at the samples of each triangle."""
        return self.problem.intercept(*self._sample_points)

    @cached_property
    def unit_weights(self) -> FloatArray:
        """γ at the samples of each triangle."""
        return self.problem.unit_weight(*self._sample_points)

    @cached_property
    def overburden(self) -> FloatArray:
        """The weight of soil and standing water above each quadratic control point."""
        problem, slope = self.problem, self.problem.slope
        x, y = self.points(np.arange(len(self)), control_points(2))
        weight = slope.overburden(x, y, problem.water) + slope.unit_weight_of_water * slope.standing_water(x)
        return np.asarray(np.where(self.exposed, self._pond, weight / problem.stress))

    @cached_property
    def _control_nodes(self) -> IntArray:
        """A number for each quadratic control point, shared by the triangles that meet there."""
        nodes = np.empty((len(self), 6), dtype=np.intp)
        nodes[:, CORNERS] = self.mesh.triangles
        nodes[:, side_points(2)[:, 1]] = len(self.mesh.points) + self.mesh.triangle_edges
        return nodes

    @cached_property
    def _ground_nodes(self) -> IntArray:
        triangle, side = self.ground
        return np.asarray(self._control_nodes[triangle[:, None], side_points(2)[side]])

    @cached_property
    def exposed(self) -> Mask:
        """Which quadratic control points lie on the ground."""
        return np.isin(self._control_nodes, self._ground_nodes)

    @cached_property
    def _pond(self) -> FloatArray:
        pressure = np.zeros(self._control_nodes.max() + 1)
        pressure[self._ground_nodes] = self._ground_loads[1] @ [[1, 0.5, 0], [0, 0.5, 1]]
        return np.asarray(pressure[self._control_nodes] / self.problem.stress)

    @cached_property
    def safe_intercepts(self) -> FloatArray:
        """Control values of a quadratic that nowhere exceeds a."""
        t = self.friction[:, None]
        return sampling.quadratic_below(self.intercepts, self.exposed, t * self._pond, t * self.overburden)

    @cached_property
    def geostatic_strength(self) -> FloatArray:
        """a − t p at the control points, with the overburden for −p."""
        return np.asarray(np.maximum(self.safe_intercepts + self.friction[:, None] * self.overburden, 0))
