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
    """The limits of a slope's supports in one pore water: their names, and forces as (supports, points, limits)."""

    names: list[list[str]]
    forces: FloatArray

    @classmethod
    def of(cls, slope: Slope, water: PoreWater) -> Capacities:
        """Ask each support for its limits."""
        limits = [checked_limits(support, slope, water) for support in slope.supports]
        tables = [np.column_stack(list(own.values())) for own in limits]
        forces = np.full((len(tables), *np.max([table.shape for table in tables], axis=0)), _NO_LIMIT)
        for row, table in zip(forces, tables, strict=True):
            row[:, : table.shape[1]] = np.minimum(table, _NO_LIMIT)
        return cls([list(own) for own in limits], forces)

    def at(self, support: np.ndarray, share: FloatArray) -> FloatArray:
        """Return the limits (last axis) of supports that are cut at these shares of their length."""
        place = share * (self.forces.shape[1] - 1)
        index = place.astype(np.intp)
        before = self.forces[support, index]
        return np.asarray(before + (self.forces[support, index + 1] - before) * (place - index)[:, None])


@attrs.frozen(eq=False)
class Cuts:
    """Each place where a surface cuts a support, by the indices of the support, the slice and the surface.

    `share` is of the support's length, from its head. For a unit force, `along` is the part up the base, `across`
    the part onto it, and `moment` is anticlockwise. All three are zero unless the support is `in_tension`.
    """

    support: np.ndarray
    row: np.ndarray
    surface: np.ndarray
    share: FloatArray
    in_tension: np.ndarray
    along: FloatArray
    across: FloatArray
    moment: FloatArray


def find_cuts(frame: Frame, slices: Slices) -> Cuts:
    """Return where the bases of slices, and a crack behind the last, cut the supports."""
    heads, directions, lengths, in_shear, _ = frame.supports
    last = len(slices.x) - 1
    x, y = slices.side_x, slices.side_y
    crack_top = np.interp(x[-1] - frame.tolerance, frame.table_x, frame.tops[0])
    if (crack_top > y[-1] + 1e3 * frame.tolerance).any():
        x, y = np.vstack([x, x[-1]]), np.vstack([y, np.maximum(crack_top, y[-1])])
    normals = np.column_stack([-directions.imag, directions.real])
    above = normals @ np.array([x, y]).reshape(2, -1) > (heads * directions.conj()).imag[:, None]
    support, place = np.divmod(np.flatnonzero(above[:, x.shape[1] :] != above[:, : -x.shape[1]]), x[1:].size)
    piece, surface = np.divmod(place, x.shape[1])
    direction, row, in_crack = directions[support], np.minimum(piece, last), piece > last
    # In each support's own coordinates, the real part runs from its head and the imaginary part lies across it.
    start, end = (
        (x[side, surface] + 1j * y[side, surface] - heads[support]) * direction.conj()
        for side in (piece, piece + 1)
    )
    part = start.imag / (start.imag - end.imag)
    chord = end - start
    turn = np.where(in_crack, 0, np.abs(chord) * _curvature(slices, row, surface))
    # An arc hangs below its chord, which decides whether it passes behind the very end of a support.
    sag = np.abs(chord) ** 2 * turn * part * (1 - part) / 2
    distance = (
        start.real + part * chord.real + sag / np.where(np.abs(chord.imag) > 3 * sag**0.5, chord.imag, np.inf)
    )
    cut = (distance > 10 * frame.tolerance) & (distance < lengths[support] - 10 * frame.tolerance)
    pull = np.where(in_shear[support], 1, direction * np.sign(chord.imag))
    base = (slices.cos[row, surface] + 1j * slices.sin[row, surface]) * np.exp(1j * turn * (part - 0.5))
    on_base = pull * base.conj()
    in_tension = in_shear[support] | in_crack | ((on_base.real > 0) & (pull.real > 0))
    arm = heads[support] + distance * direction - slices.x[row, surface] - 1j * slices.y[row, surface]
    parts = np.array([on_base.real, -on_base.imag, (arm.conj() * pull).imag * in_crack]) * in_tension
    share = distance / lengths[support]
    return Cuts(support[cut], row[cut], surface[cut], share[cut], in_tension[cut], *parts[:, cut])


def _curvature(slices: Slices, row: np.ndarray, surface: np.ndarray) -> FloatArray | float:
    if slices.centre is None:
        return 0.0 if slices.radius is None else 1 / slices.radius[surface]
    x, y = slices.centre[:, surface]
    radius = np.hypot(slices.side_x[0, surface] - x, slices.side_y[0, surface] - y)
    on_arc = np.hypot(slices.x[row, surface] - x, slices.y[row, surface] - y) > radius * (1 - 1e-7)
    return np.asarray(on_arc / radius)


def with_supports(frame: Frame, slices: Slices, capacities: Capacities) -> Slices:
    """Return slices that carry the active supports as loads, and list the passive ones."""
    cuts = find_cuts(frame, slices)
    force = capacities.at(cuts.support, cuts.share).min(axis=1)
    place, active = cuts.row * slices.x.shape[1] + cuts.surface, frame.supports.active[cuts.support]

    def summed(which: np.ndarray) -> FloatArray:
        parts = (cuts.along, cuts.across, cuts.moment)
        sums = [np.bincount(place[which], (force * part)[which], slices.x.size) for part in parts]
        return np.reshape(sums, (3, *slices.x.shape))

    if active.any():
        slices = with_support_forces(slices, *summed(active))
    return slices if active.all() else attrs.evolve(slices, passive=summed(~active))


def solve_with_passive(solve: Solve, slices: Slices, *, rough: bool) -> SliceSolution:
    """Solve slices with a method that need not know of their passive supports."""
    if slices.passive is None:
        return solve(slices)
    along, across, moment = slices.passive
    cohesion = slices.cohesion + along / np.maximum(slices.length, 1e-300)
    plain = attrs.evolve(slices, cohesion=cohesion, passive=None)
    friction, turns = (across * slices.tan_friction).sum(axis=0), moment.any()
    if not turns and not (across * slices.tan_friction).any():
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
            effect = np.where(np.abs(guess - before[0]) > 1e-5, np.clip(secant, -0.5, 5), effect)
        change = effect * (guess - found) / (1 + effect)
        unsettled = (np.abs(change) > allowed) & np.isfinite(change)
        unsettled |= turns & (before is None) & (not rough)
        if not unsettled.any():
            break
        before, guess = (guess, found), np.where(np.isfinite(change), found + change, guess)
    factor = solution.factor * np.exp(np.where(np.isfinite(change), change, 0))
    return attrs.evolve(solution, factor=np.where(unsettled, np.nan, factor))


def _first_guess(plain: Slices, friction: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return ln F with no forces between slices, and the share of strength that the supports' `friction` gives."""
    soil = np.maximum((plain.intercept + plain.load_across * plain.tan_friction).sum(axis=0), 1e-9)
    drive = np.maximum(plain.load_along.sum(axis=0), 1e-3 * soil)
    factor = (soil + np.sqrt(soil * soil + 4 * drive * np.maximum(friction, 0))) / (2 * drive)
    return np.log(factor), np.maximum(friction / (factor * factor * drive), -0.5)
