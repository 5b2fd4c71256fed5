"""Tell a state that soil could be in from a mere root of the equations."""

import numpy as np

from unsatcore.base.arrays import FloatArray
from unsatcore.stability.slicing.slices import Slices, SliceSolution

LEAST_M_ALPHA = 0.2
STEEPEST_THRUST = 85.0
STEEPEST_REVERSED_THRUST = 30.0
_SLACK = 0.05

REASONS = (
    "",
    "its loads do not drive it out of the slope",
    "no factor of safety satisfies the method's equations. A tension crack, or a less steep end, often helps",
    f"m_alpha falls below {LEAST_M_ALPHA}, so the normal force on a base is meaningless. The surface is too "
    "steep where it leaves the ground",
    f"the interslice forces lean outside −{STEEPEST_REVERSED_THRUST:g}° to {STEEPEST_THRUST:g}°",
    "the only root found is the false one, which holds the mass in tension at an angle unlike its base's. "
    "A tension crack often helps",
    "it needs more tension, between slices or on their bases, than the soil can carry. "
    "A tension crack often helps",
)
"""Why a solution is refused, by the code that `faults` gives."""
UNDRIVEN, LEANING = 1, 4


def faults(slices: Slices, solution: SliceSolution, equilibrium: str) -> np.ndarray:
    """Return for each surface the index in `REASONS` of the first rule that it breaks, and 0 if none."""
    factor, inclination = solution.factor, solution.inclination
    solved = (factor >= 0) & (factor < np.inf)
    broken = []
    if inclination is not None:
        broken.append(_small_m_alpha(slices, factor, inclination))
        if np.any(inclination):
            broken += _impossible_thrust(slices, factor, inclination, equilibrium == "both")
    codes = np.zeros(factor.shape, dtype=int)
    for code, breaks in reversed(list(enumerate(broken, start=3))):
        codes[breaks & (factor > 0)] = code
    if not solved.all():
        circular = slices.radius is not None and equilibrium != "force"
        driven = (slices.driving_moment if circular else slices.driving_force) > 0
        codes = np.where(solved, codes, 1 + driven)
    return codes


def _small_m_alpha(slices: Slices, factor: FloatArray, inclination: FloatArray | float) -> np.ndarray:
    """A small m_alpha harms only a base that is pushed uphill. On a steep back scarp it need only be positive."""
    if not np.any(inclination):
        small = (slices.m_alpha(factor) < LEAST_M_ALPHA) & (slices.sin * slices.tan_friction < 0)
        return np.asarray(small.any(axis=0))
    lean = inclination if np.ndim(inclination) < 2 else np.asarray(inclination)[1:]
    passive = slices.sin < lean * slices.cos
    least = LEAST_M_ALPHA * np.sqrt(1 + lean * lean) * passive
    return np.asarray(((slices.m_alpha(factor, lean) <= least) & (slices.width > 0)).any(axis=0))


def soil_thrust(slices: Slices, thrust: FloatArray) -> FloatArray:
    """Return the part of E on each slice's upper side that soil carries. Supports carry their own tension."""
    if not np.ndim(slices.support_horizontal):
        return thrust[1:]
    passed = np.cumsum(slices.support_horizontal, axis=0)
    return np.asarray(thrust[1:] - (passed[-1] - passed))


def _impossible_thrust(
    slices: Slices, factor: FloatArray, inclination: FloatArray | float, has_two_roots: bool
) -> list[np.ndarray]:
    sides = np.broadcast_to(inclination, slices.side_x.shape)
    lowest, highest = sides.min(axis=0), sides.max(axis=0)
    leaning = (highest > np.tan(np.radians(STEEPEST_THRUST))) | (
        lowest < -np.tan(np.radians(STEEPEST_REVERSED_THRUST))
    )
    thrust = slices.thrust(factor, inclination)
    shear = inclination * thrust
    in_soil = soil_thrust(slices, thrust)
    false_root = np.zeros(factor.shape, dtype=bool)
    if has_two_roots:
        # A steep cut in cohesive soil has only a root in tension, whose forces run about parallel to the base.
        chord = (slices.side_y[-1] - slices.side_y[0]) / (slices.side_x[-1] - slices.side_x[0])
        stretched = (in_soil * slices.width).sum(axis=0) < 0
        false_root = stretched & (np.arctan(highest) < np.arctan(np.maximum(chord, 0)) / 2)
    cohesion = (slices.cohesion - np.minimum(slices.suction_stress, 0) * slices.tan_friction).max(axis=0)
    bearable = 2 * cohesion / np.minimum(factor, 1) * slices.height + _SLACK * slices.vertical.sum(axis=0)
    torn = (in_soil < -bearable).any(axis=0)
    normal = (
        slices.load_across + (thrust[:-1] - thrust[1:]) * slices.sin - (shear[:-1] - shear[1:]) * slices.cos
    )
    strength = slices.intercept + normal * slices.tan_friction
    lifted = -np.minimum(strength, 0).sum(axis=0) > _SLACK * strength.sum(axis=0)
    # On a plane the interslice forces cancel, so F is the same at any angle.
    bent = (np.abs(slices.sin - slices.sin[-1]) * slices.width).max(axis=0) > 1e-6 * slices.width[-1]
    return [leaning & bent, false_root & bent, torn | lifted]
