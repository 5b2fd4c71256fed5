"""Fit a soil of a case to the data files that it names."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from unsatcore.base.display import sentence
from unsatcore.base.errors import InputError, UnsatError, under_key
from unsatcore.base.parameters import ParameterSpec, build, fields_of, refuse_unknown_keys
from unsatcore.base.tables import model_class, read_model
from unsatcore.case.source import CaseSource
from unsatcore.files import RetentionData, read_conductivity, read_retention, read_retention_samples
from unsatcore.files.laboratory.cycles import DRYING, WETTING, branch_named
from unsatcore.files.tables.options import ConductivityOptions, RetentionOptions
from unsatcore.fitting import Fit, Ranking, rank_swccs
from unsatcore.fitting.branches import compare_branches, conductivity_on_wetting
from unsatcore.flow.solver import FlowSolver
from unsatcore.soil.hcf import HCF
from unsatcore.soil.soil import Soil
from unsatcore.soil.swcc import SWCC

TOGETHER = "together"
"""The choice of one curve through the points of both branches."""


@attrs.frozen(eq=False)
class FittedSoil:
    """The fit of a soil. `notes` say what was read.

    `branch` is the one that was fitted, if the file tells, and `other_branch` the best fit of the other.
    """

    ranking: Ranking
    files: tuple[Path, ...]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    given_hcf: HCF | None = None
    gives_water_contents: bool = True
    branch: str = ""
    other_branch: Fit | None = None

    @property
    def fit(self) -> Fit:
        """The fit that the soil uses."""
        return self.ranking.best

    @property
    def properties(self) -> dict[str, Any]:
        """The keys that give this soil in a case with no data. A measured wetting branch needs no estimate."""
        as_measured = {"branch": WETTING, "wetting_ratio": 1.0} if self.branch == WETTING else {}
        return self.properties_of(self.fit) | as_measured

    def properties_of(self, fit: Fit) -> dict[str, Any]:
        """Return the fields of `Soil` that any fit of the ranking would set."""
        conductivity = {"hcf": fit.hcf, "ks": fit.ks} if fit.ks else {"hcf": self.given_hcf}
        contents = {"theta_s": fit.theta_s, "theta_r": fit.theta_r} if self.gives_water_contents else {}
        return {"swcc": fit.swcc, **conductivity, **contents}


def _split(
    table: Mapping[str, Any], options: type, parameters: Mapping[str, Any]
) -> tuple[dict[str, Any], dict[str, Any]]:
    """Part the reader's options from the model's parameters, which are held in the fit."""
    refuse_unknown_keys(table, ("model", "data", *parameters, *fields_of(options)))
    reading = {key: value for key, value in table.items() if key in fields_of(options)}
    return reading, {key: value for key, value in table.items() if key in parameters}


def _read_points(file: Path, options: Mapping[str, Any]) -> RetentionData:
    """Read one sample, whose two branches may also stand side by side."""
    try:
        return read_retention(file, **options)
    except InputError:
        with suppress(InputError):
            samples = read_retention_samples(file, None, **options)
            named = {branch_named(one.name): one for one in samples if isinstance(one, RetentionData)}
            if len(samples) == 2 and set(named) == {DRYING, WETTING}:
                drying, wetting = named[DRYING], named[WETTING]
                weights = None if drying.weights is None else np.append(drying.weights, wetting.weights)  # type: ignore[arg-type]
                suction, water = (
                    np.append(drying.suction, wetting.suction),
                    np.append(drying.water, wetting.water),
                )
                return attrs.evolve(drying, suction=suction, water=water, weights=weights, branches=named)
        raise


def _choose_branch(points: RetentionData, wanted: str | None) -> tuple[str, list[str]]:
    """Return the branch to fit, or "" for all the points, and a warning if the case should have chosen."""
    if wanted == TOGETHER or not points.branches:
        return "", []
    if wanted is None and DRYING in points.branches:
        return DRYING, [
            "the points hold both drying and wetting, and the drying branch is used, which overstates suction in "
            'rain. Choose with branch = "wetting" or "drying" in this soil'
        ]
    if wanted == DRYING and DRYING not in points.branches:
        raise InputError(
            "holds only wetting points, and this soil's branch or wetting_ratio needs drying", "data"
        )
    return wanted or WETTING, []


def _fit_branches(
    points: RetentionData, branch: str, rank: Callable[[RetentionData, Any], Ranking], conductivity: Any
) -> tuple[Ranking, Fit | None, list[str]]:
    """Return the fits of the chosen branch, the best of the other, and why that has none if so."""
    if len(points.branches) < 2 or not branch:
        return rank(points, conductivity), None, []
    other_name = WETTING if branch == DRYING else DRYING
    other, warnings = None, []
    try:
        other = rank(points.branches[other_name], None).best
    except UnsatError as error:
        if conductivity and branch == WETTING:
            raise
        warnings.append(f"the {other_name} branch, which is not used, could not be fitted: {error}")
    try:
        if conductivity and other and branch == WETTING:
            conductivity = conductivity_on_wetting(
                conductivity, other, rank(points.branches[WETTING], None).best
            )
        return rank(points.branches[branch], conductivity), other, warnings
    except UnsatError as error:
        way_round = ". Give wetting_ratio to estimate it from the drying branch" * (branch == WETTING)
        error.message = f"on the {branch} branch, {error.message}{way_round}"
        raise


def fit_soil(
    models: Mapping[str, Mapping[str, Any]],
    held: Mapping[str, Any],
    source: CaseSource,
    solver: FlowSolver | None,
    wanted_branch: str | None = None,
) -> FittedSoil:
    """Fit the `swcc` table's data, with the `hcf` table's if it has any. `held` are the soil's own values."""
    swcc_table, hcf_table = models.get("swcc", {}), models.get("hcf", {})
    if "data" not in swcc_table:
        raise InputError("conductivity is fitted together with retention, so swcc needs data too", "hcf.data")
    build(Soil, held)
    with under_key("swcc"):
        chosen = None if swcc_table.get("model") == "best" else model_class(SWCC, swcc_table, "model")
        reading, fixed = _split(swcc_table, RetentionOptions, fields_of(chosen) if chosen else {})
        with under_key("data"):
            files = [source.locate(swcc_table["data"])]
        points = _read_points(files[0], reading)
        branch, warnings = _choose_branch(points, wanted_branch)
    used = points.branches.get(branch, points)
    notes, warnings = [sentence(used.notes)], [*used.warnings, *warnings]
    hcf, function, conductivity = None, None, None
    fixed |= {key: value for key, value in held.items() if key != "ks"}
    fixed_with_k = fixed | dict(held)
    with under_key("hcf"):
        if "data" in hcf_table:
            function = model_class(HCF, hcf_table, "model")
            reading, hcf_fixed = _split(hcf_table, ConductivityOptions, fields_of(function))
            with under_key("data"):
                files.append(source.locate(hcf_table["data"]))
            measured = read_conductivity(files[1], **reading)
            notes, warnings = [*notes, sentence(measured.notes)], [*warnings, *measured.warnings]
            conductivity = (measured.suction, measured.conductivity)
            fixed_with_k |= {f"hcf.{key}": value for key, value in hcf_fixed.items()}
        elif hcf_table:
            hcf = read_model(HCF, hcf_table, "model", ["data"])
    porosity = (
        ParameterSpec().read(held["theta_s"], "theta_s")
        if points.is_saturation and "theta_s" in held
        else None
    )

    def accept(curve: SWCC) -> None:
        soil = Soil(swcc=curve, hcf=hcf)
        if solver and hcf:
            solver.check_soil(soil)

    def rank(data: RetentionData, k: Any) -> Ranking:
        options = {"conductivity": k, "hcf": function, "fixed": fixed_with_k} if k else {"fixed": fixed}
        water, names = data.water * (porosity or 1), [chosen.name] if chosen else None
        return rank_swccs(data.suction, water, names, weights=data.weights, accept=accept, **options)

    with under_key("swcc"):
        ranking, other, unfitted = _fit_branches(points, branch, rank, conductivity)
    if other:
        note, doubts = compare_branches(
            *((ranking.best, other) if branch == DRYING else (other, ranking.best))
        )
        notes, warnings = [*notes, sentence([note])], [*warnings, *doubts]
    gives_contents = not points.is_saturation or porosity is not None
    if not gives_contents:
        warnings.append(
            "The data are degrees of saturation. Give theta_s, the porosity, to get water contents."
        )
    warnings += [*unfitted, *ranking.warnings, *ranking.best.warnings]
    return FittedSoil(
        ranking, tuple(files), tuple(notes), tuple(warnings), hcf, gives_contents, branch, other
    )
