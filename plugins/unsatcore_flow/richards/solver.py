"""The Richards solver, as the framework sees it."""

from __future__ import annotations

import attrs
import numpy as np
from numpy.typing import ArrayLike

import unsatcore as uc

_BALANCE_LIMIT = 1e-6
_EMPTIED = (
    "Some soil holds less than a millionth of its water above residual, and its curves barely determine the suction "
    "there, which is not within the tolerance. Water contents and totals are."
)


@attrs.frozen
class Richards(uc.FlowSolver):
    """Richards' equation for any soils and layers, conserving water, through saturated and perched zones.

    It picks its own grid and time steps, and refines them until the estimated error is within the tolerance.

    Parameters
    ----------
    tolerance : float
        The relative error allowed in water totals and suction.

    Examples
    --------
    >>> column = uc.Column([(uc.preset("loam").soil(), 2)])
    >>> storm = uc.Sky(rain="20 mm/h", duration="6 h")
    >>> flow = uc.FlowSolver.create("richards").solve(column, top=storm, times=["6 h"])
    >>> round(float(flow.infiltration[0] + flow.runoff[0]), 3)
    0.12
    """

    name = "richards"
    equation = "∂θ/∂t = ∂/∂z [k (∂h/∂z + 1)]"
    is_steady = False
    handles = uc.FlowSolver.handles | {"zones", "level_ground", "phreatic_correction"}
    condition_keys = (*uc.FlowSolver.condition_keys, "roots")

    tolerance: float = uc.parameter(
        at_least=1e-4,
        at_most=0.1,
        default=2e-3,
        description="relative error allowed in water totals and suction",
    )

    def for_side_columns(self) -> Richards:
        """Interpolating between columns errs by more than five times the tolerance, so they need be no better."""
        return attrs.evolve(self, tolerance=min(5 * self.tolerance, 0.1))

    def check(self, column: uc.Column, top: uc.Top, bottom: uc.Bottom, initial: uc.Initial) -> None:
        super().check(column, top, bottom, initial)
        for layer in column.layers:
            for key in ("swcc", "hcf", "ks", "theta_s", "theta_r"):
                layer.soil.need(key, "transient flow")

    def solve(
        self,
        column: uc.Column,
        *,
        top: uc.Top,
        bottom: uc.Bottom = uc.WATER_TABLE,
        initial: uc.Initial = uc.AT_REST,
        times: ArrayLike = (),
        roots: uc.Roots | None = None,
    ) -> uc.FlowResult:
        self.check(column, top, bottom, initial)
        seconds, warnings = self.output_times(times), _check_roots(roots, column, top, bottom)
        depths = column.with_report_depths(np.linspace(0, column.thickness, 41))
        if seconds[-1] == 0:
            return uc.FlowResult(
                column=column,
                times=seconds,
                depths=depths,
                suction=[uc.initial_suction(column, depths, initial, bottom)],
            )
        # These load numba, which takes a second.
        from unsatcore_flow.richards.control import solve_to_tolerance
        from unsatcore_flow.richards.problem import Problem

        sky = top.record(float(seconds[-1])) if isinstance(top, uc.Sky | uc.Weather) else top
        problem = Problem(column, sky, bottom, initial, seconds[seconds > 0], roots)
        solution, estimate = solve_to_tolerance(problem, self.tolerance)
        place = f"at {estimate.time:.6g} s, near a depth of {estimate.depth:.4g} m"
        if estimate.error > self.tolerance:
            raise uc.ConvergenceError(
                f"Richards' equation did not reach the tolerance of {self.tolerance:g} with "
                f"{solution.depths.size} nodes: "
                f"the estimated error is {estimate.error:.2g} {place}. Give a larger tolerance to accept that"
            )
        if not abs(solution.balance_error) <= _BALANCE_LIMIT:
            raise uc.ConvergenceError(
                f"the water balance is out by {solution.balance_error:.2g} at {seconds[-1]:.6g} s"
            )
        # Where nothing happened the grid is coarse, and a few more depths show the water content better.
        gaps = np.interp(depths, solution.depths[1:], np.diff(solution.depths))
        depths = column.with_report_depths(np.append(solution.depths, depths[gaps > column.thickness / 30]))
        skipped, suction = int(seconds[0] == 0), np.empty((seconds.size, depths.size))
        suction[0] = uc.initial_suction(column, depths, initial, bottom)
        for row, heads in enumerate(solution.heads, start=skipped):
            suction[row] = np.interp(depths, solution.depths, -column.unit_weight_of_water * heads) + 0.0
        totals = np.pad(solution.totals, ((skipped, 0), (0, 0)))
        if estimate.leaves_out_emptied_soil or problem.dries_to_a_film(solution):
            warnings.append(_EMPTIED)
        return uc.FlowResult(
            column=column,
            times=seconds,
            depths=depths,
            suction=suction,
            infiltration=totals[:, 0],
            runoff=totals[:, 1],
            evaporation=totals[:, 2],
            drainage=totals[:, 3],
            transpiration=totals[:, 4],
            warnings=warnings,
            balance_error=solution.balance_error,
            start=sky.start if isinstance(sky, uc.Weather) else None,
            details={
                "nodes": solution.depths.size,
                "steps": solution.steps,
                "estimated_error": estimate.error,
            },
        )


def _check_roots(roots: uc.Roots | None, column: uc.Column, top: uc.Top, bottom: uc.Bottom) -> list[str]:
    """Refuse roots that cannot be meant, and return warnings about those that will take less than was meant."""
    if roots is None:
        return []
    if not isinstance(roots, uc.Roots):
        raise uc.InputError(f"must be a uc.Roots, got {roots!r}", "roots")
    roots.check_top(top)
    warnings = []
    if isinstance(top, uc.Sky | uc.Weather) and not np.any(top.evaporation):
        warnings.append("The top gives no potential evaporation, so the roots take no water.")
    is_waterlogged_below = isinstance(bottom, uc.Head) and bottom.head >= 0 and roots.stress[0] >= 0
    if roots.depth > column.thickness + 1e-9 and not is_waterlogged_below:
        warnings.append("The roots reach below the column, and those there take no water.")
    return warnings
