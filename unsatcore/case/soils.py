"""Read the soils of a case."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import attrs

from unsatcore.base.errors import InputError, under_key
from unsatcore.base.parameters import fields_of, refuse_unknown_keys
from unsatcore.base.tables import as_table, read_model
from unsatcore.case.fitted import FittedSoil, fit_soil
from unsatcore.case.memo import Memo
from unsatcore.case.source import CaseSource
from unsatcore.flow.solver import FlowSolver
from unsatcore.soil.hcf import HCF
from unsatcore.soil.presets import preset
from unsatcore.soil.soil import Soil
from unsatcore.soil.strength import Strength
from unsatcore.soil.swcc import SWCC

SOIL_KEYS = ("preset", *(key for key in fields_of(Soil) if key != "name"))
_FITTED_KEYS = ("theta_s", "theta_r", "ks")


@attrs.frozen
class CaseSoil:
    """A soil with where it came from: a fit, or the source of a preset."""

    soil: Soil
    fitted: FittedSoil | None = None
    source: str = ""

    @property
    def air_entry(self) -> float | None:
        """The air-entry value, if the soil has a curve with an inflection."""
        try:
            return self.soil.swcc.air_entry() if self.soil.swcc else None
        except InputError:
            return None


def read_soil(
    name: str, value: object, source: CaseSource, solver: FlowSolver | None, water_weight: float, memo: Memo
) -> CaseSoil:
    """Build one soil. Its own keys replace those of its preset, and hold their values in a fit."""
    own = as_table(value, f"[soils.{name}]")
    refuse_unknown_keys(own, SOIL_KEYS)
    values, origin = own, ""
    if "preset" in own:
        with under_key("preset"):
            start = preset(own.pop("preset"))
        values, origin = start.values | own, start.source
    if values.get("strength") is not None:
        values = values | {"strength": _read_strength(values["strength"])}
    models: dict[str, dict[str, Any]] = {}
    for key in ("swcc", "hcf"):
        if key in values:
            with under_key(key):
                given = {"model": values[key]} if isinstance(values[key], str) else values[key]
                models[key] = as_table(given, '{ model = "mualem", ... }')
    fitted = None
    if any("data" in table for table in models.values()):
        held = {key: own[key] for key in _FITTED_KEYS if key in own}
        chooser = solver if models.get("swcc", {}).get("model") == "best" else None
        inputs = (models, held, chooser, water_weight)
        fitted = memo.get("fit", inputs, partial(fit_soil, models, held, source, chooser))
        values = {**values, **fitted.properties}
    else:
        built = memo.get("models", (models, water_weight), partial(_read_models, models))
        values = values | built
    return CaseSoil(Soil(name=name, **values), fitted, origin)


def _read_strength(value: object) -> Strength:
    with under_key("strength"):
        given = {"model": value} if isinstance(value, str) else value
        return read_model(Strength, as_table(given, '{ model = "undrained", su = 30 }'), "model")


def _read_models(models: Mapping[str, Mapping[str, Any]]) -> dict[str, Any]:
    built: dict[str, Any] = {}
    for key, table in models.items():
        with under_key(key):
            if key == "swcc" and table.get("model") == "best":
                raise InputError('is missing. model = "best" needs a file of measured points', "data")
            built[key] = (
                read_model(SWCC, table, "model", ["data"])
                if key == "swcc"
                else read_model(HCF, table, "model", ["data"])
            )
    return built
