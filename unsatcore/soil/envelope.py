"""Call a soil's strength model, check what it gives, and find out by trial what shape its envelope has."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from functools import cache
from typing import TYPE_CHECKING, Any, cast

import attrs
import numpy as np
from numpy.typing import ArrayLike

from unsatcore.base.arrays import FloatArray, as_finite
from unsatcore.base.errors import InputError
from unsatcore.base.model import remembered
from unsatcore.base.parameters import refuse_unknown_keys
from unsatcore.soil.evaluation import above_water_table, as_suctions
from unsatcore.soil.strength import DEFAULT_STRENGTH, StressState

if TYPE_CHECKING:
    from unsatcore.soil.soil import Soil

_COMPRESSIONS = np.geomspace(1e-2, 1e5, 15)
_STRESSES = np.concatenate([-_COMPRESSIONS[8::-1], [0.0], _COMPRESSIONS])
_SUCTIONS = np.array([-300.0, -10, 0, 1, 10, 100, 1e3, 1e4])
_PLACES = {
    "x": np.array([-1e3, 20, 0, -20, 1e3]),
    "y": np.array([1e4, 30, 0, -30, -1e4]),
    "depth": np.array([0.1, 1, 3, 10, 100]),
    "vertical_stress": np.array([1.0, 20, 60, 200, 2000]),
}
_STRENGTH_KEYS = ("cohesion", "friction_angle", "suction_friction_angle")


def overrides_strength(soil: Soil) -> bool:
    """Tell whether a subclass of `Soil` has its own `shear_strength` or `effective_stress`."""
    return _overrides(cast(Hashable, type(soil)))


@cache
def _overrides(kind: Any) -> bool:
    ancestors = kind.__mro__
    return any(
        sum(name in vars(cls) for cls in ancestors) > 1 for name in ("shear_strength", "effective_stress")
    )


def stress_state(
    soil: Soil, net_stress: ArrayLike, suction: ArrayLike, place: Mapping[str, ArrayLike]
) -> StressState:
    """Read what a user gives to `Soil.shear_strength`."""
    refuse_unknown_keys(place, _PLACES)
    net, psi = as_finite(net_stress, "net_stress", "kPa"), as_suctions(suction)
    stress = net - soil.effective_stress(net, psi)
    known = [as_finite(value, name, "kPa" if "stress" in name else "m") for name, value in place.items()]
    net, psi, stress, *known = np.broadcast_arrays(net, psi, stress, *known)
    return StressState(net, psi, stress, dict(zip(place, known, strict=True)))


def model_suction_stress(soil: Soil, suction: ArrayLike) -> FloatArray:
    """Return σs by the soil's model above the water table, and the pore pressure below it."""
    model, psi = soil.strength or DEFAULT_STRENGTH, as_finite(as_suctions(suction), "suction")
    stress = above_water_table(lambda positive: model.suction_stress_formula(positive, soil), psi, 0.0)
    if not np.isfinite(stress).all():
        wrong = ~np.isfinite(stress)
        raise InputError(
            f"{model} gives a suction stress of {stress[wrong][0]} at a suction of {psi[wrong][0]:g} kPa"
        )
    return np.asarray(stress - np.minimum(psi, 0))


def model_strength(soil: Soil, state: StressState) -> FloatArray:
    """Return τf by the soil's model."""
    return _checked(_by_model(soil, state), soil, state)


def shear_strength(soil: Soil, state: StressState) -> FloatArray:
    """Return τf as stability methods see it: by the soil's model, or by a subclass's override."""
    return _checked(_unchecked(soil, state), soil, state)


def straight_intercept(soil: Soil, state: StressState) -> FloatArray:
    """Return a in τf = a + σ dτf/dσ, for a soil with a straight envelope. The state's normal stress is unused."""
    assert soil.envelope_slope is not None
    # At this stress the line is clear of the cut-off at zero.
    normal = np.maximum(-state.suction, 0) + 1e3
    return shear_strength(soil, attrs.evolve(state, normal_stress=normal)) - soil.envelope_slope * normal


def _by_model(soil: Soil, state: StressState) -> FloatArray:
    with np.errstate(all="ignore"):
        return _shaped((soil.strength or DEFAULT_STRENGTH).strength_formula(state, soil), soil, state)


