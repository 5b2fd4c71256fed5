"""The velocities that a mechanism may have, their strains, and the work of the loads.

Velocity is cubic in each triangle. It is continuous, except that it may jump along contacts between soils,
the rigid base and sides, footings, and the rays of a fan. A jump is the limit of a thin band of shear, so it
obeys the flow rule of the triangle beside it.
"""

import attrs
import numpy as np

from unsatcore import FloatArray
from unsatcore_stability.bounds import sampling
from unsatcore_stability.bounds.bernstein import (
    IntArray,
    derivative_points,
    edge_basis,
    edge_rule,
    side_points,
)
from unsatcore_stability.bounds.cones import Matrix, sparse_matrix
from unsatcore_stability.bounds.elements import Elements
from unsatcore_stability.bounds.lower import traction_of_stress

_EDGE_POINTS, _EDGE_WEIGHTS = edge_rule(8)


@attrs.frozen(eq=False)
class Kinematics:
    """Linear maps from the unknown velocities.

    Strain is held at stations: the six control points of each triangle, then four along each slipping side.
    Its parts are div v, εxx − εyy and γxy, or the same of a jump. `sizes` are the area or length that each
    station stands for, and `intercepts` the mean of a over that.
    """

    velocity: Matrix
    strain: Matrix
    slips: tuple[IntArray, IntArray]
    triangle: IntArray
    sizes: FloatArray
    scales: FloatArray
    intercepts: FloatArray
    work: FloatArray
    sideways_work: FloatArray

    @classmethod
    def of(cls, elements: Elements) -> "Kinematics":
        """Number the velocities of a mesh, and build its maps."""
        from scipy import sparse

        count = len(elements)
        velocity, beyond, slips = _number_velocities(elements)
        control = np.arange(20 * count).reshape(count, 10, 2)
        rows = np.arange(18 * count).reshape(count, 6, 1, 1, 3)
        slopes = traction_of_stress(3 * elements.gradients)[:, None]
        within = sparse_matrix(
            (rows.size, control.size), (rows, control[:, derivative_points(3), :, None], slopes)
        )
        own = control[slips[0][:, None], side_points(3)[slips[1]]]
        rows, columns = (
            np.arange(12 * len(own)).reshape(-1, 4, 1, 3),
            np.arange(own.size).reshape(-1, 4, 2, 1),
        )
        normals = traction_of_stress(elements.normals[slips])[:, None]
        jumps = sparse_matrix((rows.size, own.size), (rows, columns, normals)) @ (
            beyond - velocity[own.ravel()]
        )

        weight = sampling.moments(elements.unit_weights, 3)[..., None] * elements.areas[:, None, None]
        forces = weight * elements.problem.body_force(0)
        pressing = np.einsum(
            "g,gm,gn,enc->emc",
            _EDGE_WEIGHTS,
            edge_basis(3, _EDGE_POINTS),
            edge_basis(1, _EDGE_POINTS),
            elements.tractions,
        )
        pressing *= elements.side_lengths[elements.ground][:, None, None]
        triangle, side = elements.ground
        free = elements.footing_index < 0
        np.add.at(forces, (triangle[free, None], side_points(3)[side[free]]), pressing[free])
        work = velocity.T @ forces.ravel()
        on_footings = elements.footing_loads.copy()
        turning = np.einsum("emc,emcr->er", pressing, elements.rigid_motions(np.linspace(0, 1, 4)))
        np.add.at(on_footings, elements.footing_index[~free], turning[~free])
        work[len(work) - on_footings.size :] = on_footings.ravel()

        return cls(
            velocity,
            sparse.vstack([within @ velocity, jumps], format="csr"),
            slips,
            np.append(np.arange(count).repeat(6), slips[0].repeat(4)),
            np.append(elements.areas.repeat(6) / 6, elements.side_lengths[slips].repeat(4) / 4),
            np.append(3 * elements.steepest.repeat(6), np.ones(4 * len(own))),
            np.append(6 * sampling.upper_moments(elements.intercepts), _slip_intercepts(elements, slips)),
            work,
            velocity.T @ (weight * [1, 0]).ravel(),
        )

    def mean_stress(self, stress: FloatArray) -> FloatArray:
        """Return the mean at each station of a quadratic stress, so that its power is stress·strain·size."""
        inner = 6 * sampling.moments(sampling.at_samples(np.eye(6)), 2) @ stress
        along = 4 * (edge_basis(3, _EDGE_POINTS).T * _EDGE_WEIGHTS) @ edge_basis(2, _EDGE_POINTS)
        sides = along @ stress[self.slips[0][:, None], side_points(2)[self.slips[1]]]
        return np.vstack([inner.reshape(-1, 3), sides.reshape(-1, 3)])


