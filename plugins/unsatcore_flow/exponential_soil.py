"""What the two solvers for Gardner's exponential conductivity share.

Models are known by their values and not by their names, so that anyone's exponential model will do.
"""

import math
from collections.abc import Callable

import numpy as np

import unsatcore as uc
from unsatcore import FloatArray

_FOLDS = np.array([1e-3, 0.1, 0.5, 2, 5, 20])


def falls_exponentially(function: Callable[[FloatArray], FloatArray], alpha: float) -> bool:
    """Tell whether a function of suction is exp(−αψ)."""
    return bool(np.allclose(np.log(function(_FOLDS / alpha) + 1e-300), -_FOLDS, rtol=1e-5, atol=0))


def gardner_alpha(soil: uc.Soil, solver: str) -> float:
    """Return α in kr = exp(−αψ), or refuse a soil whose conductivity is not that."""
    hcf = soil.need("hcf", "flow")
    scale = hcf.suction_at(1 / math.e, soil.swcc)
    if not (
        0 < scale < math.inf
        and falls_exponentially(lambda psi: hcf.relative_conductivity(psi, soil.swcc), 1 / scale)
    ):
        raise uc.InputError(f"the {solver} solver needs the gardner HCF, not {hcf.label}. Use richards")
    return float(1 / scale)


def only_soil(column: uc.Column, solver: str) -> uc.Soil:
    """Return the column's one soil."""
    if len({layer.soil for layer in column.layers}) > 1:
        raise uc.InputError(f"the {solver} solver takes one soil, not layers. Use richards")
    soil = column.layers[0].soil
    for key in ("swcc", "ks", "theta_s", "theta_r"):
        soil.need(key, "transient flow")
    return soil


def offered_water(top: uc.Flux | uc.Sky, times: FloatArray) -> dict[str, FloatArray]:
    """Return the summed infiltration and evaporation of a surface that takes all it is offered."""
    if isinstance(top, uc.Flux):
        return {"infiltration": max(-top.flux, 0) * times, "evaporation": max(top.flux, 0) * times}
    lasted = np.minimum(times, top.duration or np.inf)
    return {"infiltration": top.rain * lasted, "evaporation": top.evaporation * lasted}


def surface_flux(top: uc.Flux | uc.Sky) -> tuple[float, float]:
    """Return the upward flux at the surface, and the time at which it stops."""
    return (
        (top.flux, math.inf)
        if isinstance(top, uc.Flux)
        else (top.evaporation - top.rain, top.duration or math.inf)
    )


def refuse_switching(top: uc.Flux | uc.Sky, suction: FloatArray, solver: str) -> None:
    """Raise if the soil saturates or dries out, which would change the condition at the surface."""
    drying = isinstance(top, uc.Sky) and top.evaporation > 0
    driest = top.record(1).limiting_suction if drying and isinstance(top, uc.Sky) else uc.OVEN_DRY
    if not suction.max() <= driest:
        raise uc.InputError(
            f"the surface dries out under this evaporation, which {solver} cannot follow. Use richards", "top"
        )
    if suction.min() < -1e-9:
        raise uc.InputError(f"the soil saturates, which the {solver} solver cannot follow. Use richards")
