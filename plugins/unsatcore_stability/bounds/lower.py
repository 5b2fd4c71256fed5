"""The lower bound: a field of stress that is in equilibrium and nowhere yields.

Stress is quadratic in each triangle and may jump between them. Its unknowns at each control point are the
centre p of Mohr's circle, (σxx − σyy)/2 and τxy.
"""

from functools import cached_property

import attrs
import numpy as np

from unsatcore import FloatArray
from unsatcore_stability.bounds import sampling
from unsatcore_stability.bounds.bernstein import derivative_points, edge_basis, edge_rule, side_points
from unsatcore_stability.bounds.cones import Matrix, minimise, sparse_matrix
from unsatcore_stability.bounds.elements import Elements

TOLERANCE = 1e-6
"""By how much a field may miss equilibrium, in units of the section's stress."""


def _allowance(elements: Elements) -> FloatArray:
    """Return the tolerance on strength. It is only for points that have none, such as the surface of sand."""
    return np.where(elements.geostatic_strength < TOLERANCE, TOLERANCE, 0.0)


def traction_of_stress(normals: FloatArray) -> FloatArray:
    """Return the matrices that turn the three unknowns into the traction on planes with these normals."""
    x, y = normals[..., 0], normals[..., 1]
    return np.stack([np.stack([x, x, y], axis=-1), np.stack([y, -y, x], axis=-1)], axis=-2)


@attrs.frozen(eq=False)
class Equilibrium:
    """The equations matrix·σ = fixed + kh·sideways, each in units of stress."""

    matrix: Matrix
    fixed: FloatArray
    sideways: FloatArray

    @classmethod
    def of(cls, elements: Elements) -> "Equilibrium":
        """Balance each triangle, each edge between two, the ground, and each footing."""
        from scipy import sparse

        count = len(elements)
        unknown = np.arange(18 * count).reshape(count, 6, 3)
        scale = 2 * elements.steepest[:, None, None]
        rows = np.arange(6 * count).reshape(count, 3, 1, 2, 1)
        slopes = traction_of_stress(2 * elements.gradients / scale)[:, None]
        within = sparse_matrix(
            (rows.size, unknown.size), (rows, unknown[:, derivative_points(2), None], slopes)
        )
        weight = sampling.nearest_linear(elements.unit_weights)[..., None] / scale

        # The traction at the three control points of every side.
        rows = np.arange(18 * count).reshape(count, 3, 3, 2)
        normals = traction_of_stress(elements.normals)[:, :, None]
        sides = sparse_matrix(
            (rows.size, unknown.size), (rows[..., None], unknown[:, side_points(2), None], normals)
        )
        one, side, other, other_side = elements.shared_sides
        between = sides[rows[one, side].ravel()] + sides[rows[other, other_side, ::-1].ravel()]
        ground = sides[rows[elements.ground].ravel()]
        applied = (edge_basis(1, np.linspace(0, 1, 3)) @ elements.tractions).ravel()
        free = np.flatnonzero(np.repeat(elements.footing_index < 0, 6))
        sums, loads = _footing_sums(elements)

        matrix = sparse.vstack([within, between, ground[free], sums @ ground], format="csr")
        down = -(weight * elements.problem.body_force(0)).ravel()
        fixed = np.concatenate([down, np.zeros(between.shape[0]), applied[free], sums @ applied + loads])
        sideways = np.zeros(len(fixed))
        sideways[: len(down)] = -(weight * [1, 0]).ravel()
        return cls(matrix, fixed, sideways)


def _footing_sums(elements: Elements) -> tuple[Matrix, FloatArray]:
    """Return the matrix that sums the ground's tractions on each footing, and the line loads that they balance."""
    share, weights = edge_rule(3)
    under = np.flatnonzero(elements.footing_index >= 0)
    footing, lengths = elements.footing_index[under], elements.side_lengths[elements.ground][under]
    widths = np.bincount(footing, lengths)[:, None] ** [1, 1, 2]
    sums = np.einsum(
        "g,gm,egcr,e->emcr", weights, edge_basis(2, share), elements.rigid_motions(share)[under], lengths
    )
    columns = np.arange(6 * len(elements.footing_index)).reshape(-1, 3, 2, 1)
    block = (
        3 * footing[:, None, None, None] + np.arange(3),
        columns[under],
        sums / widths[footing, None, None],
    )
    return sparse_matrix((widths.size, columns.size), block), (elements.footing_loads / widths).ravel()


