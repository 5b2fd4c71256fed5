"""Relate the fits of a drying and a wetting branch."""

import numpy as np

from unsatcore.base.arrays import FloatArray
from unsatcore.base.errors import InputError
from unsatcore.fitting.fit import Fit


def _suction_at(fit: Fit, theta: FloatArray) -> FloatArray:
    saturation = (theta - fit.theta_r) / (fit.theta_s - fit.theta_r)
    return np.asarray(fit.swcc.suction(np.clip(saturation, 0, 1)))


def compare_branches(drying: Fit, wetting: Fit) -> tuple[str, list[str]]:
    """Say how far apart the branches are, halfway through the water that both hold, and doubt the impossible."""
    driest, wettest = (
        max(drying.theta.min(), wetting.theta.min()),
        min(drying.theta.max(), wetting.theta.max()),
    )
    middle = np.array([(driest + wettest) / 2])
    on_drying, on_wetting = (float(_suction_at(fit, middle)[0]) for fit in (drying, wetting))
    if not (driest < wettest and 0 < on_drying < np.inf and 0 < on_wetting < np.inf):
        return "the drying and the wetting points share no range of water content", []
    ratio = on_drying / on_wetting
    note = (
        f"at a water content of {middle[0]:.2g}, the suction on drying is {ratio:.2g} times that on wetting"
    )
    doubt = "the wetting branch holds more water than the drying one, which no soil does. Check the labels"
    return note, [doubt] if ratio < 0.95 else []


def conductivity_on_wetting(
    conductivity: tuple[FloatArray, FloatArray], drying: Fit, wetting: Fit
) -> tuple[FloatArray, FloatArray]:
    """Move conductivities that were measured on drying to the suctions of the same θ on wetting.

    Those at water contents that the wetting branch does not reach are left out.
    """
    suction, k = conductivity
    theta = np.asarray(drying.water_content(suction))
    moved = _suction_at(wetting, theta)
    # Two fits of one saturated soil differ by their scatter.
    kept = np.isfinite(moved) & (theta <= wetting.theta_s + 2 * max(drying.rmse, wetting.rmse, 1e-4))
    if not kept.any():
        raise InputError("no conductivity was measured at a water content that wetting reaches")
    return moved[kept], k[kept]
