"""Say what a user should know about a critical surface."""

import numpy as np

from unsatcore.stability.search.chords import FLATTEST
from unsatcore.stability.search.family import SHORTEST, Candidate, TrialSolver
from unsatcore.stability.slicing.admissibility import soil_thrust
from unsatcore.stability.slicing.cutting import Mass
from unsatcore.stability.slicing.slices import Slices, SliceSolution

_NEAR = 2e-3
_MUCH_LOWER = 0.96


def is_skin(found: Candidate) -> bool:
    """Tell whether a surface is as flat as the search allows for want of cohesion, unlike a long slide in a mantle."""
    slices = found.mass.slices
    cohesive = (slices.cohesion * slices.length).sum() > 0.02 * (slices.weight * slices.tan_friction).sum()
    return bool(slices.height.max() < FLATTEST * _span(slices) ** 2 / slices.width.sum() and not cohesive)


def _span(slices: Slices) -> float:
    return float(np.hypot(*(side[-1, 0] - side[0, 0] for side in (slices.side_x, slices.side_y))))


def search_cautions(found: Candidate, factor: float, solver: TrialSolver) -> list[str]:
    """Name each limit of the section or the search that the critical surface touches."""
    family, frame, slices = found.family, found.mass.frame, found.mass.slices
    height = frame.slope.scale
    span = _span(slices)
    near, depth, width = _NEAR * span, float(slices.height.max()), float(slices.width.sum())
    at_side = (found.ends < near) | (found.ends > frame.stations[-1] - near)
    at_range = np.abs(np.array([family.exits, family.entries]) - found.ends[:, None]).min(axis=1) < near
    at_range &= ~at_side & (np.ptp([family.exits, family.entries], axis=1) > 0)
    sliver = is_skin(found) or span < 1.5 * SHORTEST * height or width < SHORTEST * height
    checks = {
        "reaches the side of the section, so a lower F may lie beyond it. Extend the ground": at_side.any(),
        "touches the base. Unless firm ground lies there, lower the base": (
            slices.y.min() < near and not family.composite
        ),
        "leaves the ground at a limit of the exit range, so a lower F may lie outside it": at_range[0],
        "enters the ground at a limit of the entry range, so a lower F may lie outside it": at_range[1],
        "is as shallow as min_depth allows, so a shallower one may have a lower F": (
            family.min_depth > family.crack and depth < 1.01 * family.min_depth
        ),
        "is a sliver, as thin or as small as the search allows, as happens in soil with little cohesion or "
        "beside a line load. "
        "Set min_depth to see deeper slides": sliver and not family.min_depth,
    }
    texts = [f"The critical surface {text}." for text, applies in checks.items() if applies]
    if solver.lowest_rejected < _MUCH_LOWER * factor:
        texts.append(
            "Some circles with no admissible solution have a much lower F by a simpler measure, as low as "
            f"{solver.lowest_rejected:.3f} against {factor:.3f}, so this F may be too high. "
            "Compare other methods, and on a steep face add a tension crack."
        )
    return texts


def solution_cautions(mass: Mass, slices: Slices, solution: SliceSolution, equilibrium: str) -> list[str]:
    """Name what is doubtful in a solution that is admissible."""
    slope, texts = mass.frame.slope, []
    if slope.crack and slope.crack.depth and not mass.crack:
        texts.append("The slip surface is shallower than the tension crack, and was analysed without it.")
    if solution.inclination is None and slope.has_standing_water:
        texts.append(
            "This method ignores the water's push on the sides of slices, so under standing water its F is far "
            "too low. Use a method with forces between slices."
        )
    if solution.factor[0] == 0:
        return [*texts, "No strength is left on the slip surface, so F is zero."]
    normal = slices.normal_force(solution.factor, solution.inclination)
    effective = normal - slices.suction_stress * slices.length
    if slices.length[effective < 0].sum() > 0.2 * slices.length.sum():
        cure = (
            "Prefer a method with forces between slices"
            if solution.inclination is None
            else "Consider a tension crack"
        )
        texts.append(f"More than a fifth of the slip surface is in tension. {cure}.")
    if equilibrium == "both" and solution.inclination is not None:
        thrust = soil_thrust(slices, slices.thrust(solution.factor, solution.inclination))
        if (thrust * slices.width).sum() < -1e-3 * (slices.vertical * slices.width).sum():
            texts.append("The forces between slices are mostly tensile. Consider a tension crack.")
        chord = (slices.side_y[-1, 0] - slices.side_y[0, 0]) / slices.width.sum()
        bent_and_steep = mass.arc is None and chord > 0.2 and not slope.has_standing_water
        if bent_and_steep and np.max(solution.inclination) < chord / 5:
            texts.append(
                "The forces between slices are nearly level, as tension near the crest makes them, so on a "
                "noncircular surface F may be too low. Consider a tension crack."
            )
    return texts