@attrs.frozen(eq=False)
class StressField:
    """The field with most strength to spare at a trial F and kh.

    `margin` is the share of the weights that it spares. `strains` are the multipliers of its yield conditions:
    the plastic rate and two shear strains of the mechanism that holds it back.
    """

    elements: Elements
    equilibrium: Equilibrium
    factor: float
    kh: float
    stress: FloatArray
    margin: float
    strains: FloatArray
    sideways_work: float

    @property
    def strength(self) -> FloatArray:
        """a − t p at each control point."""
        return np.asarray(
            self.elements.safe_intercepts - self.elements.friction[:, None] * self.stress[..., 0]
        )

    @property
    def radius(self) -> FloatArray:
        return np.asarray(np.hypot(self.stress[..., 1], self.stress[..., 2]))

    @cached_property
    def imbalance(self) -> float:
        """The largest error in any equation of equilibrium."""
        equations = self.equilibrium
        errors = equations.matrix @ self.stress.ravel() - equations.fixed - self.kh * equations.sideways
        return float(np.abs(errors).max())

    @cached_property
    def proven_factor(self) -> float:
        """The greatest F at which this field yields nowhere, or 0 if it proves nothing."""
        if not self.imbalance <= TOLERANCE:
            return 0.0
        k = (self.strength + _allowance(self.elements)) / np.maximum(self.radius, 1e-12)
        squares = np.maximum(k, 0) ** 2 - self.elements.friction[:, None] ** 2
        # Rounded down, so that the tolerances cannot lift it past an exact answer.
        return float(np.sqrt(max(squares.min(), 0))) * (1 - 100 * TOLERANCE)

    def margin_at(self, factor: float, kh: float) -> float:
        """Estimate the margin at another trial, with the mechanism held as it is."""
        t = self.elements.friction[:, None]
        change = self.strains[..., 0] * self.radius * (np.hypot(factor, t) - np.hypot(self.factor, t))
        return self.margin - float(change.sum()) - (kh - self.kh) * self.sideways_work


def find_stress(
    elements: Elements, equilibrium: Equilibrium, weights: FloatArray, factor: float, kh: float, careful: bool
) -> StressField:
    """Maximise m over fields in equilibrium with k R + m w ≤ a − t p at every control point."""
    from scipy import sparse

    unknown = np.arange(18 * len(elements)).reshape(-1, 6, 3)
    t = elements.friction[:, None]
    k = np.hypot(factor, t)
    cones = sparse_matrix(
        (unknown.size, unknown.size + 1),
        (unknown[..., 0], unknown[..., 0], t / k),
        (unknown[..., 0], unknown.size, weights / k),
        (unknown[..., 1:], unknown[..., 1:], -1),
    )
    limits = np.zeros(unknown.shape)
    limits[..., 0] = (elements.safe_intercepts + _allowance(elements) / 2) / k
    loads = equilibrium.fixed + kh * equilibrium.sideways
    equations = sparse.hstack([equilibrium.matrix, sparse.csr_array((len(loads), 1))])
    cost = np.append(np.zeros(unknown.size), -1)
    solution, multipliers = minimise(cost, [equations, cones], [loads, limits.ravel()], careful)
    strains = multipliers[len(loads) :].reshape(unknown.shape) * [1, -1, -1]
    strains[..., 0] /= k
    sideways_work = -float(multipliers[: len(loads)] @ equilibrium.sideways)
    stress = solution[:-1].reshape(unknown.shape)
    return StressField(elements, equilibrium, factor, kh, stress, float(solution[-1]), strains, sideways_work)
