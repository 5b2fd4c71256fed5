"""The laws of a strength model."""

from __future__ import annotations

from collections.abc import Collection

import attrs
import numpy as np

from unsatcore.base.arrays import FloatArray
from unsatcore.section.stresses import part_of
from unsatcore.soil.envelope import shear_strength, trial_state
from unsatcore.soil.soil import Soil
from unsatcore.soil.strength import Strength, StressState
from unsatcore.testing.laws import check_declaration, hold_to, require, require_all, upholding
from unsatcore.testing.samples import SMOOTH_SOIL

_COMPRESSIONS = np.geomspace(1e-6, 1e5, 221)
_STRESSES = np.concatenate([-_COMPRESSIONS[180::-1], [0.0], _COMPRESSIONS])
_AT = "at σ′ = {:.6g} kPa and ψ = {:.6g} kPa"


def check_strength(strength: Strength, *, soil: Soil = SMOOTH_SOIL, skip: Collection[str] = ()) -> None:
    """Raise an `AssertionError` unless a strength model keeps every law, from tension to 100 MPa, wet and dry.

    Parameters
    ----------
    strength : Strength
        An instance of the model.
    soil : Soil, optional
        The soil that is given the model. The default has a retention curve, water contents, c′ and φ′.
    skip : collection of str, optional
        The names of laws to leave out.

    Examples
    --------
    >>> from unsatcore.testing import check_strength
    >>> check_strength(uc.Strength.create("power", a=2, b=0.7))
    """
    check_declaration(strength, Strength)
    with upholding(strength, "answer"):
        given = attrs.evolve(soil, strength=strength)
        shear_strength(given, trial_state(given, _STRESSES))
    if not strength.is_impenetrable:
        hold_to(_LAWS, given, strength, skip)


def _tried(soil: Soil) -> tuple[StressState, FloatArray]:
    state = trial_state(soil, _STRESSES)
    return state, shear_strength(soil, state)


def _pointwise(soil: Soil) -> None:
    every = trial_state(soil)
    state = part_of(every, np.arange(every.suction.size).reshape(every.suction.shape) % 23 == 0)
    arrays = [state.normal_stress, state.suction, state.suction_stress, *state.place.values()]
    before = np.array(arrays)
    together = shear_strength(soil, state)
    require((np.array(arrays) == before).all(), "its formula writes into the arrays of the state")
    alone = [shear_strength(soil, part_of(state, np.array([index])))[0] for index in range(together.size)]
    require_all(
        np.isclose(together, alone, rtol=1e-9, atol=0),
        f"{_AT}, τf is {{:.6g}} alone and {{:.6g}} among other points",
        *(state.effective_stress, state.suction, alone, together),
    )


def _monotony(soil: Soil) -> None:
    state, strength = _tried(soil)
    highest = np.maximum.accumulate(strength, axis=0)
    require_all(
        strength >= highest * (1 - 1e-9),
        f"{_AT}, τf is {{:.6g}}, but it is {{:.6g}} at a lower normal stress",
        *(state.effective_stress, state.suction, strength, highest),
    )


def _continuity(soil: Soil) -> None:
    """A base whose stress belongs on a jump has no solution. Halving each interval corners any jump in it."""
    state, strength = _tried(soil)
    part = part_of(state, (slice(1, None),))
    low, high = np.array(state.normal_stress[:-1]), np.array(part.normal_stress)
    below, above = strength[:-1], strength[1:]
    for _ in range(30):
        middle = (low + high) / 2
        between = shear_strength(soil, attrs.evolve(part, normal_stress=middle))
        lower = np.abs(between - below) > np.abs(above - between)
        low, below = np.where(lower, low, middle), np.where(lower, below, between)
        high, above = np.where(lower, middle, high), np.where(lower, between, above)
    require_all(
        np.abs(above - below) <= 0.5 * np.abs(np.diff(strength, axis=0)) + 1e-6 * (1 + above),
        f"{_AT}, τf jumps from {{:.6g}} to {{:.6g}} kPa. Join the two parts by a steep line",
        *(low - part.suction_stress, part.suction, below, above),
    )


def _pore_pressure(soil: Soil) -> None:
    """Whether the model is in total or effective stress, pressure in the pores cannot add strength."""
    state = part_of(trial_state(soil, _STRESSES), (slice(None), 2))
    unloaded = shear_strength(soil, state)
    for pressure in (1.0, 30.0, 1000.0):
        added = np.full(unloaded.shape, pressure)
        wet = shear_strength(soil, attrs.evolve(state, suction=-added, suction_stress=added))
        require_all(
            wet <= unloaded * (1 + 1e-9),
            f"at σ = {{:.6g}} kPa, a pore pressure of {pressure:g} kPa raises τf from {{:.6g}} to {{:.6g}} kPa. "
            "The suction is negative there",
            *(state.normal_stress, unloaded, wet),
        )


def _suction_stress(soil: Soil) -> None:
    suction = np.geomspace(1e-6, 1e6, 121)
    share = -soil.suction_stress(suction) / suction
    require_all(
        (share >= 0) & (share <= 1 + 1e-9),
        "χ = −σs/ψ is {:.6g} at ψ = {:.6g} kPa, and must lie between 0 and 1",
        share,
        suction,
    )


_LAWS = {
    "pointwise": _pointwise,
    "monotony": _monotony,
    "continuity": _continuity,
    "pore pressure": _pore_pressure,
    "suction stress": _suction_stress,
}
