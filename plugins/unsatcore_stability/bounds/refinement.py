"""Choose the triangles to bisect: those in which the two bounds disagree."""

import numpy as np

from unsatcore import FloatArray
from unsatcore_stability.bounds import sampling
from unsatcore_stability.bounds.bernstein import CORNERS, Mask, basis, control_points
from unsatcore_stability.bounds.elements import Elements
from unsatcore_stability.bounds.layout import Layout
from unsatcore_stability.bounds.lower import TOLERANCE, StressField
from unsatcore_stability.bounds.upper import VelocityField


def disagreement(field: StressField, mechanism: VelocityField) -> FloatArray:
    """Return each triangle's share of the gap between the bounds.

    By virtual work, the gap is the mechanism's dissipation less the power of the stress field on it. The stress
    field may also be held back where the mechanism does not go, so the same is summed the other way round.
    """
    elements, kinematics = field.elements, mechanism.kinematics
    count = len(elements)
    power = (kinematics.mean_stress(field.stress) * mechanism.strains).sum(axis=1)
    gap = kinematics.intercepts * mechanism.rates(mechanism.factor) - power
    upper = np.bincount(kinematics.triangle, np.maximum(gap, 0), count)

    circles, strains = mechanism.circles[: 6 * count].reshape(count, 6, 3), field.strains
    shear = np.hypot(strains[..., 1], strains[..., 2])
    gap = circles[..., 0] * shear - (circles[..., 1:] * strains[..., 1:]).sum(axis=2)
    misfit = sampling.nearest_quadratic(elements.intercepts) - elements.safe_intercepts
    lower = np.maximum(gap + strains[..., 0] * np.abs(misfit), 0).sum(axis=1)
    return np.asarray(upper / max(upper.sum(), 1e-300) + 0.3 * lower / max(lower.sum(), 1e-300))


def fans_to_narrow(field: StressField, gap: float) -> Mask:
    """Return the corners of fans whose width costs the lower bound a fair part of the `gap`.

    A fan of stress jumps, each θ wide, falls short of a smooth one by about θ²/6.
    """
    layout = field.elements.layout
    power = field.strains[..., 0] * np.abs(field.strength)
    # Where the centre has no strength, it is the gradient of stress that turns with the direction.
    is_bare = field.elements.geostatic_strength[:, CORNERS] < TOLERANCE
    at_corners = np.where(is_bare, power.sum(axis=1, keepdims=True), power[:, CORNERS]) / max(
        power.sum(), 1e-300
    )
    loss = at_corners * layout.fan_angles() ** 2 / 6
    nodes = layout.mesh.triangles
    total, worst = np.bincount(nodes.ravel(), loss.ravel()), np.zeros(len(layout.mesh.points))
    np.maximum.at(worst, nodes, loss)
    return np.asarray((total[nodes] > 0.01 * gap) & (loss > 0.2 * worst[nodes]))


def finer_layout(layout: Layout, shares: FloatArray, corners: Mask, triangles: int) -> Layout:
    """Bisect the triangles with the largest shares, as many as keep the mesh within `triangles`."""
    rank = np.argsort(np.argsort(-shares, kind="stable"))
    if len(layout.refine(rank == 0, corners).mesh.triangles) > triangles:
        corners = np.zeros_like(corners)
    best, fewest, most = layout, 0, len(shares)
    while most - fewest > max(1, fewest // 20):
        marked = (fewest + most) // 2
        finer = layout.refine(rank < marked, corners)
        if len(finer.mesh.triangles) <= triangles:
            best, fewest = finer, marked
        else:
            most = marked
    return best


def inherited(controls: FloatArray, coarse: Elements, fine: Elements) -> FloatArray:
    """Return the values of quadratics on a mesh, at the control points of one that is nested in it."""
    parents = fine.mesh.parents
    first = coarse.mesh.points[coarse.mesh.triangles[parents, :1]]
    offsets = control_points(2) @ (fine.mesh.points[fine.mesh.triangles] - first)
    weights = offsets @ coarse.mesh.gradients[parents].transpose(0, 2, 1) + [1, 0, 0]
    return np.asarray(np.einsum("tpi,ti->tp", basis(2, weights), controls[parents]))
