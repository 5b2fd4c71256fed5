"""Fit a soil of a case to the data files that it names."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import attrs

from unsatcore.base.display import sentence
from unsatcore.base.errors import InputError, under_key
from unsatcore.base.parameters import ParameterSpec, build, fields_of, refuse_unknown_keys
from unsatcore.base.tables import model_class, read_model
from unsatcore.case.source import CaseSource
from unsatcore.files import read_conductivity, read_retention
from unsatcore.files.tables.options import ConductivityOptions, RetentionOptions
from unsatcore.fitting import Fit, Ranking, rank_swccs
from unsatcore.flow.solver import FlowSolver
from unsatcore.soil.hcf import HCF
from unsatcore.soil.soil import Soil
from unsatcore.soil.swcc import SWCC


@attrs.frozen(eq=False)
class FittedSoil:
    """The fit of a soil. `properties` are the fields of `Soil` that it sets, and `notes` say what was read."""

    ranking: Ranking
    properties: Mapping[str, Any]
    files: tuple[Path, ...]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]

    @property
    def fit(self) -> Fit:
        """The fit that the soil uses."""
        return self.ranking.best


def _split(
    table: Mapping[str, Any], options: type, parameters: Mapping[str, Any]
) -> tuple[dict[str, Any], dict[str, Any]]:
    """Part the reader's options from the model's parameters, which are held in the fit."""
    refuse_unknown_keys(table, ("model", "data", *parameters, *fields_of(options)))
    reading = {key: value for key, value in table.items() if key in fields_of(options)}
    return reading, {key: value for key, value in table.items() if key in parameters}


def fit_soil(
    models: Mapping[str, Mapping[str, Any]],
    held: Mapping[str, Any],
    source: CaseSource,
    solver: FlowSolver | None,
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
        points = read_retention(files[0], **reading)
    notes, warnings, hcf = [sentence(points.notes)], [*points.warnings], None
    joint: dict[str, Any] = {}
    with under_key("hcf"):
        if "data" in hcf_table:
            function = model_class(HCF, hcf_table, "model")
            reading, hcf_fixed = _split(hcf_table, ConductivityOptions, fields_of(function))
            with under_key("data"):
                files.append(source.locate(hcf_table["data"]))
            measured = read_conductivity(files[1], **reading)
            notes, warnings = [*notes, sentence(measured.notes)], [*warnings, *measured.warnings]
            joint = {"conductivity": (measured.suction, measured.conductivity), "hcf": function.name}
            fixed |= {f"hcf.{key}": value for key, value in hcf_fixed.items()}
        elif hcf_table:
            hcf = read_model(HCF, hcf_table, "model", ["data"])
    fixed |= {key: value for key, value in held.items() if key != "ks" or joint}
    porosity = (
        ParameterSpec().read(held["theta_s"], "theta_s")
        if points.is_saturation and "theta_s" in held
        else None
    )

    def accept(curve: SWCC) -> None:
        soil = Soil(swcc=curve, hcf=hcf)
        if solver and hcf:
            solver.check_soil(soil)

    with under_key("swcc"):
        water, names = points.water * (porosity or 1), [chosen.name] if chosen else None
        ranking = rank_swccs(
            points.suction, water, names, fixed=fixed, weights=points.weights, accept=accept, **joint
        )
    fit = ranking.best
    properties = {"swcc": fit.swcc, "hcf": fit.hcf if joint else hcf} | ({"ks": fit.ks} if joint else {})
    if points.is_saturation and porosity is None:
        warnings.append(
            "The data are degrees of saturation. Give theta_s, the porosity, to get water contents."
        )
    else:
        properties |= {"theta_s": fit.theta_s, "theta_r": fit.theta_r}
    return FittedSoil(
        ranking, properties, tuple(files), tuple(notes), (*warnings, *ranking.warnings, *fit.warnings)
    )
