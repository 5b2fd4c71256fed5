"""The exact least-squares θr and θs for a given shape, within 0 ≤ θr < θs ≤ 1."""

from typing import Any

import attrs
import numpy as np

from unsatcore.base.arrays import FloatArray

LEAST_SPAN = 1e-9
_TINY = 1e-300


@attrs.frozen
class WaterContents:
    """θr and θs where they are fixed, and None where they are free."""

    theta_r: float | None = None
    theta_s: float | None = None

    @property
    def names(self) -> list[str]:
        """The free ones."""
        return [name for name in ("theta_s", "theta_r") if getattr(self, name) is None]

    def solve(self, saturation: FloatArray, theta: FloatArray, shares: FloatArray) -> tuple[Any, Any]:
        """Return θr and the span θs − θr, for one curve's Se or for a column of Se for each of many.

        With θr eliminated, the derivative of the misfit by the span is the greatest of three straight lines
        (no bound met, θr = 0, θs = 1), so its root is the least of their roots.
        """
        least: Any
        most: Any
        mean = shares.dot(saturation)
        deviation = saturation - mean
        variance, covariance = shares.dot(deviation * deviation) + _TINY, (shares * theta).dot(deviation)
        level = float(shares.dot(theta))
        if saturation.ndim == 1:
            # For one curve, plain floats are much faster than NumPy's.
            least, most = min, max
            mean, variance, covariance = float(mean), float(variance), float(covariance)
        else:
            least, most = np.minimum, np.maximum
        floor = self.theta_r or 0.0
        ceiling = self.theta_s or 1.0
        from_floor = (covariance + mean * (level - floor)) / (variance + mean * mean)
        from_ceiling = (covariance + (1 - mean) * (ceiling - level)) / (variance + (1 - mean) * (1 - mean))
        if self.theta_s is not None:
            span = from_ceiling if self.theta_r is None else ceiling - floor
        elif self.theta_r is not None:
            span = from_floor
        else:
            span = least(covariance / variance, least(from_floor, from_ceiling))
        span = least(most(span, LEAST_SPAN), ceiling - floor)
        if self.theta_r is not None:
            return floor, span
        if self.theta_s is not None:
            return ceiling - span, span
        return most(least(level - span * mean, 1 - span), 0.0), span

    def ends(self, saturation: FloatArray, theta: FloatArray, shares: FloatArray) -> dict[str, float]:
        """Return θs and θr by name, with no rounding left in one that is fixed or on its bound."""
        driest, span = self.solve(saturation, theta, shares)
        wettest = 1.0 if driest + span > 1 - 1e-12 else driest + span
        return {
            "theta_s": self.theta_s or wettest,
            "theta_r": driest if driest > 1e-12 else self.theta_r or 0.0,
        }
