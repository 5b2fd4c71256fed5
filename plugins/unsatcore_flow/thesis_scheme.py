"""The finite-difference scheme of Sarkar's thesis, on a uniform grid with z upward."""

import math

import attrs
import numpy as np

import unsatcore as uc
from unsatcore import FloatArray

_STEP_TOLERANCE = 2e-5
_MOST_STEPS = 20_000


@attrs.frozen(eq=False)
class Scheme:
    """h″ + a h′² + a h′ = Λ ∂h/∂t, with h′² and Λ = (∂θ/∂h)/k lagged by one step. The first node is held."""

    curve: uc.SWCC
    pores: float
    ks: float
    a: float
    water_weight: float
    spacing: float

    def step(self, heads: FloatArray, flux: float, step: float) -> FloatArray:
        """Return the heads one step later, which are NaN if the step has run away."""
        from scipy.linalg.lapack import dgtsv

        a, dz, inner = self.a, self.spacing, heads[1:]
        if not np.isfinite(heads).all():
            return heads
        with np.errstate(all="ignore"):
            resistance = np.exp(-a * inner) / self.ks
            capacity = -self.pores * self.water_weight * self.curve.slope(-self.water_weight * inner)
            # The equations are divided by m1, so that they stay finite where Λ is zero.
            inertia, drift = 2 * capacity * resistance * dz**2 / step, 2 * a * dz
            ghost_rise = 2 * dz * (-flux * resistance[-1] - 1)
            rises = np.diff(np.append(heads, heads[-2] + ghost_rise))
            right = inertia * inner + np.diff(rises) + 2 * a * rises[1:] ** 2
            right[0] += heads[0]
            right[-1] += (1 + drift) * ghost_rise
            below, above = np.full(inner.size - 1, -1.0), np.full(inner.size - 1, -1 - drift)
            below[-1] -= 1 + drift
            return np.append(heads[0], dgtsv(below, inertia + 2 + drift, above, right)[3])

    def drainage_rate(self, heads: FloatArray) -> float:
        """Return the downward flux through the bottom."""
        return float(
            self.ks * np.exp(self.a * min(heads[:2].mean(), 0)) * ((heads[1] - heads[0]) / self.spacing + 1)
        )

    def gained(self, first: FloatArray, heads: FloatArray) -> float:
        """Return the water that the column has gained, in m."""
        before, after = self.curve.saturation(-self.water_weight * np.array([first, heads]))
        return float(self.pores * np.trapezoid(after - before, dx=self.spacing))

    def march(
        self, heads: FloatArray, flux: float, duration: float, times: FloatArray, fixed_step: float | None
    ) -> tuple[FloatArray, FloatArray]:
        """Return the heads and the summed drainage at each time. With no fixed step, two halves check each one.

        It stops early, and repeats the last heads, once the soil has saturated or dried out.
        """
        rows, time, drained, step, count = {0.0: (heads, 0.0)}, 0.0, 0.0, fixed_step or 1e-6 * times[-1], 0
        span = float(np.abs(heads).max()) + 1e-7
        for end in np.union1d(times, [min(duration, times[-1])]).tolist():
            rate = flux if end <= duration else 0.0
            while time < end and -uc.OVEN_DRY / self.water_weight <= heads.min() <= heads.max() <= 1e-9:
                pieces = math.ceil((end - time) / step - 1e-9) or 1
                taken, count = (end - time) / pieces, count + 1
                if fixed_step is None and count > _MOST_STEPS + 3 * times.size:
                    raise uc.ConvergenceError(
                        f"the Crank-Nicolson scheme has stalled at {time:.6g} s, where its steps must "
                        "be very short. Use richards"
                    )
                after = self.step(heads, rate, taken)
                if fixed_step is None:
                    whole, after = after, self.step(self.step(heads, rate, taken / 2), rate, taken / 2)
                    error = np.nan_to_num(np.abs(whole - after) / (np.abs(heads) + 0.01 * span), nan=1).max()
                    step = taken * min(max(0.8 * math.sqrt(_STEP_TOLERANCE / (error + 1e-30)), 0.1), 2)
                    if error > _STEP_TOLERANCE:
                        continue
                drained += taken * (self.drainage_rate(heads) + self.drainage_rate(after)) / 2
                heads, time = after, end if pieces == 1 else time + taken
            rows[end] = (heads, drained)
        return np.array([rows[time][0] for time in times]), np.array([rows[time][1] for time in times])
