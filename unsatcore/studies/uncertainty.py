"""Turn an [uncertainty] table into samples of a case's inputs."""

from collections.abc import Callable, Mapping
from typing import Any

import attrs
import numpy as np

from unsatcore.base.arrays import FloatArray
from unsatcore.base.errors import InputError, under_key, unknown
from unsatcore.base.parameters import ParameterSpec, length_fields, refuse_unknown_keys
from unsatcore.base.tables import as_table
from unsatcore.case.case import Case
from unsatcore.case.fitted import FittedSoil
from unsatcore.studies.paths import Changes, Steps, flattened, resolve, value_at
from unsatcore.studies.quantities import with_unit
from unsatcore.studies.sampling import INPUT_KEYS, normal_scores, read_correlations, read_distribution
from unsatcore.studies.study import refuse_too_many

UNCERTAINTY_KEYS = ("samples", "seed", "inputs", "correlations", "fitted")
_EXAMPLE = 'inputs."soils.silt.cohesion" = { distribution = "lognormal", mean = 10, cov = 0.3 }'


@attrs.frozen(eq=False)
class SampledInput:
    """The samples of one input, in `unit`, with a few words on where they come from."""

    steps: Steps
    values: FloatArray
    unit: str
    origin: str


@attrs.frozen(eq=False)
class Samples:
    """Every uncertain input by path. `first` are changes that each sample makes before its own."""

    count: int
    seed: int
    inputs: Mapping[str, SampledInput]
    first: Changes

    def at(self, index: int) -> list[float | str]:
        """Return the inputs' values in one sample."""
        return [with_unit(float(one.values[index]), one.unit) for one in self.inputs.values()]

    def converted(self, convert: Callable[[Steps, Any], Any]) -> "Samples":
        """Return these samples with the bare numbers of each input scaled as a function scales 1 there."""
        inputs = {
            path: one if one.unit else attrs.evolve(one, values=one.values * convert(one.steps, 1.0))
            for path, one in self.inputs.items()
        }
        return attrs.evolve(self, inputs=inputs)

    def far_apart(self) -> set[int]:
        """Return up to five samples: the most usual one, and the least and greatest of the first two inputs."""
        columns = [one.values for one in self.inputs.values()]
        unusual = sum((values.argsort().argsort() - self.count / 2) ** 2 for values in columns)
        return {
            int(np.argmin(unusual)),
            *(int(end(values)) for values in columns[:2] for end in (np.argmin, np.argmax)),
        }

    def changes(self, index: int) -> Changes:
        """Return one sample as changes to the case."""
        return {
            **self.first,
            **dict(zip((one.steps for one in self.inputs.values()), self.at(index), strict=True)),
        }


def draw_samples(table: Mapping[str, Any], case: Case) -> Samples:
    """Draw every sample at once, so that the result does not depend on who runs which."""
    refuse_unknown_keys(table, UNCERTAINTY_KEYS)
    count = ParameterSpec(at_least=2, integer=True).read(table.get("samples", 1000), "samples")
    seed = ParameterSpec(at_least=0, at_most=2**53, integer=True).read(table.get("seed", 0), "seed")
    refuse_too_many(count)
    distributions, steps = {}, {}
    with under_key("inputs"):
        for path, given in flattened(as_table(table.get("inputs", {}), _EXAMPLE), INPUT_KEYS).items():
            steps[path] = resolve(case.source.table, path)
            with under_key(path):
                distributions[path] = read_distribution(
                    as_table(given, _EXAMPLE), value_at(case.source.table, steps[path])
                )
    with under_key("fitted"):
        fits = _fitted_soils(table.get("fitted", []), case)
    if not distributions and not fits:
        raise InputError(f"has nothing uncertain. Give {_EXAMPLE}, or fitted = [the name of a fitted soil]")
    correlations = read_correlations(table.get("correlations", []), list(distributions))
    scores = normal_scores(count, correlations, sum(len(soil.fit.free) for soil in fits.values()), seed)
    inputs = {
        path: SampledInput(steps[path], one.at_scores(scores[:, column]), one.unit, str(one))
        for column, (path, one) in enumerate(distributions.items())
    }
    first: dict[Steps, Any] = {}
    column = len(inputs)
    for name, soil in fits.items():
        first |= _as_given(name, soil)
        for sampled in _from_fit(name, soil, scores[:, column : column + len(soil.fit.free)]):
            path = ".".join(map(str, sampled.steps))
            if any(sampled.steps == one.steps for one in inputs.values()):
                raise InputError(f"{path} is uncertain both as an input and through the fit", "fitted")
            inputs[path] = sampled
        column += len(soil.fit.free)
    if len({one.steps for one in inputs.values()}) < len(inputs):
        raise InputError("names one input twice", "inputs")
    return Samples(count, seed, inputs, first)


def _fitted_soils(names: object, case: Case) -> dict[str, FittedSoil]:
    fitted = {name: soil.fitted for name, soil in case.soils.items() if soil.fitted}
    if not isinstance(names, list | tuple):
        raise InputError(f'must be a list of soils, as in ["silt"], got {names!r}')
    for name in names:
        if not isinstance(name, str) or name not in fitted:
            raise InputError(unknown("fitted soil", name, fitted))
    return {name: fitted[name] for name in names}


def _as_given(name: str, soil: FittedSoil) -> Changes:
    """Write a fit out as if the case had given its parameters, so that samples can change them."""
    return {
        ("soils", name, key): {"model": value.name, **_with_metres(value)}
        if key in ("swcc", "hcf")
        else value
        for key, value in soil.properties.items()
        if value is not None
    }


def _with_metres(model: Any) -> dict[str, Any]:
    """Give a fitted length its unit, since a bare one would be read in the case's."""
    lengths = length_fields(type(model))
    return {
        key: with_unit(value, "m") if key in lengths and isinstance(value, float) else value
        for key, value in model.parameters.items()
    }


def _from_fit(name: str, soil: FittedSoil, scores: FloatArray) -> list[SampledInput]:
    draws = [soil.fit.draw(row) for row in scores]
    sampled = []
    for parameter in soil.fit.free:
        place = ("swcc", parameter) if parameter in soil.fit.swcc.parameters else tuple(parameter.split("."))
        if place[0] in soil.properties:
            values = np.array([draw[parameter] for draw in draws])
            is_length = len(place) > 1 and place[1] in length_fields(type(soil.properties[place[0]]))
            origin = "from the uncertainty of the fit"
            sampled.append(SampledInput(("soils", name, *place), values, "m" * is_length, origin))
    return sampled