def _unchecked(soil: Soil, state: StressState) -> FloatArray:
    if not overrides_strength(soil):
        return _by_model(soil, state)
    with np.errstate(all="ignore"):
        return _shaped(soil.shear_strength(state.normal_stress, state.suction), soil, state)


def _source(soil: Soil) -> str:
    return f"{type(soil).__name__}.shear_strength" if overrides_strength(soil) else str(soil.strength)


def _shaped(values: ArrayLike, soil: Soil, state: StressState) -> FloatArray:
    strength, shape = np.asarray(values, dtype=float), state.normal_stress.shape
    if strength.shape not in ((), shape):
        raise InputError(
            f"{_source(soil)} must give one strength for each stress, in an array of the same shape"
        )
    return np.asarray(np.maximum(strength if strength.ndim else np.full(shape, strength), 0))


def _checked(strength: FloatArray, soil: Soil, state: StressState) -> FloatArray:
    if strength.max(initial=0) < np.inf or soil.is_impenetrable:
        return strength
    wrong = ~np.isfinite(strength)
    raise InputError(
        f"{_source(soil)} gives a strength of {strength[wrong][0]} at an effective stress of "
        f"{np.asarray(state.effective_stress)[wrong][0]:g} kPa and a suction of {state.suction[wrong][0]:g} kPa. "
        "It must be a number at any stress, in tension too"
    )


def trial_state(soil: Soil, stresses: FloatArray = _STRESSES) -> StressState:
    """Return every combination of stresses above the pore pressure (first axis), suctions and places."""
    shape = (stresses.size, _SUCTIONS.size, _PLACES["y"].size)
    suction = _SUCTIONS[:, None]
    normal = stresses[:, None, None] + np.maximum(-suction, 0)
    return StressState(
        np.broadcast_to(normal, shape),
        np.broadcast_to(suction, shape),
        np.broadcast_to(soil.suction_stress(suction), shape),
        {name: np.broadcast_to(values, shape) for name, values in _PLACES.items()},
    )


def _on_trial(soil: Soil, state: StressState) -> FloatArray:
    """Return τf, or NaN if the trial's places lie outside the range of a model that looks its strength up."""
    try:
        return _unchecked(soil, state)
    except InputError:
        raise
    except (ValueError, LookupError):
        return np.full(state.normal_stress.shape, np.nan)


def straight_slope(soil: Soil) -> float | None:
    """Return dτf/dσ if it is one number at every stress, suction and place that leaves any strength."""
    state = trial_state(soil)
    strength, normal = _on_trial(soil, state), state.normal_stress
    if not np.isfinite(strength).all():
        return None
    slope = float((strength[-1, 2, 2] - strength[-2, 2, 2]) / (normal[-1, 2, 2] - normal[-2, 2, 2]))
    line = np.maximum(strength[-1] - slope * (normal[-1] - normal), 0)
    return slope if np.abs(line - strength).max() <= 1e-11 * strength.max() else None


@remembered
def tensile_strength(soil: Soil) -> float:
    """Return the effective tension in kPa at which the strength runs out, with no suction and at a usual depth."""
    tensions = np.append(0, np.geomspace(1e-3, 1e4, 31))
    for _ in range(8):
        spent = _on_trial(soil, trial_state(soil, -tensions))[:, 2, 2] == 0
        if spent[0] or not spent.any():
            return float(tensions[0])
        tensions = np.linspace(tensions[spent.argmax() - 1], tensions[spent.argmax()], 32)
    return float(tensions[-1])


def unused_strength_keys(soil: Soil) -> list[str]:
    """Name those of c′, φ′ and φb that are given, but have no effect on the strength."""

    def strength(trial: Soil) -> FloatArray:
        return _on_trial(trial, trial_state(trial))

    try:
        own = strength(soil)
    except InputError:
        # What the model lacks is reported by the analysis that needs it, if there is one.
        return []
    return [
        key
        for key in _STRENGTH_KEYS
        if (value := getattr(soil, key))
        and np.array_equal(own, strength(attrs.evolve(soil, **{key: value / 2})))
    ]
