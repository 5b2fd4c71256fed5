"""Find where surfaces cut supports, and give the forces to any method of slices as loads and strength.

The part of a passive force along the base is divided by F just as cohesion is, and is handed over as that. Its
part across the base is a load that depends on F, so the method is called again until the two agree.
"""

from __future__ import annotations

import attrs
import numpy as np

from unsatcore.base.arrays import FloatArray
from unsatcore.section.slope import Slope
from unsatcore.section.support import checked_limits
from unsatcore.section.water import PoreWater
from unsatcore.stability.slicing.frame import Frame
from unsatcore.stability.slicing.slices import Slices, SliceSolution, with_support_forces
from unsatcore.stability.slicing.tangents import Solve

_NO_LIMIT = 1e30
# The share by which F may still be extrapolated from the last solution.
_CHANGE_ALONE, _CHANGE_IN_A_SEARCH, _CHANGE_AT_FIRST_LOOK = 1e-9, 2e-3, 0.04
_MOST_ROUNDS = 20


@attrs.frozen(eq=False)
class Capacities:
    """The limits of a slope's supports in one pore water: their names, and forces as (limits, supports, points)."""

    names: list[list[str]]
    forces: FloatArray

    @classmethod
    def of(cls, slope: Slope, water: PoreWater) -> Capacities:
        """Ask each support for its limits."""
        limits = [checked_limits(support, slope, water) for support in slope.supports]
        size = next(iter(limits[0].values())).size
        forces = np.full((max(map(len, limits)), len(limits), size), _NO_LIMIT)
        for index, own in enumerate(limits):
            forces[: len(own), index] = np.minimum(list(own.values()), _NO_LIMIT)
        return cls([list(own) for own in limits], forces)

    def at(self, support: np.ndarray, share: FloatArray) -> FloatArray:
        """Return the limits (first axis) of supports that are cut at these shares of their length."""
        table, size = self.forces.reshape(len(self.forces), -1), self.forces.shape[2]
        place = share * (size - 1) + support * size
        index = place.astype(np.intp)
        before = table.take(index, axis=1)
        return np.asarray(before + (table.take(index + 1, axis=1) - before) * (place - index))


@attrs.frozen(eq=False)
class Cuts:
    """Each place where a surface cuts a support, by the index of the support and the flat index of the slice.

    `share` is of the support's length, from its head. For a unit force, `along` is the part up the base, `across`
    the part onto it, and `moment` is anticlockwise. All three are zero for a support that is not in tension.
    """

    support: np.ndarray
    place: np.ndarray
    share: FloatArray
    along: FloatArray
    across: FloatArray
    moment: FloatArray


def find_cuts(frame: Frame, slices: Slices) -> Cuts:
    """Return where the bases of slices, and a crack behind the last, cut the supports."""
    supports, count = frame.supports, slices.x.shape[1]
    support, place, start, end = _crossed_pieces(frame, slices)
    in_crack = place >= slices.x.size
    place = place - count * in_crack
    chord, part = end - start, start.imag / (start.imag - end.imag)
    length = np.abs(chord)
    turn = length * _curvature(slices, place) * ~in_crack
    # An arc hangs below its chord, which decides whether it passes behind the very end of a support.
    sag = length * length * turn * part * (1 - part) / 2
    distance = start.real + part * chord.real + np.where(chord.imag**2 > 9 * sag, sag / chord.imag, 0)
    share = distance / supports.lengths[support]
    cut = np.flatnonzero((distance > 10 * frame.tolerance) & (share < 1 - 1e-6))
    support, place, in_crack, share = support[cut], place[cut], in_crack[cut], share[cut]
    in_shear = supports.in_shear[support]
    pull = np.where(in_shear, 1, supports.directions[support] * np.sign(chord.imag[cut]))
    to_tangent = 1 - 1j * (turn * (part - 0.5))[cut]
    on_base = pull * (slices.cos.take(place) - 1j * slices.sin.take(place)) * to_tangent / np.abs(to_tangent)
    along, across, moment = on_base.real, -on_base.imag, np.zeros(cut.size)
    outward = along
    if in_crack.any():
        point = supports.heads[support] + distance[cut] * supports.directions[support]
        moment = ((point - slices.x.take(place) - 1j * slices.y.take(place)).conj() * pull).imag * in_crack
        # A mass that turns closes the part of its crack that lies above the centre.
        outward = np.minimum(along, along + moment * _curvature(slices, place))
    # Soil dilates as it shears, so a support is stretched until it leans past the base's normal by φ′. Over
    # that range it only presses on the base, and ever less, so that it can never drive the slide.
    slack = np.flatnonzero((outward < 0) | (pull.real <= 0))
    fading = across[slack] + outward[slack] / slices.tan_friction.take(place[slack])
    along[slack], across[slack], moment[slack] = 0, np.fmax(fading, 0) * (pull.real[slack] > 0), 0
    return Cuts(support, place, share, along, across, moment)


