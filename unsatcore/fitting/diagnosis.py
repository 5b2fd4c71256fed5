"""Say in plain words why a fit should not be trusted."""

import math

import numpy as np

from unsatcore.fitting.points import Points
from unsatcore.fitting.problem import LARGEST_KS
from unsatcore.fitting.uncertainty import Optimum, Uncertainty

NEAR_AIR_ENTRY = 4.0
FULL_SATURATION = 0.95
"""No mineral soil holds this much water, so values above it are taken for degrees of saturation."""
LIKE_SATURATIONS = (
    "the values reach about 1, as degrees of saturation do. If they are, theta_s and theta_r are "
    "saturations too: multiply them by the porosity before any analysis of transient flow"
)
_LARGE_PORES_EMPTY = 5.0
"""kPa. Large pores have emptied by then, and points that begin beyond it cannot show them."""
_MACROPORES_EMPTY = 0.3
"""kPa. Pores wider than 1 mm have drained by then."""
_LARGEST_MISFIT = 0.1


def joined(names: list[str]) -> str:
    """Join names as a sentence does."""
    return " and ".join(filter(None, (", ".join(names[:-1]), names[-1])))


def _on_bounds(optimum: Optimum) -> dict[str, float]:
    problem = optimum.problem
    values = problem.searched_values(optimum.position) | optimum.linear
    names = [
        name
        for name, coordinate, place in zip(
            problem.searched, problem.coordinates, optimum.position, strict=True
        )
        if min(place - coordinate.bounds[0], coordinate.bounds[1] - place) < 1e-4
    ]
    if values["theta_s"] == 1 and problem.points.values.max() <= FULL_SATURATION:
        names.append("theta_s")
    if values.get("ks") == LARGEST_KS:
        names.append("ks")
    return {name: values[name] for name in names if name in problem.free}


def _undetermined(uncertainty: Uncertainty, bounded: list[str]) -> list[str]:
    """Name the parameters whose standard error is as large as they are, or a quarter of θs for θs and θr."""
    optimum = uncertainty.optimum
    problem, theta_s = optimum.problem, optimum.linear["theta_s"]
    largest = {"theta_s": theta_s / 4, "theta_r": theta_s / 4, "ks": math.log(10)}
    for name, coordinate, place in zip(problem.searched, problem.coordinates, optimum.position, strict=True):
        largest[name] = max(abs(place), 2) if coordinate.is_linear else 1
    at_end = [name for name, end in (("theta_r", 0), ("theta_s", 1)) if optimum.linear[name] == end]
    errors = uncertainty.errors_without(bounded + at_end)
    return [name for name, error in errors.items() if not error <= largest[name]]


def parameter_faults(uncertainty: Uncertainty) -> list[str]:
    """Warn of parameters that rest on a bound, or that the data do not determine."""
    problem, bounded = uncertainty.optimum.problem, _on_bounds(uncertainty.optimum)
    faults = [
        f"{name} rests on its bound of {value:.4g}, so the bound sets it and not the data. "
        "Fix it at a known value, or use another model"
        for name, value in bounded.items()
    ]
    if uncertainty.degrees_of_freedom < 1:
        faults.append(
            f"too few points: {problem.count} do not determine {len(problem.free)} parameters, and leave nothing "
            "to judge the fit by. Measure more, fix a parameter, or use a simpler model"
        )
    elif names := _undetermined(uncertainty, list(bounded)):
        faults.append(
            f"the data do not determine {joined(names)}: very different values fit about as well. "
            "Measure over a wider range of suction, fix a parameter, or use a simpler model"
        )
    return faults


def air_entry_faults(optimum: Optimum, air_entry: float) -> list[str]:
    """Warn if the air-entry value lies far from every point."""
    if not 0 < air_entry < math.inf:
        return ["the fitted curve has no air-entry value at any suction that a soil can have"]
    suction = optimum.problem.points.suction
    positive = suction[suction > 0]
    nearest = positive[np.argmin(np.abs(np.log(positive) - math.log(air_entry)))]
    if air_entry / NEAR_AIR_ENTRY <= nearest <= air_entry * NEAR_AIR_ENTRY:
        return []
    return [
        f"no point lies near the air-entry value of {air_entry:.3g} kPa (the nearest is at {nearest:.3g} kPa), "
        "so the model's shape sets it and not the data"
    ]


def misfit_faults(misfit: float, measured_range: float) -> list[str]:
    """Warn if the curve is far from the points."""
    if misfit <= _LARGEST_MISFIT * measured_range or not measured_range:
        return []
    return [
        f"the curve misses the points by {misfit / measured_range:.0%} of their range. "
        "Check for an outlier or for mixed samples, or use another model"
    ]


def _conductivity_remarks(optimum: Optimum, least_misfit: float) -> list[str]:
    found, (misfit, in_log_k) = [], np.sqrt(optimum.mean_squares())
    if misfit > max(2 * least_misfit, 0.005):
        found.append(
            f"the conductivities pull the curve away from the water contents: the misfit is {misfit:.2g}, "
            f"against {least_misfit:.2g} for retention alone. Try another HCF"
        )
    if in_log_k > math.log(2.5):
        found.append(
            f"the conductivities are typically missed by a factor of {math.exp(in_log_k):.3g}. Try another HCF"
        )
    return found


def _ks_remarks(ks: float, is_fitted: bool, measured: Points) -> list[str]:
    """Doubt a ks that the conductivities contradict, or do not reach."""
    greatest, wettest = measured.values.max(), measured.suction.min()
    if greatest > 3 * ks:
        return [
            f"ks is {ks:.2g} m/s, but {greatest / ks:.3g} times as much was measured, so the curve lets in too "
            "little rain. " + ("Fix ks, or try another model" if is_fitted else "Check ks and the units")
        ]
    if is_fitted and ks > 10 * greatest:
        return [
            f"ks is an extrapolation, {ks / greatest:.3g} times the greatest measured conductivity. "
            "Fix it if it was measured"
        ]
    if is_fitted and wettest > _MACROPORES_EMPTY:
        return [
            f"ks = {ks:.2g} m/s is an extrapolation from {wettest:.2g} kPa, where the wettest conductivity was "
            "measured. Cracks and root holes are empty by then, and the true ks may be hundreds of times greater. "
            "Measure ks and fix it"
        ]
    return []


def remarks(optimum: Optimum, air_entry: float, least_misfit: float) -> list[str]:
    """Point out what deserves a look, but does not make the fit degenerate."""
    problem = optimum.problem
    found = [LIKE_SATURATIONS] if problem.points.values.max() > FULL_SATURATION else []
    wettest = problem.points.suction.min()
    if "theta_s" in problem.free and wettest > _LARGE_PORES_EMPTY and wettest > air_entry / 2:
        found.append(
            f"the wettest point is at {wettest:.3g} kPa, so theta_s is an extrapolation, and the soil may begin to "
            "drain sooner than the curve does. Fix theta_s at the porosity, or add a point near saturation"
        )
    if problem.conductivity:
        found += _conductivity_remarks(optimum, least_misfit)
        found += _ks_remarks(optimum.linear["ks"], "ks" in problem.free, problem.conductivity.points)
    return found
