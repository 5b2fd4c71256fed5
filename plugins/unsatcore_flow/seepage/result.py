"""What the two-dimensional solvers return."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

import unsatcore as uc
from unsatcore import FloatArray

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from unsatcore_flow.seepage.accuracy import Pair
    from unsatcore_flow.seepage.review import FactorError

_WORDS = {
    "stored": "gain in storage",
    "rain": "rain",
    "runoff": "runoff, with what seeps out",
    "evaporation": "evaporation",
    "transpiration": "transpiration",
    "through_ground": "in through the ground",
    "through_sides": "in through the sides and base",
    "through_drains": "in through the drains",
}
_BALANCE_LIMIT = 1e-5


@attrs.frozen(eq=False, kw_only=True, repr=False)
class Seepage(uc.SlopeFlow):
    """The flow through a whole section, from `richards_2d` or `steady_2d`.

    Attributes
    ----------
    times : ndarray
        The output times in s. Steady flow has the one time 0.
    waters : sequence of PoreWater
        One for each time. Each also has `water_tables`, a list of lines in m, and `velocities()`, in m/s for
        each triangle of `mesh`.
    crest : FlowResult
        The vertical from the crest down to the base.
    warnings : tuple of str
        What a user should know, such as an error above the tolerance.
    """

    _pair: Pair
    _factor_error: FactorError | None = None

    @classmethod
    def of(cls, pair: Pair, depths: Sequence[float]) -> Seepage:
        """Return the result of the finer of two solutions.

        Parameters
        ----------
        pair : Pair
            The solutions.
        depths : sequence of float
            Depths under the crest to report, in m.
        """
        from unsatcore_flow.seepage.checks import doubts
        from unsatcore_flow.seepage.crest import crest_flow
        from unsatcore_flow.seepage.water import MeshWater

        fine = pair.fine
        if not abs(fine.balance_error) <= _BALANCE_LIMIT:
            raise uc.ConvergenceError(f"the water balance is out by {fine.balance_error:.2g}{pair.when(-1)}")
        dated = [top.start for top in fine.problem.tops if isinstance(top, uc.Weather) and top.start]
        start = dated[0] if dated and fine.problem.times is not None else None
        warnings = doubts(fine.problem)
        warnings += [
            f"The flow has not met its tolerance with {fine.nodes:,} nodes: the error is about {error.size:.1%} in "
            f"{error.subject}. For a finer mesh, lower tolerance or raise max_nodes."
            for error in pair.misses
        ]
        waters = [MeshWater(fine, index) for index in range(fine.times.size)]
        return cls(
            crest=crest_flow(fine, depths, start), waters=waters, warnings=warnings, start=start, pair=pair
        )

    def reviewed(self, slope: uc.Slope, analyses: Sequence[tuple[Any, Mapping[int, Any]]]) -> Seepage:
        """Estimate the error of F, and refine round the slip surface if it is above the tolerance.

        Parameters
        ----------
        slope : Slope
            The section that was analysed, in m.
        analyses : sequence of (StabilityMethod, mapping of int to StabilityResult)
            Each method, with its results by the index of their time.
        """
        from unsatcore_flow.seepage.review import factor_error

        if not analyses:
            return self
        pair, waters = self._pair, list[Any](self.waters)
        error = factor_error(pair, waters, slope, analyses)
        # Effective stress only stood in for F.
        warnings = [text for text in self.warnings if pair.stress_error.subject not in text]
        if error.size <= pair.tolerance:
            return attrs.evolve(self, factor_error=error, warnings=warnings)
        if finer := pair.refined(error.window(slope)):
            assert self.crest is not None
            return self.of(finer, self.crest.column.report_depths)
        warning = (
            f"F is not within {pair.tolerance:.2%} of its converged value: with {pair.fine.nodes:,} nodes the flow "
            f"may put it out by {error.size:.1%}{pair.when(error.index)}. Raise max_nodes for a finer mesh."
        )
        return attrs.evolve(self, factor_error=error, warnings=(*warnings, warning))

    @property
    def is_steady(self) -> bool:
        """Whether the flow is steady."""
        return self._pair.fine.problem.times is None

    @property
    def mesh(self) -> uc.Mesh:
        """The finest mesh that was solved."""
        return self._pair.fine.grid.mesh

    @property
    def probes(self) -> FloatArray:
        """x and y of each probe, in m."""
        return np.reshape(self._pair.fine.problem.probes, (-1, 2))

    @cached_property
    def suction(self) -> FloatArray:
        """The suction in kPa at each time (first axis) and probe."""
        fine = self._pair.fine
        return 0.0 - fine.problem.slope.unit_weight_of_water * fine.series_at(self.probes)

    @cached_property
    def totals(self) -> dict[str, FloatArray]:
        """The water balance at each time, in m³ per metre summed from time 0, under the names of the JSON result."""
        return {name: 0 * values if self.is_steady else values for name, values in self._balance().items()}

    @property
    def rates(self) -> dict[str, float] | None:
        """The same for steady flow, in m³/s per metre, or None."""
        rates = {name: float(values[0]) for name, values in self._balance().items() if name != "stored"}
        return rates if self.is_steady else None

    def _balance(self) -> dict[str, FloatArray]:
        fine = self._pair.fine
        return {
            name: (fine.history.stored if name == "stored" else fine.total(name)) + 0.0 for name in _WORDS
        }

    @property
    def discharge(self) -> float | None:
        """All the inflow of steady flow, in m³/s per metre, or None."""
        return self._pair.fine.entered if self.is_steady else None

    @property
    def balance_error(self) -> float:
        """The water unaccounted for at the end, as a share of all that crossed the boundaries."""
        return self._pair.fine.balance_error

    @property
    def details(self) -> dict[str, Any]:
        """The size of the solve, and the estimated relative errors of the flow and, after a run, of F."""
        fine = self._pair.fine
        return {
            "nodes": fine.nodes,
            "triangles": len(self.mesh.triangles),
            "steps": fine.history.steps,
            "iterations": fine.history.iterations,
            "estimated_error": self._pair.stress_error.size,
            "estimated_water_error": self._pair.water_error.size,
            "estimated_probe_error": self._pair.probe_error.size,
            "estimated_factor_error": self._factor_error.size if self._factor_error else None,
            **({"rates": self.rates} if self.is_steady else {}),
        }

    def to_dict(self) -> dict[str, Any]:
        """Return the key `seepage` of results.json."""
        waters = list[Any](self.waters)
        seepage = {
            "times": self.times.tolist(),
            "probes": self.probes.tolist(),
            "suction": self.suction.tolist(),
            "water_table": [
                [(line.round(4) + 0.0).tolist() for line in water.water_tables] for water in waters
            ],
            **{name: values.tolist() for name, values in self.totals.items()},
            "discharge": self.discharge,
            "balance_error": self.balance_error,
            "details": self.details,
        }
        return {"seepage": seepage}

    def _moved(self) -> dict[str, FloatArray]:
        """Return the parts of the balance that are more than rounding, by their names in words."""
        least = 1e-6 * self._pair.fine.crossed[-1]
        return {
            _WORDS[name]: values for name, values in self._balance().items() if np.abs(values).max() > least
        }

    def summary(self) -> list[tuple[str, str]]:
        """Return the water balance, the size of the solve and its errors, as names and values."""
        details, unit = self.details, "m³/s per m" if self.is_steady else "m³ per m"
        rows = [(words, f"{values[-1]:.4g} {unit}") for words, values in self._moved().items()]
        if self.is_steady:
            rows.insert(0, ("discharge", f"{self.discharge:.4g} {unit}"))
        steps = "" if self.is_steady else f", {details['steps']:,} steps"
        pair = self._pair
        estimates = {
            "in F": self._factor_error,
            "in effective stress": None if self._factor_error else pair.stress_error,
            "in water totals": pair.water_error,
            "at the probes": pair.probe_error if self.probes.size else None,
        }
        errors = ", ".join(f"{error.size:.2%} {words}" for words, error in estimates.items() if error)
        rows += [
            ("balance error", f"{abs(self.balance_error):.0e}"),
            ("mesh", f"{details['nodes']:,} nodes{steps}"),
            ("estimated error", errors),
        ]
        return [(words.capitalize(), text) for words, text in rows]

    def report(self, context: uc.ReportContext) -> list[uc.Block]:
        """Return the section with its flow and its water tables, the probes and the water balance.

        Parameters
        ----------
        context : ReportContext
            The section and the moment to show.
        """
        from unsatcore_flow.seepage.report import report_blocks

        return report_blocks(self, self._pair.fine.problem, context)

    def tables(self) -> dict[str, Mapping[str, Any]]:
        """Return the columns of seepage.csv: the water balance and the suction at each probe."""
        unit = "m3_per_s_per_m" if self.is_steady else "m3_per_m"
        balance = self._balance() | ({"discharge": np.array([self.discharge])} if self.is_steady else {})
        columns = {
            f"{name}_{unit}": values
            for name, values in balance.items()
            if not (self.is_steady and name == "stored")
        }
        probes = {f"probe_{number}_suction_kPa": values for number, values in enumerate(self.suction.T)}
        return {"seepage": {"time_s": self.times, **columns, **probes}}

    def files(self) -> dict[str, str | bytes | Iterable[str] | Iterable[bytes]]:
        """Return seepage.xdmf, which holds the fields for ParaView."""
        from unsatcore_flow.seepage.xdmf import xdmf_pieces

        return {"seepage.xdmf": xdmf_pieces(self._pair.fine)}

    def plot_section(self, ax: Axes | None = None, *, index: int = -1) -> Axes:
        """Draw the section at one time: its suction, water tables, flow arrows, drains and probes.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            Where to draw. By default a new figure.
        index : int
            The place of the time among `times`.
        """
        from unsatcore_flow.seepage.plots import draw_section

        return draw_section(self, self._pair.fine.problem, ax, index)

    def plot_water_tables(self, ax: Axes | None = None) -> Axes:
        """Draw the water table at up to seven of the times.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            Where to draw. By default a new figure.
        """
        from unsatcore_flow.seepage.plots import draw_water_tables

        return draw_water_tables(self, self._pair.fine.problem, ax)

    def plot_probes(self, ax: Axes | None = None) -> Axes:
        """Draw the suction at each probe against time.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            Where to draw. By default a new figure.
        """
        from unsatcore_flow.seepage.plots import draw_probes

        return draw_probes(self, ax)

    def plot_balance(self, ax: Axes | None = None) -> Axes:
        """Draw the water balance against time.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            Where to draw. By default a new figure.
        """
        from unsatcore_flow.seepage.plots import draw_balance

        return draw_balance(self.times, self._moved(), ax)

    def __repr__(self) -> str:
        return f"Seepage({self.times.size} times, {len(self.mesh.points)} nodes)"
