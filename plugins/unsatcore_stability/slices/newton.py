"""Solve for F and λ, where the interslice shear is X = λ f E, on many surfaces at once.

With k = 1/F, the forces on a slice balance if E_right m_right = E_left m_left + k R − T. There R and T are the
strength and the load along the base without interslice forces, and m = cos α + λf sin α + k tan φ′ (sin α −
λf cos α). The mass is in equilibrium if E ends at zero and ΣE (λf Δx − Δy) equals the moment of the loads.
"""

import numpy as np

import unsatcore as uc
from unsatcore_stability.slices.simplified import force_factor, moment_factor

_MOST_ITERATIONS = 14
# The last step is taken too, and leaves an error of about its square.
_LAST_STEP, _LAST_STEP_ALONE = 5e-4, 1e-5
_MOST_REVERSALS = 3
_NO_MOMENT = 1e-10
_LONGEST_TURN = 0.3
_STEEPEST = 1.53
_OTHER_STARTS = np.radians([0, 15, 30, 45, 60, 75, -15])

_Residuals = tuple[uc.FloatArray, uc.FloatArray, uc.FloatArray]
"""The last E and the moment of all E, each followed by its derivatives by 1/F and by λ; and m of each slice."""


def balance(slices: uc.Slices, shape: uc.FloatArray | None) -> uc.SliceSolution:
    """Return the solution for f = `shape` on the sides of the slices, or for f = 1 if it is None."""
    estimate = moment_factor(slices) if slices.on_circles else force_factor(slices)
    terms, moment = _terms(slices, shape), slices.moment.sum(axis=0)
    chord = np.arctan2(slices.side_y[-1] - slices.side_y[0], slices.side_x[-1] - slices.side_x[0])
    # Of two roots the true one is the steeper, so the start is on the steep side.
    start = chord * np.sqrt(
        slices.weight.sum(axis=0) / (slices.vertical - slices.support_vertical).sum(axis=0)
    )
    mobilised, angle = _newton(terms, moment, 1 / estimate, start)
    # A surface that is analysed alone is worth more trouble.
    for other in _OTHER_STARTS if estimate.size == 1 else ():
        if np.isnan(mobilised[0]):
            mobilised, angle = _newton(terms, moment, 1 / estimate, np.array([other]))
    # With no strength left, there is nothing to balance.
    factor, scale = np.where(estimate == 0, 0, 1 / mobilised), np.where(estimate == 0, 0, np.tan(angle))
    return uc.SliceSolution(factor, scale if shape is None else scale * shape, estimate)


def _terms(slices: uc.Slices, shape: uc.FloatArray | None) -> uc.FloatArray:
    """Stack all that stays the same during the iteration, so that solved surfaces can be dropped at once."""
    friction = slices.tan_friction
    strength = slices.intercept + slices.load_across * friction
    common = [
        strength,
        slices.load_along,
        slices.cos,
        slices.sin,
        friction * slices.cos,
        friction * slices.sin,
    ]
    if shape is None:
        return np.array([*common, slices.y[-1] - slices.y, slices.x[-1] - slices.x])
    run, rise = np.zeros(friction.shape), np.zeros(friction.shape)
    run[:-1], rise[:-1] = slices.x[1:] - slices.x[:-1], slices.y[1:] - slices.y[:-1]
    return np.array([*common, rise, run * shape[1:], shape[:-1], shape[1:]])


def _newton(
    terms: uc.FloatArray, moment: uc.FloatArray, mobilised: uc.FloatArray, angle: uc.FloatArray
) -> tuple[uc.FloatArray, uc.FloatArray]:
    """Return 1/F and arctan λ, which are NaN where no root was reached with every m positive."""
    answer = np.full((2, mobilised.size), np.nan)
    index, going = np.arange(mobilised.size), np.isfinite(mobilised)
    state, safe = np.array([mobilised, angle]), np.array([mobilised, 0 * angle])
    last_turn, reversals = np.zeros(angle.size), np.zeros(angle.size, dtype=int)
    tolerance = _LAST_STEP if angle.size > 1 else _LAST_STEP_ALONE
    for _ in range(_MOST_ITERATIONS):
        if not (left := np.count_nonzero(going)):
            break
        if left < 0.7 * going.size:
            terms, moment, index = terms.compress(going, axis=-1), moment[going], index[going]
            last_turn, reversals = last_turn[going], reversals[going]
            state, safe, going = state[:, going], safe[:, going], going[going]
        step, least_m = _step(terms, moment, state[0], np.tan(state[1]))
        size, positive = np.maximum(np.abs(step[0]) / state[0], np.abs(step[1])), least_m > 0
        # Beside a zero of m a step is as short as m is small, however far the forces are from balance.
        done = going & (size < np.minimum(tolerance, 0.03 * least_m))
        answer[:, index[done]] = (state + step)[:, done]
        step *= np.minimum(1, _LONGEST_TURN / size)
        # Where there is no root, the steps swing to and fro without growing shorter.
        reversals += positive & (step[1] * last_turn < -0.5 * last_turn * last_turn)
        ahead, last_turn = state + step, np.where(positive, step[1], last_turn)
        # A step across a zero of m leads to false roots, so half of it is taken back.
        state, safe = np.where(positive, ahead, (state + safe) / 2), np.where(positive, state, safe)
        going &= ~done & (np.abs(state[1]) < _STEEPEST) & (reversals < _MOST_REVERSALS)
    return answer[0], answer[1]


