"""The Crank-Nicolson solver of Sarkar's thesis."""

from __future__ import annotations

from collections.abc import Callable

import attrs
import numpy as np
from numpy.typing import ArrayLike

import unsatcore as uc
from unsatcore import FloatArray
from unsatcore_flow import exponential_soil
from unsatcore_flow.thesis_scheme import Scheme

_GRID_TOLERANCE, _STRAYING = 0.01, 0.05
_MOST_CELLS = 6400
_MOST_FIXED_STEPS, _MOST_TRIED_STEPS = 100_000, 20_000


@attrs.frozen
class CrankNicolson(uc.FlowSolver):
    """The scheme of Sarkar's thesis, for one unsaturated soil with Gardner's HCF under a flux.

    It is first order and does not conserve water exactly; `richards` is the solver for real work. Left to
    itself, it refines its grid until the suctions hold to 1%, and controls its step.

    Parameters
    ----------
    cells : int, optional
        A fixed number of cells.
    time_step : float or str, optional
        A fixed step in s, which is refused if it is unstable.

    Examples
    --------
    >>> soil = uc.Soil(
    ...     swcc=uc.SWCC.create("mckee_bumb_exponential", alpha=10),
    ...     hcf=uc.HCF.create("gardner", alpha=0.1),
    ...     ks=1e-6, theta_s=0.45, theta_r=0.05,
    ... )
    >>> solver = uc.FlowSolver.create("crank_nicolson")
    >>> flow = solver.solve(uc.Column([(soil, 2)]), top=uc.Sky(rain=5e-7), times=["1 d"])
    >>> round(float(flow.suction[0, 0]), 1)
    10.4
    """

    name = "crank_nicolson"
    equation = "h″ + a h′² + a h′ = Λ ∂h/∂t, with a = αγw and Λ = (∂θ/∂h)/k"
    is_steady = False
    handles = uc.FlowSolver.handles | {"zones", "level_ground", "phreatic_correction"}
    tops = (uc.Flux, uc.Sky)
    bottoms = (uc.Head,)

    cells: int | None = uc.parameter(
        at_least=4, at_most=20_000, integer=True, default=None, description="number of cells"
    )
    time_step: float | None = uc.parameter(
        unit="s", above=0, default=None, description="a fixed step, refused if unstable"
    )

    def check_soil(self, soil: uc.Soil) -> None:
        exponential_soil.gardner_alpha(soil, self.name)

    def solve(
        self,
        column: uc.Column,
        *,
        top: uc.Top,
        bottom: uc.Bottom = uc.WATER_TABLE,
        initial: uc.Initial = uc.AT_REST,
        times: ArrayLike = (),
    ) -> uc.FlowResult:
        self.check(column, top, bottom, initial)
        assert isinstance(top, uc.Flux | uc.Sky)
        assert isinstance(bottom, uc.Head)
        seconds = self.output_times(times)
        run = _Run(column, exponential_soil.only_soil(column, self.name), top, bottom, initial, self.name)
        result = (
            run.solve(self.cells, seconds, None)
            if self.cells
            else _refined(lambda cells: run.solve(cells, seconds, None))
        )
        if self.time_step is None:
            return result
        cells = result.depths.size - 1
        if seconds[-1] / self.time_step > _MOST_FIXED_STEPS:
            raise uc.InputError(
                f"{self.time_step:g} s would take more than {_MOST_FIXED_STEPS} steps", "time_step"
            )
        step: float | None = self.time_step
        while step and not run.follows(cells, step, seconds):
            shorter = float(f"{min(step, seconds[-1]) / 2:.3g}")
            step = shorter if seconds[-1] / shorter <= _MOST_TRIED_STEPS else None
        if step != self.time_step:
            advice = (
                f"Give at most {step:g} s, or leave it out" if step else "Leave it out, so that it can vary"
            )
            raise uc.InputError(
                f"{self.time_step:g} s is not stable on this grid: the lagged terms make the solution oscillate or "
                f"run away. {advice}",
                "time_step",
            )
        return run.solve(cells, seconds, step)


def _difference(coarse: FloatArray, fine: FloatArray) -> float:
    return float((np.abs(coarse - fine) / (np.abs(fine) + 0.05 * np.abs(fine).max() + 1e-9)).max())


def _refined(solve: Callable[[int], uc.FlowResult]) -> uc.FlowResult:
    """Double the cells until the answer stops changing. For a first-order scheme that change is the error."""
    cells, coarse = 100, solve(50)
    while cells <= _MOST_CELLS:
        fine = solve(cells)
        if _difference(coarse.suction, fine.suction[:, ::2]) < _GRID_TOLERANCE:
            return fine
        cells, coarse = 2 * cells, fine
    raise uc.ConvergenceError(
        f"the Crank-Nicolson scheme has not converged with {_MOST_CELLS} cells. Use richards"
    )


@attrs.frozen
class _Run:
    column: uc.Column
    soil: uc.Soil
    top: uc.Flux | uc.Sky
    bottom: uc.Head
    initial: uc.Initial
    solver: str

    def _start(self, cells: int) -> tuple[Scheme, FloatArray, FloatArray]:
        soil, weight = self.soil, self.column.unit_weight_of_water
        depths = np.linspace(0, self.column.thickness, cells + 1)
        heads = -uc.initial_suction(self.column, depths, self.initial, self.bottom)[::-1] / weight
        heads[0] = self.bottom.head
        pores, a = (
            soil.water_content(0) - soil.need("theta_r", "flow"),
            exponential_soil.gardner_alpha(soil, self.solver) * weight,
        )
        return (
            Scheme(soil.need("swcc", "flow"), pores, soil.conductivity(0), a, weight, float(depths[1])),
            depths,
            heads,
        )

    def solve(self, cells: int, times: FloatArray, step: float | None) -> uc.FlowResult:
        scheme, depths, first = self._start(cells)
        heads, drainage = scheme.march(first, *exponential_soil.surface_flux(self.top), times, step)
        suction = -scheme.water_weight * heads[:, ::-1] + 0.0
        exponential_soil.refuse_switching(self.top, suction, self.solver)
        water = exponential_soil.offered_water(self.top, times)
        entered, left = water["infiltration"][-1], water["evaporation"][-1]
        error = (scheme.gained(first, heads[-1]) - (entered - left - drainage[-1])) / max(
            entered + left + abs(drainage[-1]), 1e-4
        )
        leaks = f"The Crank-Nicolson scheme does not conserve water: its balance is out by {error:.1%}. Use richards."
        return uc.FlowResult(
            column=self.column,
            times=times,
            depths=depths,
            suction=suction,
            infiltration=water["infiltration"],
            evaporation=water["evaporation"],
            drainage=drainage,
            balance_error=error,
            details={"cells": cells},
            warnings=[leaks] if abs(error) > 0.02 else [],
        )

    def follows(self, cells: int, step: float, wanted: FloatArray) -> bool:
        """Tell whether a fixed step stays near the controlled solution, at the times wanted and between them."""
        scheme, _, first = self._start(cells)
        steps = np.ceil(np.linspace(wanted[-1] / 10, wanted[-1], 10) / step)
        times = np.union1d(np.minimum(step * np.append(steps, steps + 1), wanted[-1]), wanted)
        fixed, controlled = (
            scheme.march(first, *exponential_soil.surface_flux(self.top), times, given)[0]
            for given in (step, None)
        )
        return bool(_difference(fixed, controlled) < _STRAYING and fixed.max() <= 1e-9)
