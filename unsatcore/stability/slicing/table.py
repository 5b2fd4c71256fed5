"""Set out the solution on one surface in the section's coordinates."""

from typing import Any

import numpy as np

from unsatcore.base.arrays import FloatArray
from unsatcore.stability.slicing.cutting import Mass
from unsatcore.stability.slicing.frame import Frame
from unsatcore.stability.slicing.slices import Slices, SliceSolution
from unsatcore.stability.slicing.supports import Capacities, find_cuts


def outline(mass: Mass) -> FloatArray:
    """Return the surface from left to right, with its crack."""
    slices = mass.slices
    kept = np.append(True, slices.width[:, 0] > 0)
    x, y = slices.side_x[kept, 0], slices.side_y[kept, 0]
    if mass.crack:
        x, y = np.append(x, x[-1]), np.append(y, y[-1] + mass.crack)
    return np.column_stack(mass.frame.to_section(x, y))[:: mass.frame.sign]


def solution_details(mass: Mass, slices: Slices, solution: SliceSolution, equilibrium: str) -> dict[str, Any]:
    """Return the `details` of a result that describe its own surface."""
    frame, points = mass.frame, outline(mass)[:: mass.frame.sign]
    details: dict[str, Any] = {"direction": "left" if frame.sign > 0 else "right"}
    details |= {"exit": points[0], "entry": points[-1], "depth": float(slices.height.max())}
    if mass.arc is not None:
        details["centre"] = np.ravel(frame.to_section(mass.arc.centre_x, mass.arc.centre_y))
        details["radius"] = float(mass.arc.radius[0])
        if mass.arc.floor is not None:
            details["composite"] = bool((mass.arc.arc_level(slices.x) < slices.y - frame.tolerance).any())
    if mass.crack:
        details["crack_depth"] = mass.crack
    # Forces have a limit as strength vanishes, which a very small F stands for.
    factor, inclination = np.maximum(solution.factor, 1e-9), solution.inclination
    real = slices.width[:, 0] > 0
    details["slices"] = _columns(_slice_table(mass, slices, factor, inclination), real, frame.sign)
    if inclination is not None and equilibrium != "moment":
        sides = _side_table(mass, slices, factor, inclination, equilibrium == "both")
        details["interslice"] = _columns(sides, np.append(True, real), frame.sign)
        if np.any(inclination):
            steepest = float(np.ravel(inclination)[np.abs(inclination).argmax()])
            details |= {"lambda": steepest, "interslice_angle": float(np.degrees(np.arctan(steepest)))}
    return details


def support_table(frame: Frame, slices: Slices, capacities: Capacities, factor: float) -> dict[str, Any]:
    """Return a row for each support: where it is cut, its force, and what limits that or why it has none."""
    supports, cuts = frame.slope.supports, find_cuts(frame, slices)
    limits = capacities.at(cuts.support, cuts.share)
    points, forces = np.full((len(supports), 2), np.nan), np.zeros(len(supports))
    names = ["not cut"] * len(supports)
    shares = np.hypot(cuts.along, cuts.across)
    for cut in np.argsort(shares, kind="stable"):
        index, (head, end) = cuts.support[cut], supports[cuts.support[cut]].line
        points[index] = head + cuts.share[cut] * (end - head)
        forces[index] += limits[:, cut].min() * shares[cut]
        limit = capacities.names[index][int(limits[:, cut].argmin())]
        names[index] = (
            limit if shares[cut] > 0.999 else "angle to the surface" if shares[cut] else "not in tension"
        )
    return {
        "model": [support.label for support in supports],
        "x": points[:, 0],
        "y": points[:, 1],
        "force": forces,
        "mobilised_force": np.where(frame.supports.active, forces, forces / (factor or 1)),
        "limit": names,
    }


def _columns(table: dict[str, np.ndarray], kept: np.ndarray, sign: int) -> dict[str, np.ndarray]:
    return {name: column[kept, 0][::sign] for name, column in table.items()}


def _slice_table(
    mass: Mass, slices: Slices, factor: FloatArray, inclination: FloatArray | float | None
) -> dict[str, np.ndarray]:
    x, y = mass.frame.to_section(slices.x, slices.y)
    normal = slices.normal_force(factor, inclination)
    strength = (slices.intercept + normal * slices.tan_friction) / slices.length
    return {
        "x": x,
        "y": y,
        "width": slices.width,
        "base_angle": np.degrees(np.arctan2(slices.sin, slices.cos)),
        "layer": slices.layer,
        "weight": slices.weight,
        **({"load": slices.vertical - slices.weight} if (slices.vertical != slices.weight).any() else {}),
        **({"horizontal_load": slices.horizontal} if slices.horizontal.any() else {}),
        "suction_stress": slices.suction_stress,
        "normal_stress": normal / slices.length,
        "shear_strength": strength,
        "shear_stress": strength / factor,
    }


def _side_table(
    mass: Mass, slices: Slices, factor: FloatArray, inclination: FloatArray | float, with_line: bool
) -> dict[str, np.ndarray]:
    thrust = slices.thrust(factor, inclination)
    shear = inclination * thrust
    # Each slice's moments about the middle of its base give the height of E on its far side.
    turning = (slices.side_x[1:] - slices.x) * shear[1:] - (slices.side_x[:-1] - slices.x) * shear[:-1]
    lever = np.cumsum(slices.y * np.diff(thrust, axis=0) + turning - slices.moment, axis=0)
    level = np.vstack([slices.side_y[:1], lever / thrust[1:]])
    level[np.abs(thrust) <= 1e-6 * slices.vertical.sum()] = np.nan
    level[[0, -1]] = slices.side_y[[0, -1]]
    x, y = mass.frame.to_section(slices.side_x, level)
    return {"x": x, "normal": thrust, "shear": shear, **({"line_of_thrust": y} if with_line else {})}