def _step(
    terms: uc.FloatArray, moment: uc.FloatArray, mobilised: uc.FloatArray, scale: uc.FloatArray
) -> tuple[uc.FloatArray, uc.FloatArray]:
    """Return Newton's step in 1/F and arctan λ, and the least m."""
    is_parallel = len(terms) == 8
    residuals = _with_parallel_forces if is_parallel else _with_shaped_forces
    width = terms[7, 0] if is_parallel else terms[7].sum(axis=0)
    (force, force_k, force_scale), (turning, turning_k, turning_scale), m = residuals(terms, mobilised, scale)
    # The moment that is left once 1/F has balanced the forces.
    left_over = turning - moment - turning_k * force / force_k
    turn = left_over / (force_scale * turning_k / force_k - turning_scale)
    # On a plane without cohesion, or under a symmetric wedge, any λ will do, and that quotient is mere rounding.
    turn[np.abs(left_over) < _NO_MOMENT * mobilised * force_k * width] = 0
    step = np.array([-(force + force_scale * turn) / force_k, turn / (1 + scale * scale)])
    return step, m.min(axis=0)


def _with_parallel_forces(terms: uc.FloatArray, mobilised: uc.FloatArray, scale: uc.FloatArray) -> _Residuals:
    """Each slice adds to E on its own, with an arm about the last base, so no running sums are needed."""
    strength, load, cos, sin, friction_cos, friction_sin, rise, run = terms
    tilt = sin - mobilised * friction_cos
    m = cos + mobilised * friction_sin + scale * tilt
    gains = np.empty((3, *m.shape))
    gain = np.divide(mobilised * strength - load, m, out=gains[0])
    np.divide(strength - gain * (friction_sin - scale * friction_cos), m, out=gains[1])
    np.divide(gain * tilt, -m, out=gains[2])
    turning = np.einsum("kij,ij->kj", gains, scale * run - rise)
    turning[2] += _total(gain, run)
    return gains.sum(axis=1), turning, m


def _with_shaped_forces(terms: uc.FloatArray, mobilised: uc.FloatArray, scale: uc.FloatArray) -> _Residuals:
    strength, load, cos, sin, friction_cos, friction_sin, rise, run, left, right = terms
    level, tilt = cos + mobilised * friction_sin, sin - mobilised * friction_cos
    arm, leaning = scale * run - rise, scale * tilt
    m = level + right * leaning
    carried = np.cumprod((level + left * leaning) / m, axis=0)
    share = 1 / (m * carried)
    thrust = carried * np.cumsum((mobilised * strength - load) * share, axis=0)
    gain, shear_gain = thrust.copy(), right * thrust
    gain[1:] -= thrust[:-1]
    shear_gain[1:] -= left[1:] * thrust[:-1]
    # How much a force added to each slice changes the last E, and the moment.
    on_force, on_moment = share * carried[-1], share * np.cumsum((arm * carried)[::-1], axis=0)[::-1]
    by_strength = strength - gain * friction_sin + shear_gain * scale * friction_cos
    by_scale = shear_gain * tilt
    force = [thrust[-1], _total(on_force, by_strength), -_total(on_force, by_scale)]
    turning = [
        _total(thrust, arm),
        _total(on_moment, by_strength),
        _total(thrust, run) - _total(on_moment, by_scale),
    ]
    return np.array(force), np.array(turning), m


def _total(first: uc.FloatArray, second: uc.FloatArray) -> uc.FloatArray:
    return np.asarray(np.einsum("ij,ij->j", first, second))
