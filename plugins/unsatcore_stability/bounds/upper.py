"""The upper bound: a mechanism on which the loads do as much work as the soil can dissipate.

With the plastic rate λ, the flow rule is div v = t λ and k λ ≥ √((εxx − εyy)² + γxy²), and the dissipation
is ∫ a λ dA.
"""

import math
from functools import cached_property

import attrs
import numpy as np

from unsatcore import FloatArray
from unsatcore_stability.bounds.cones import minimise, sparse_matrix
from unsatcore_stability.bounds.elements import Elements
from unsatcore_stability.bounds.kinematics import Kinematics

# A breach of the flow rule is charged as if it worked against this many times the greatest overburden.
_CHARGE = 10


@attrs.frozen(eq=False)
class VelocityField:
    """The velocities with the least dissipation less work at a trial F and kh.

    `circles` are the multipliers of its flow rule: the radius at yield, and the two shear stresses, at each
    station.
    """

    elements: Elements
    kinematics: Kinematics
    factor: float
    kh: float
    unknowns: FloatArray
    circles: FloatArray

    @cached_property
    def strains(self) -> FloatArray:
        """The three strains at each station, times its size."""
        kinematics = self.kinematics
        return np.asarray((kinematics.strain @ self.unknowns).reshape(-1, 3) * kinematics.sizes[:, None])

    @cached_property
    def shear(self) -> FloatArray:
        return np.asarray(np.hypot(self.strains[:, 1], self.strains[:, 2]))

    @cached_property
    def _friction(self) -> FloatArray:
        return self.elements.friction[self.kinematics.triangle]

    @cached_property
    def sideways_work(self) -> float:
        return float(self.kinematics.sideways_work @ self.unknowns)

    def rates(self, factor: float) -> FloatArray:
        """Return λ at each station, times its size: what its dilation gives, or more if its shear needs that."""
        t = self._friction
        dilating = np.divide(self.strains[:, 0], t, out=np.zeros(len(t)), where=t > 0)
        return np.asarray(np.maximum(dilating, self.shear / np.hypot(factor, t)))

    def breach(self, factor: float) -> float:
        """Return the charge for dilating other than the flow rule says."""
        pressure = _CHARGE * max(1, self.elements.overburden.max())
        return float(pressure * np.abs(self.strains[:, 0] - self._friction * self.rates(factor)).sum())

    def surplus(self, factor: float, kh: float) -> float:
        """Return dissipation and charge less work. Where that is negative, the slope fails."""
        work = self.kinematics.work @ self.unknowns + kh * self.sideways_work
        return float(self.kinematics.intercepts @ self.rates(factor) + self.breach(factor) - work)

    @cached_property
    def proven_factor(self) -> float:
        """The least F at which this mechanism shows failure, or infinity if it proves nothing."""
        surplus = self.surplus(self.factor, self.kh)
        if self._friction.any():
            # Dilation ties the mechanism to the trial's friction angle.
            return self.factor if surplus < 0 else math.inf
        dissipation = float(self.kinematics.intercepts @ self.rates(self.factor))
        return self.factor * dissipation / (dissipation - surplus) if dissipation > surplus else math.inf

    def margin_at(self, factor: float, kh: float) -> float:
        """Estimate the least surplus at another trial, with the stresses held as they are."""
        t = self._friction
        change = (
            self.rates(self.factor) * self.circles[:, 0] * (np.hypot(factor, t) - np.hypot(self.factor, t))
        )
        return self.surplus(self.factor, kh) - self.breach(self.factor) - float(change.sum())


def find_velocities(
    elements: Elements, kinematics: Kinematics, weights: FloatArray, factor: float, kh: float, careful: bool
) -> VelocityField:
    """Minimise dissipation less work over mechanisms with ∫ w λ dA = 1, where `weights` has w of each triangle."""
    from scipy import sparse

    t, scales = elements.friction[kinematics.triangle], kinematics.scales
    k, stations, velocities = np.hypot(factor, t), len(t), len(kinematics.work)
    # Dilation gives λ, except where there is too little friction for that: there it is an unknown.
    smooth = np.flatnonzero(t < 0.05 * k)
    strain = sparse.diags_array(1 / scales.repeat(3)) @ kinematics.strain
    strain = sparse.hstack([strain, sparse.csr_array((3 * stations, len(smooth)))], format="csr")
    rate = sparse.diags_array(np.divide(1, t, out=np.zeros(stations), where=t >= 0.05 * k)) @ strain[::3]
    rate += sparse_matrix(rate.shape, (smooth, velocities + np.arange(len(smooth)), 1 / k[smooth]))
    dilation = (strain[::3] - sparse.diags_array(t) @ rate)[smooth]
    order = np.arange(3 * stations).reshape(3, -1).T.ravel()
    cones = -sparse.vstack([sparse.diags_array(k) @ rate, strain[1::3], strain[2::3]], format="csr")[order]

    sizes = kinematics.sizes * scales
    cost = rate.T @ (kinematics.intercepts * sizes)
    cost[:velocities] -= kinematics.work + kh * kinematics.sideways_work
    total = sparse.csr_array((rate.T @ (weights[kinematics.triangle] * sizes))[None])
    sides = [np.ones(1), np.zeros(len(smooth)), np.zeros(3 * stations)]
    solution, multipliers = minimise(cost, [total, dilation, cones], sides, careful)
    circles = multipliers[1 + len(smooth) :].reshape(-1, 3) * [1, -1, -1] / sizes[:, None]
    return VelocityField(elements, kinematics, factor, kh, solution[:velocities], circles)
