"""Read the flow of a case."""

from collections.abc import Mapping
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from unsatcore.base.display import one_of
from unsatcore.base.errors import InputError
from unsatcore.base.parameters import fields_of
from unsatcore.base.tables import as_table, model_class, read_model
from unsatcore.case.named_files import NamedFiles
from unsatcore.flow.conditions import AT_REST, WATER_TABLE
from unsatcore.flow.reading import ConditionReader
from unsatcore.flow.solver import FlowSolver
from unsatcore.flow.weather import Weather


@attrs.frozen(eq=False)
class FlowSetup:
    """A solver, what its `read_conditions` gave, and the weather records and files that this took."""

    solver: FlowSolver
    given: Mapping[str, Any]
    records: tuple[tuple[Path, Weather], ...] = ()
    files: tuple[Path, ...] = ()

    @property
    def top(self) -> Any:
        """What holds on the ground, or None."""
        return self.given.get("top")

    @property
    def bottom(self) -> Any:
        """What holds at the bottom."""
        return self.given.get("bottom", WATER_TABLE)

    @property
    def initial(self) -> Any:
        """The start."""
        return self.given.get("initial", AT_REST)

    @property
    def times(self) -> tuple[float, ...]:
        """The output times in s."""
        return tuple(np.ravel(self.given.get("times", ())).tolist())

    @property
    def depths(self) -> tuple[float, ...]:
        """The depths to report, in m."""
        return tuple(self.given.get("depths", ()))

    @property
    def slope_options(self) -> tuple[tuple[str, Any], ...]:
        """The conditions that only a slope can have."""
        return tuple((key, value) for key, value in self.given.items() if key in self.solver.slope_keys)

    @property
    def conditions(self) -> dict[str, Any]:
        """The keyword arguments of `FlowSolver.solve`."""
        others = (*self.solver.slope_keys, "depths")
        return {key: value for key, value in self.given.items() if key not in others}

    @property
    def start(self) -> datetime | None:
        """The date of time 0, if a weather record has one."""
        records = [self.top, *(record for _, record in self.records)]
        return next((one.start for one in records if isinstance(one, Weather) and one.start), None)

    @property
    def weather_file(self) -> Path | None:
        """The file of the top's weather record."""
        return next((path for path, record in self.records if record is self.top), None)

    @property
    def warnings(self) -> list[str]:
        """What was mended in each weather record, and whether it covers the run."""
        texts, end = list[str](), max(self.times, default=0)
        for _, record in self.records:
            texts += record.warnings
            if (overrun := end - record.duration) > 1e-6:
                texts.append(
                    f"The run goes on for {overrun / 3600:.4g} h after the weather record, with no rain or "
                    "evaporation."
                )
        return texts


def read_flow(value: object, files: NamedFiles) -> FlowSetup:
    """Build the solver, and let it read its conditions."""
    table = as_table(value, "[flow]")
    kind = model_class(FlowSolver, table, "solver")
    keys = (*kind.condition_keys, *kind.slope_keys)
    _refuse_conditions_of_others(kind, set(table) - {*keys, *fields_of(kind)})
    solver = read_model(FlowSolver, table, "solver", keys)
    records: dict[Weather, Path] = {}
    known = len(files.paths)
    reader = ConditionReader(partial(files.weather, records), files.levels)
    given = solver.read_conditions({key: table[key] for key in keys if key in table}, reader)
    if not isinstance(given, Mapping):
        raise InputError(f"the {solver.label} solver's read_conditions must return a dict, got {given!r}")
    return FlowSetup(
        solver, dict(given), tuple((path, one) for one, path in records.items()), tuple(files.paths[known:])
    )


def solvers_that_read(key: str) -> list[str]:
    """Name the solvers that have this key among their conditions."""
    solvers = FlowSolver.available().items()
    return [name for name, kind in solvers if key in (*kind.condition_keys, *kind.slope_keys)]


def _refuse_conditions_of_others(kind: type[FlowSolver], keys: set[str]) -> None:
    for key in sorted(keys, key=str):
        if able := solvers_that_read(key):
            raise InputError(f"the {kind.name} solver cannot take {key}. Use {one_of(able)}", key)
