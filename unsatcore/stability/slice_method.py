"""The base of every method of slices."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterable, Iterator
from typing import Any, ClassVar

import attrs
import numpy as np

from unsatcore.base.arrays import FloatArray, as_finite
from unsatcore.base.display import described_fields
from unsatcore.base.errors import InputError, unknown
from unsatcore.base.parameters import lengths, option, parameter, switch
from unsatcore.section.slope import Slope
from unsatcore.section.water import PoreWater
from unsatcore.stability.method import StabilityMethod
from unsatcore.stability.result import StabilityResult
from unsatcore.stability.search.family import Range
from unsatcore.stability.slice_analysis import SliceAnalysis, on_mass, surface_solver
from unsatcore.stability.slicing.given import mass_of_result
from unsatcore.stability.slicing.slices import Slices, SliceSolution
from unsatcore.stability.surfaces import Polyline, Surface, as_surface

_EQUILIBRIA = ("moment", "force", "both")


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

    Parameters
    ----------
    search : {"circular", "noncircular"}
        The shape of the surfaces searched.
    surface : Circle or Polyline, optional
        One surface to analyse, in place of a search.
    slices : int, default 50
        The number of slices, before they are cut again at corners and contacts.
    entry, exit : (float, float), m, optional
        The ranges of x for the upper and the lower end of searched surfaces.
    min_depth : float, m, optional
        The least vertical depth that a searched surface must reach.
    composite : bool, default False
        Whether a circle that reaches the base or impenetrable soil runs along it.
    yield_coefficient : bool, default False
        Whether to find the kh at which F = 1 too.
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
        """Return F of every surface in the batch, with NaN where there is none. NumPy's warnings are silenced.

        Parameters
        ----------
        slices : Slices
            Many surfaces at once, in kN, kPa and m.
        """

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
            SliceAnalysis(self, slope)

    def analyse(self, slope: Slope, water: PoreWater) -> StabilityResult:
        with np.errstate(all="ignore"):
            return SliceAnalysis(self, slope).result(water)

    def analyse_series(self, slope: Slope, waters: Iterable[PoreWater]) -> Iterator[StabilityResult]:
        # The whole section is searched each time, on grids that are cut once.
        with np.errstate(all="ignore"):
            analysis = SliceAnalysis(self, slope)
        for water in waters:
            with np.errstate(all="ignore"):
                result = analysis.result(water)
            yield result

    def factor_on_surface(self, slope: Slope, water: PoreWater, result: StabilityResult) -> float | None:
        with np.errstate(all="ignore"):
            answer = on_mass(self, mass_of_result(slope, result), surface_solver(self, slope, water))
        return None if isinstance(answer, str) else answer.factor_of_safety