def _slip_intercepts(elements: Elements, slips: tuple[IntArray, IntArray]) -> FloatArray:
    """Return the mean of a along each slipping side, weighted by each of its four basis functions."""
    along = np.column_stack([np.zeros(len(_EDGE_POINTS)), 1 - _EDGE_POINTS, _EDGE_POINTS])
    weights = np.array([np.roll(along, side, axis=1) for side in range(3)])[slips[1]]
    samples = elements.problem.intercept(*elements.points(slips[0], weights))
    return np.asarray(4 * samples * _EDGE_WEIGHTS @ edge_basis(3, _EDGE_POINTS))


def _number_velocities(elements: Elements) -> tuple[Matrix, Matrix, tuple[IntArray, IntArray]]:
    """Return maps to the velocity at each control point and beyond each slipping side, and those sides.

    The unknowns are the control points that triangles share, then those of each contact, then the footings.
    A contact moves by itself, so that either soil may slip on it.
    """
    from scipy.sparse.csgraph import connected_components

    mesh, count, along = elements.mesh, len(elements), side_points(3)
    one, side, other, other_side = elements.shared_sides
    is_contact = mesh.soil_index[one] != mesh.soil_index[other]
    is_ray = ~is_contact & np.isin(mesh.edges[mesh.triangle_edges[one, side]], elements.layout.fans).any(
        axis=1
    )
    control = np.arange(10 * count).reshape(count, 10)
    near, far = control[one[:, None], along[side]], control[other[:, None], along[other_side, ::-1]]
    bonded = ~(is_contact | is_ray)
    links = sparse_matrix((control.size, control.size), (near[bonded], far[bonded], 1))
    nodes, node = connected_components(links, directed=False)
    contact = nodes + np.arange(4 * is_contact.sum()).reshape(-1, 4)

    under = elements.footing_index >= 0
    is_wall = mesh.neighbours < 0
    is_wall[elements.ground] = False
    groups = [
        (one[is_contact], side[is_contact]),
        (other[is_contact], other_side[is_contact]),
        (one[is_ray], side[is_ray]),
        (elements.ground[0][under], elements.ground[1][under]),
        np.nonzero(is_wall),
    ]
    triangles, sides = (np.concatenate(parts) for parts in zip(*groups, strict=True))
    facing = np.vstack([contact, contact[:, ::-1], node[far[is_ray]]])
    first_footing = 2 * (nodes + contact.size)
    unknowns, parts = first_footing + elements.footing_loads.size, np.arange(2)
    rows = np.arange(8 * len(triangles)).reshape(-1, 4, 2)
    beyond = sparse_matrix(
        (rows.size, unknowns),
        (rows[: len(facing)], 2 * facing[..., None] + parts, 1),
        (
            rows[len(facing) :][: under.sum(), ..., None],
            first_footing + 3 * elements.footing_index[under, None, None, None] + np.arange(3),
            elements.rigid_motions(np.linspace(0, 1, 4))[under],
        ),
    )
    own = np.arange(2 * control.size).reshape(-1, 2)
    velocity = sparse_matrix((own.size, unknowns), (own, 2 * node[:, None] + parts, 1))
    return velocity, beyond, (triangles, sides)
