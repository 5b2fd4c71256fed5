"""Read the soils of a case."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import attrs

from unsatcore.base.errors import InputError, under_key
from unsatcore.base.parameters import ParameterSpec, fields_of, refuse_unknown_keys
from unsatcore.base.tables import as_table, read_model
from unsatcore.case.fitted import TOGETHER, FittedSoil, fit_soil
from unsatcore.case.memo import Memo
from unsatcore.case.source import CaseSource
from unsatcore.files.laboratory.cycles import DRYING, WETTING
from unsatcore.fitting import Fit
from unsatcore.flow.solver import FlowSolver
from unsatcore.soil.hcf import HCF
from unsatcore.soil.presets import preset
from unsatcore.soil.soil import Soil
from unsatcore.soil.strength import Strength
from unsatcore.soil.swcc import SWCC
from unsatcore.soil.wetting import RATIO, USUAL_RATIO

SOIL_KEYS = ("preset", "branch", "wetting_ratio", *(key for key in fields_of(Soil) if key != "name"))
_BRANCH = ParameterSpec(choices=(DRYING, WETTING, TOGETHER))
_FITTED_KEYS = ("theta_s", "theta_r", "ks")


@attrs.frozen
class CaseSoil:
    """A soil with where it came from: a fit, or the source of a preset.

    `wetting_ratio` is above 1 if the soil is an estimate of the wetting branch of what was given or fitted.
    """

    soil: Soil
    fitted: FittedSoil | None = None
    source: str = ""
    wetting_ratio: float = 1.0

    @property
    def branch(self) -> str | None:
        """The branch that the soil is known to follow: "drying" or "wetting"."""
        return WETTING if self.wetting_ratio > 1 else (self.fitted and self.fitted.branch) or None

    @property
    def estimate_note(self) -> str:
        """How the wetting branch was estimated, if it was."""
        if self.wetting_ratio == 1:
            return ""
        return (
            f"The soil follows an estimate of its wetting branch, {self.soil.swcc}: the drying curve with its "
            f"suctions divided by {self.wetting_ratio:g}, after Kool & Parker (1987)."
        )

    def with_fit(self, fit: Fit) -> Soil:
        """Return the soil that the case would have had with another fit of its ranking."""
        assert self.fitted is not None
        soil = attrs.evolve(self.soil, **self.fitted.properties_of(fit))
        return soil.wetting(self.wetting_ratio)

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
    branch, ratio = _read_branch(own.pop("branch", None), own.pop("wetting_ratio", None))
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
        # A ratio asks for the estimate, even where wetting was measured.
        wanted = DRYING if ratio else branch
        inputs = (models, held, chooser, wanted, water_weight)
        fitted = memo.get("fit", inputs, partial(fit_soil, models, held, source, chooser, wanted))
        values = {**values, **fitted.properties_of(fitted.fit)}
    else:
        built = memo.get("models", (models, water_weight), partial(_read_models, models))
        values = values | built
    soil = Soil(name=name, **values)
    if branch != WETTING or (fitted and fitted.branch == WETTING):
        return CaseSoil(soil, fitted, origin)
    ratio = ratio or USUAL_RATIO
    return CaseSoil(soil.wetting(ratio), fitted, origin, ratio)


def _read_branch(branch: object, ratio: object) -> tuple[str | None, float | None]:
    chosen = None if branch is None else _BRANCH.read(branch, "branch")
    if ratio is not None and chosen != WETTING:
        raise InputError('estimates the wetting branch, so it needs branch = "wetting"', "wetting_ratio")
    return chosen, None if ratio is None else RATIO.read(ratio, "wetting_ratio")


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