def _crossed_pieces(frame: Frame, slices: Slices) -> tuple[np.ndarray, ...]:
    """Return each support and piece of a surface that its line crosses, and that piece's two ends.

    They are complex: the real part runs from the support's head, and the imaginary part lies across it.
    """
    heads, directions = frame.supports.heads, frame.supports.directions
    points, count = np.array([slices.side_x, slices.side_y]), slices.x.shape[1]
    x, y = points[:, -1]
    crack_top = np.interp(x - frame.tolerance, frame.table_x, frame.tops[0])
    if (crack_top > y + 1e3 * frame.tolerance).any():
        points = np.concatenate([points, [[x], [np.maximum(crack_top, y)]]], axis=1)
    points = points.reshape(2, -1)
    above = (
        np.array([-directions.imag, directions.real]).T @ points > (heads * directions.conj()).imag[:, None]
    )
    crossed = np.flatnonzero(above[:, count:] != above[:, :-count])
    support = crossed // (points.shape[1] - count)
    place = crossed - support * (points.shape[1] - count)
    both = np.array([place, place + count])
    ends = (points[0][both] + 1j * points[1][both] - heads[support]) * directions.conj()[support]
    return support, place, *ends


def _curvature(slices: Slices, place: np.ndarray) -> FloatArray | float:
    surface = place % slices.x.shape[1]
    if slices.centre is None:
        return 0.0 if slices.radius is None else 1 / slices.radius[surface]
    x, y = slices.centre[:, surface]
    radius = np.hypot(slices.side_x[0, surface] - x, slices.side_y[0, surface] - y)
    on_arc = np.hypot(slices.x.take(place) - x, slices.y.take(place) - y) > radius * (1 - 1e-7)
    return np.asarray(on_arc / radius)


def with_supports(frame: Frame, slices: Slices, capacities: Capacities) -> Slices:
    """Return slices that carry the active supports as loads, and list the passive ones."""
    cuts = find_cuts(frame, slices)
    force, active = capacities.at(cuts.support, cuts.share).min(axis=0), frame.supports.active

    def summed(force: FloatArray) -> FloatArray:
        sums = np.zeros((3, slices.x.size))
        for total, part in zip(sums, (cuts.along, cuts.across, cuts.moment), strict=True):
            np.add.at(total, cuts.place, force * part)
        return sums.reshape(3, *slices.x.shape)

    if active.any():
        slices = with_support_forces(slices, *summed(force * active[cuts.support]))
    return slices if active.all() else attrs.evolve(slices, passive=summed(force * ~active[cuts.support]))


def solve_with_passive(solve: Solve, slices: Slices, *, rough: bool) -> SliceSolution:
    """Solve slices with a method that need not know of their passive supports."""
    if slices.passive is None:
        return solve(slices)
    along, across, moment = slices.passive
    # Going by the intercept keeps pore pressure that is more than a slice can bear from eating into the force.
    intercept = (slices.intercept + along) / np.maximum(slices.length, 1e-300)
    cohesion = np.where(along > 0, intercept + slices.suction_stress * slices.tan_friction, slices.cohesion)
    plain = attrs.evolve(slices, cohesion=cohesion, passive=None)
    friction, turns = (across * slices.tan_friction).sum(axis=0), bool(moment[-1].any())
    if not turns and not friction.any():
        return solve(plain)
    guess, effect = _first_guess(plain, friction)
    allowed = _CHANGE_ALONE if guess.size == 1 else _CHANGE_AT_FIRST_LOOK if rough else _CHANGE_IN_A_SEARCH
    before = None
    # In logarithms, F falls all but linearly with the F that is assumed for the supports, at the rate `effect`.
    for _ in range(_MOST_ROUNDS):
        share = np.exp(-guess)
        solution = solve(with_support_forces(plain, 0.0, across * share, moment * share if turns else 0.0))
        found = np.log(solution.factor)
        if before is not None:
            secant = (before[1] - found) / (guess - before[0])
            effect = np.where(np.abs(guess - before[0]) > 1e-5, np.clip(secant, -0.95, 5), effect)
        change = effect * (guess - found) / (1 + effect)
        unsettled = (np.abs(change) > allowed) & np.isfinite(change)
        unsettled |= turns & (before is None) & (not rough)
        if not unsettled.any():
            break
        before, guess = (guess, found), np.where(np.isfinite(change), found + change, guess)
    factor = solution.factor * np.exp(np.where(np.isfinite(change), change, 0))
    return attrs.evolve(solution, factor=np.where(unsettled, np.nan, factor))


def _first_guess(plain: Slices, friction: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return a rough ln F, and the share of strength that the supports' `friction` gives."""
    soil = np.maximum((plain.intercept + plain.vertical * plain.tan_friction).sum(axis=0), 1e-9)
    drive = np.maximum(plain.load_along.sum(axis=0), 1e-3 * soil)
    factor = (soil + np.sqrt(soil * soil + 4 * drive * np.maximum(friction, 0))) / (2 * drive)
    return np.log(factor), np.maximum(friction / (factor * factor * drive), -0.5)
