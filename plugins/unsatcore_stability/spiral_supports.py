"""The hold of supports on the mass above a log spiral. Points and forces are complex numbers x + iy."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import attrs
import numpy as np
from numpy.typing import NDArray

import unsatcore as uc
from unsatcore import FloatArray
from unsatcore_stability.face import Face

if TYPE_CHECKING:
    from unsatcore_stability.spirals import Spirals

Points = NDArray[np.complex128]

_PIECES = np.linspace(0, 1, 9)


@attrs.frozen(eq=False)
class _Cuts:
    """Each place where a spiral cuts a support. `lever` is the resisting moment of a unit force, or zero if slack."""

    spiral: np.ndarray
    support: np.ndarray
    point: Points
    share: FloatArray
    lever: FloatArray


@attrs.frozen(eq=False)
class SpiralSupports:
    """A slope's supports in the frame of its face, with their limits in one pore water."""

    face: Face
    heads: Points
    spans: Points
    in_shear: np.ndarray
    is_active: np.ndarray
    limits: list[dict[str, FloatArray]]
    least: FloatArray
    """The least limit of each support (first axis), at evenly spaced points."""

    @classmethod
    def of(cls, face: Face, water: uc.PoreWater) -> SpiralSupports:
        """Ask each support for its limits."""
        supports = face.slope.supports
        lines = np.array([support.line for support in supports]) - face.toe
        heads, ends = (face.direction * lines[..., 0] + 1j * lines[..., 1]).T
        limits = [support.limits_in(face.slope, water) for support in supports]
        flags = np.array([(support.acts_in_shear, support.active) for support in supports]).T
        least = np.array([np.min(list(own.values()), axis=0) for own in limits])
        return cls(face, heads, ends - heads, flags[0], flags[1], limits, least)

    def moment(self, spirals: Spirals) -> FloatArray:
        """Return the moment about each pole with which the supports resist."""
        cuts = self._cuts(spirals)
        force = self._force(cuts) * np.where(self.is_active[cuts.support], 1, spirals.mobilised[cuts.spiral])
        return np.asarray(np.bincount(cuts.spiral, force * cuts.lever, spirals.sweep.size), dtype=float)

    def table(self, spiral: Spirals) -> dict[str, Any]:
        """Return where one spiral cuts each support, with its force and what limits that."""
        cuts, count = self._cuts(spiral), self.heads.size
        points, force, limit = np.full(count, complex(np.nan, np.nan)), np.zeros(count), ["not cut"] * count
        forces = self._force(cuts) * (cuts.lever != 0)
        for cut in np.argsort(forces):
            index, along = cuts.support[cut], np.linspace(0, 1, self.least.shape[1])
            there = {
                name: np.interp(cuts.share[cut], along, np.minimum(values, 1e30))
                for name, values in self.limits[index].items()
            }
            points[index], force[index] = cuts.point[cut], force[index] + forces[cut]
            limit[index] = min(there, key=there.__getitem__) if cuts.lever[cut] else "not in tension"
        x, y = self.face.section_points(points.real, points.imag)
        mobilised = force * np.where(self.is_active, 1, spiral.mobilised[0])
        models = [support.label for support in self.face.slope.supports]
        return {"model": models, "x": x, "y": y, "force": force, "mobilised_force": mobilised, "limit": limit}

    def _force(self, cuts: _Cuts) -> FloatArray:
        place = cuts.share * (self.least.shape[1] - 1)
        index = place.astype(np.intp)
        before = self.least[cuts.support, index]
        return np.asarray(before + (self.least[cuts.support, index + 1] - before) * (place - index))

    def _cuts(self, spirals: Spirals) -> _Cuts:
        arm, turn = spirals.arm, spirals.growth * spirals.sweep
        pole, points = spirals.upper - arm, spirals.points(_PIECES)
        # In a support's own coordinates it runs from 0 to 1 along the real axis.
        normals = np.column_stack([(1 / self.spans).imag, (1 / self.spans).real])
        across = (
            normals @ np.array([points.real, points.imag]).reshape(2, -1)
            - (self.heads / self.spans).imag[:, None]
        )
        across = across.reshape(-1, *points.shape)
        support, spiral, piece = np.nonzero((across[..., 1:] > 0) != (across[..., :-1] > 0))
        before, after = across[support, spiral, piece], across[support, spiral, piece + 1]
        low, high = _PIECES[piece], _PIECES[piece + 1]
        along = low + (high - low) * before / (before - after)
        arm, turn, pole, head, span = (
            arm[spiral],
            turn[spiral],
            pole[spiral],
            self.heads[support],
            self.spans[support],
        )
        for _ in range(2):
            radius = arm * np.exp(turn * along)
            along = np.clip(
                along - ((pole + radius - head) / span).imag / (turn * radius / span).imag, low, high
            )
        radius = arm * np.exp(turn * along)
        share = ((pole + radius - head) / span).real
        pull = np.where(self.in_shear[support], 1, span / np.abs(span) * np.sign(before - after))
        lever = (radius.conj() * pull).imag
        lever *= self.in_shear[support] | ((lever > 0) & (pull.real > 0))
        cut = (share > 1e-6) & (share < 1 - 1e-6)
        return _Cuts(spiral[cut], support[cut], (pole + radius)[cut], share[cut], lever[cut])
