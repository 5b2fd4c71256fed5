"""The base of every method of slices."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterable, Iterator
from typing import Any, ClassVar

import attrs
import numpy as np

from unsatcore.base.arrays import FloatArray, as_finite
from unsatcore.base.display import described_fields
from unsatcore.base.errors import ConvergenceError, InputError, unknown
from unsatcore.base.parameters import lengths, option, parameter, switch
from unsatcore.section.polyline import point_label
from unsatcore.section.slope import Slope
from unsatcore.section.water import PoreWater
from unsatcore.stability.method import StabilityMethod
from unsatcore.stability.result import StabilityResult
from unsatcore.stability.search.cautions import search_cautions, solution_cautions
from unsatcore.stability.search.critical import Search
from unsatcore.stability.search.family import Range, TrialSolver, families
from unsatcore.stability.search.trials import thinned_trials
from unsatcore.stability.slice_result import SliceResult
from unsatcore.stability.slicing.admissibility import REASONS, UNDRIVEN, faults
from unsatcore.stability.slicing.cutting import Mass
from unsatcore.stability.slicing.frame import Frame
from unsatcore.stability.slicing.given import given_masses, mass_of_result
from unsatcore.stability.slicing.probe import unread_loads
from unsatcore.stability.slicing.slices import Slices, SliceSolution
from unsatcore.stability.slicing.solving import SurfaceSolver
from unsatcore.stability.slicing.table import outline, solution_details, support_table
from unsatcore.stability.surfaces import Polyline, Surface, as_surface
from unsatcore.stability.yielding import with_yield_coefficient

_EQUILIBRIA = ("moment", "force", "both")
# How many trial surfaces a result keeps, and how many points each circle has.
_ALL_TRIALS, _SOME_TRIALS, _FEW_TRIALS = (120, 25), (48, 13), (6, 7)


def _range(limits: Any, field: Any) -> Range | None:
    if limits is None:
        return None
    ends = as_finite(limits, field.name, "m")
    if ends.shape != (2,):
        raise InputError(f"must be two values of x, as in [50, 60], got {limits!r}", field.name)
    return float(ends.min()), float(ends.max())


def _range_field(description: str) -> Any:
    return lengths(attrs.Converter(_range, takes_field=True), default=None, description=description)


@attrs.frozen(kw_only=True)
class SliceMethod(StabilityMethod):
    """A method of slices. A subclass sets `equilibrium` and writes `solve`; slicing and search are shared.

    `entry` and `exit` are ranges of x for the upper and the lower end of the surfaces that are searched.
    """

    equilibrium: ClassVar[str]
    """What `solve` balances: "moment" (about a centre, so it is given only circles), "force" or "both"."""
    takes_composite: ClassVar[bool] = False
    """True for a "moment" method that can take moments about `Slices.centre`. Other kinds need nothing more."""

    handles = StabilityMethod.handles | {
        "zones",
        "line_loads",
        "level_ground",
        "curved_strength",
        "strength",
        "saturated_unit_weight",
        "dry_unit_weight",
        "phreatic_correction",
        "impenetrable",
        "kv",
        "supports",
    }

    search: str = option("circular", "noncircular", description="the shape of the surfaces searched")
    surface: Surface | None = attrs.field(
        default=None,
        converter=as_surface,
        metadata={"description": "one surface to analyse, in place of a search"},
    )
    slices: int = parameter(
        at_least=4,
        at_most=2000,
        integer=True,
        default=50,
        description="slices, before breaks at corners and layers",
    )
    entry: Range | None = _range_field("range of x for the upper end of searched surfaces")
    exit: Range | None = _range_field("the same for the lower end")
    min_depth: float | None = parameter(
        unit="m", at_least=0, default=None, description="least depth that a searched surface must reach"
    )
    composite: bool = switch(
        description="whether a circle that reaches the base or impenetrable soil runs along it"
    )
    yield_coefficient: bool = switch(description="whether to find the kh at which F = 1 too")

    def __attrs_post_init__(self) -> None:
        equilibrium = getattr(self, "equilibrium", None)
        if equilibrium not in _EQUILIBRIA:
            raise InputError(f"{self.label} declares an {unknown('equilibrium', equilibrium, _EQUILIBRIA)}")
        bent = {"surface": isinstance(self.surface, Polyline), "search": self.search != "circular"}
        if equilibrium == "moment" and any(bent.values()):
            raise InputError(
                f"{self.label} takes moments about a centre, so it needs a circle. "
                "For other shapes use a method that balances forces, such as spencer",
                max(bent, key=bent.__getitem__),
            )
        if self.composite and equilibrium == "moment" and not self.takes_composite:
            raise InputError(
                f"{self.label} takes moments on whole circles only. Use bishop or spencer", "composite"
            )
        for key in ("entry", "exit", "min_depth") if self.surface else ():
            if getattr(self, key) is not None:
                raise InputError("limits a search, so it cannot be used with a given surface", key)
        if bent["search"] and self.surface and not bent["surface"]:
            raise InputError("cannot be noncircular when the given surface is a circle", "search")

    def __str__(self) -> str:
        unset = [name for name, value in self.parameters.items() if value is False]
        shown = [
            row for row in described_fields(self) if row[0] not in unset + ["search"] * bool(self.surface)
        ]
        return f"{self.label} ({', '.join(f'{name} = {text}' for name, text in shown)})"

    @abstractmethod
    def solve(self, slices: Slices) -> SliceSolution:
        """Return F of every surface in the batch, with NaN where there is none. NumPy's warnings are silenced."""

    def correction_factor(self, slices: Slices) -> FloatArray | float:
        """Return what the F of `solve` is multiplied by on each surface, for a method with an empirical correction.

        Parameters
        ----------
        slices : Slices
            The surfaces, with the strength in kPa that they were solved with.
        """
        return 1.0

    def check(self, slope: Slope) -> None:
        with np.errstate(all="ignore"):
            self._prepare(slope)

    def analyse(self, slope: Slope, water: PoreWater) -> StabilityResult:
        with np.errstate(all="ignore"):
            return self._with_yield(slope, self._prepare(slope), water, None)

    def analyse_series(self, slope: Slope, waters: Iterable[PoreWater]) -> Iterator[StabilityResult]:
        """Yield a result for each pore water. The whole section is searched each time, on grids that are cut once."""
        with np.errstate(all="ignore"):
            prepared = self._prepare(slope)
        lowest = None
        for water in waters:
            with np.errstate(all="ignore"):
                result = self._with_yield(slope, prepared, water, lowest)
            yield result if lowest is None else attrs.evolve(result, details=_rounded(result.details))
            lowest = min(result.factor_of_safety, np.inf if lowest is None else lowest)

    def factor_on_surface(self, slope: Slope, water: PoreWater, result: StabilityResult) -> float | None:
        with np.errstate(all="ignore"):
            answer = self._on_mass(mass_of_result(slope, result), self._solver(slope, water))
        return None if isinstance(answer, str) else answer.factor_of_safety

    def _solver(self, slope: Slope, water: PoreWater) -> SurfaceSolver:
        return SurfaceSolver(slope, slope.weigh(water), self._solved, self.equilibrium)

    def _with_yield(
        self, slope: Slope, prepared: Search | list[Mass], water: PoreWater, lowest: float | None
    ) -> StabilityResult:
        def shaken(kh: float) -> StabilityResult:
            other = attrs.evolve(slope, kh=kh)
            return self._analyse(self._prepare(other), self._solver(other, water), 0.0)

        result = self._analyse(prepared, self._solver(slope, water), lowest)
        return with_yield_coefficient(result, slope.kh, shaken) if self.yield_coefficient else result

    def _prepare(self, slope: Slope) -> Search | list[Mass]:
        """Do and check all that needs no pore water."""
        if not isinstance(slope, Slope):
            raise InputError(f"must be a uc.Slope, got {slope!r}", "slope")
        _ = Frame(slope, 1).soils
        if not (slope.height or slope.loads or slope.line_loads):
            raise InputError("the ground is level and carries no load, so there is no slope to analyse")
        if slope.supports or slope.line_loads or slope.kv:
            self._check_reads_loads(slope)
        if self.surface is not None:
            return given_masses(slope, self.surface, self.slices, composite=self.composite)
        left, right = slope.ground[[0, -1], 0]
        for key, limits in (("entry", self.entry), ("exit", self.exit)):
            if limits and (limits[1] < left or limits[0] > right):
                raise InputError(
                    f"{point_label(limits)} misses the ground, which runs from x = {left:g} to {right:g}", key
                )
        deepest = slope.ground[:, 1].max() - slope.base
        if self.min_depth and self.min_depth >= deepest:
            raise InputError(
                f"must be below the section's depth of {deepest:g} m, got {self.min_depth:g}", "min_depth"
            )
        found = families(slope, self.exit, self.entry, self.min_depth or 0.0, composite=self.composite)
        if not found:
            raise InputError(
                "must lie uphill of exit: a slide enters the ground above and leaves it below", "entry"
            )
        return Search(found, self.slices, circular=self.search == "circular")

    def _check_reads_loads(self, slope: Slope) -> None:
        sideways = slope.supports or any(load.angle for load in slope.line_loads)
        unread = [name for name in unread_loads(self._solved) if sideways or name == "vertical"]
        if unread:
            key = next(key for key in ("supports", "line_loads", "kv") if getattr(slope, key))
            raise InputError(
                f"the {self.label} method cannot take {key}, since it ignores Slices.{unread[0]}"
            )

    def _analyse(
        self, prepared: Search | list[Mass], surfaces: SurfaceSolver, lowest: float | None
    ) -> StabilityResult:
        """Analyse one pore water. `lowest` is the least F so far in a series, whose results keep fewer trials."""
        if isinstance(prepared, list):
            return self._on_given(prepared, surfaces)
        solver = TrialSolver(surfaces, self.correction_factor)
        outcome = prepared.run(solver)
        if outcome.best is None:
            raise self._nothing_found(solver)
        best, result = outcome.best, self._on_mass(outcome.best.mass, surfaces)
        # A search solves to a looser tolerance, so it may admit a surface that is just beyond a limit.
        for best in prepared.runners_up(solver, outcome) if isinstance(result, str) else ():
            if not isinstance(result := self._on_mass(best.mass, surfaces), str):
                break
        if isinstance(result, str):
            raise ConvergenceError(
                f"{self.label} could not repeat its solution on the critical surface: {result}"
            )
        size = (
            _ALL_TRIALS
            if lowest is None
            else _SOME_TRIALS
            if result.factor_of_safety < lowest
            else _FEW_TRIALS
        )
        counts: dict[str, float] = {"surfaces_tried": solver.tried, "surfaces_rejected": solver.rejected}
        if solver.lowest_rejected < result.factor_of_safety:
            counts["lowest_rejected"] = solver.lowest_rejected
        return attrs.evolve(
            result,
            details={**result.details, **counts, "trials": thinned_trials(outcome, *size)},
            warnings=[*search_cautions(best, solver), *result.warnings],
        )

    def _on_given(self, masses: list[Mass], surfaces: SurfaceSolver) -> StabilityResult:
        answers = [self._on_mass(mass, surfaces) for mass in masses]
        results = [answer for answer in answers if not isinstance(answer, str)]
        if isinstance(main := answers[0], str) and (main != REASONS[UNDRIVEN] or not results):
            raise InputError(f"{self.label} has no admissible solution on {self.surface}: {main}", "surface")
        return min(results, key=lambda result: result.factor_of_safety)

    def _on_mass(self, mass: Mass, surfaces: SurfaceSolver) -> StabilityResult | str:
        """Return the result on one surface, or the reason why there is none."""
        slices, solution = surfaces.solved(mass.frame, mass.slices)
        if code := faults(slices, solution, self.equilibrium)[0]:
            return REASONS[int(code)]
        if self.equilibrium != "moment" and solution.inclination is not None and solution.factor[0] > 0:
            left_over = slices.thrust(solution.factor, solution.inclination)[-1, 0]
            if not abs(left_over) < 1e-4 * slices.vertical.sum():
                raise ConvergenceError(f"{self.label} left a force of {left_over:.3g} kN/m unbalanced")
        details = solution_details(mass, slices, solution, self.equilibrium)
        cautions = solution_cautions(mass, slices, solution, self.equilibrium)
        factor, correction = float(solution.factor[0]), float(np.ravel(self.correction_factor(slices))[0])
        if correction != 1:
            details["correction_factor"] = correction
        if surfaces.slope.supports:
            details["supports"] = support_table(mass.frame, slices, surfaces.capacities, factor)
        return SliceResult(factor * correction, outline(mass), details, cautions)

    def _solved(self, slices: Slices) -> SliceSolution:
        solution, count = self.solve(slices), slices.x.shape[1]
        if not isinstance(solution, SliceSolution) or np.shape(solution.factor) != (count,):
            raise InputError(
                f"{self.label}.solve must return a uc.SliceSolution with one factor for each surface"
            )
        if getattr(solution.inclination, "shape", ()) not in ((), (count,), slices.side_x.shape):
            raise InputError(
                f"{self.label}.solve must give one inclination for each surface, or for each side"
            )
        return solution

    def _nothing_found(self, solver: TrialSolver) -> InputError:
        if solver.rejected:
            reason = REASONS[2 + int(solver.rejections[2:].argmax())]
            return InputError(
                f"{self.label} has no admissible solution on any surface tried. On most, {reason}"
            )
        return InputError(
            "no surface that could slide fits between the ground and the base or impenetrable soil. "
            "Check entry, exit, min_depth and the crack"
        )


def _rounded(details: Any) -> Any:
    """Round the tables of details to a thousandth, which keeps the JSON of a long series small."""
    tables = {key: details[key] for key in ("slices", "interslice") if key in details}
    return {
        **details,
        **{key: {name: column.round(3) for name, column in table.items()} for key, table in tables.items()},
    }
