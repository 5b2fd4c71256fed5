"""A catalogue of published soils to start from. The figures and their sources are in `presets.toml`."""

from __future__ import annotations

import copy
import tomllib
from functools import cache
from importlib import resources
from typing import Any

import attrs

from unsatcore.base.display import html_table
from unsatcore.base.errors import InputError, unknown
from unsatcore.base.parameters import build
from unsatcore.soil.hcf import HCF
from unsatcore.soil.soil import Soil
from unsatcore.soil.swcc import SWCC


@attrs.frozen
class Preset:
    """A published soil, as `preset` gives it.

    Attributes
    ----------
    name : str
        Its name in the catalogue.
    source : str
        Where its figures come from.
    values : dict
        The keys of a case file's soil, in kPa, m, s and degrees.
    """

    name: str
    source: str
    values: dict[str, Any]

    def soil(self, **changes: Any) -> Soil:
        """Return the soil, with any properties added or replaced.

        Parameters
        ----------
        **changes
            Any arguments of `Soil`, such as `unit_weight` in kN/m³.
        """
        values = dict(self.values)
        for key, interface in (("swcc", SWCC), ("hcf", HCF)):
            if key in values:
                parameters = dict(values[key])
                values[key] = interface.create(parameters.pop("model"), **parameters)
        return build(Soil, {"name": self.name, **values, **changes})

    def _repr_html_(self) -> str:
        return html_table(
            self.name, [*((key, str(value)) for key, value in self.values.items()), ("source", self.source)]
        )


@cache
def _catalogue() -> dict[str, Any]:
    return tomllib.loads(resources.files(__package__).joinpath("presets.toml").read_text(encoding="utf-8"))


def presets() -> dict[str, Preset]:
    """Return every soil of the catalogue, by name.

    Examples
    --------
    >>> uc.presets()["sand"].values["theta_r"]
    0.045
    """
    return {name: preset(name) for name in _catalogue()["soils"]}


def preset(name: str) -> Preset:
    """Return one soil of the catalogue.

    Parameters
    ----------
    name : str
        A key of `presets()`, such as "loam".

    Returns
    -------
    Preset
        Its `soil` method gives the `Soil`.

    Examples
    --------
    >>> uc.preset("loam").soil(unit_weight=19).theta_s
    0.43
    """
    soils = _catalogue()["soils"]
    if not isinstance(name, str) or name not in soils:
        raise InputError(unknown("preset", name, soils))
    values = copy.deepcopy(soils[name])
    source = _catalogue()["sources"][values.pop("source")]
    return Preset(name, f"{source} Tests by {values.pop('tests')}." if "tests" in values else source, values)
