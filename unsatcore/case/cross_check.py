"""At the governing time, try whatever the installed methods think could give a much lower F."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from typing import Any

import attrs

from unsatcore.base.arrays import plain
from unsatcore.base.errors import UnsatError
from unsatcore.base.lengths import shown_length_unit
from unsatcore.base.parameters import length_fields
from unsatcore.case.series import Series
from unsatcore.flow.hillside import Hillside
from unsatcore.section.slope import Slope
from unsatcore.section.water import PoreWater
from unsatcore.stability.method import StabilityMethod
from unsatcore.stability.names import in_prose
from unsatcore.stability.result import StabilityResult

MUCH_LOWER = 0.97


@attrs.frozen(eq=False)
class LowerFound:
    """A cross-check that is more than 3% below the governing factor of safety.

    Attributes
    ----------
    method : StabilityMethod
        The method that found it.
    options : mapping
        Its keys, as the case would give them.
    result : StabilityResult
        What it found, at the governing time.
    """

    method: StabilityMethod
    options: Mapping[str, Any]
    result: StabilityResult

    @property
    def factor_of_safety(self) -> float:
        """The lower F."""
        return self.result.factor_of_safety

    @property
    def case_lines(self) -> str:
        """The lines that add this method to the case."""
        keys = {"method": self.method.label, **self.options}
        return "\n".join(["[[stability]]", *(f"{key} = {json.dumps(value)}" for key, value in keys.items())])

    def to_dict(self) -> dict[str, Any]:
        """Return `governing.lower_found` of the JSON result."""
        return {
            "method": self.method.label,
            "options": dict(self.options),
            "factor_of_safety": self.factor_of_safety,
        }


def is_cross_checked(method: StabilityMethod, slope: Slope) -> bool:
    """Tell whether another method might find a lower F. An infinite slope has no slide but its planes."""
    return method.wants_cross_check() and not isinstance(slope, Hillside)


def cross_check(
    governing: Series, all_series: Sequence[Series], slope: Slope, water: PoreWater
) -> tuple[LowerFound | None, list[str]]:
    """Return the lowest cross-check, if it is much lower, and a warning for each that could not be made."""
    if not is_cross_checked(governing.method, slope):
        return None, []
    done = [one.method for one in all_series if one.at(governing.lowest_time)]
    found, warnings = [], []
    for name, kind in StabilityMethod.available().items():
        try:
            for options in kind.cross_checks(governing.method, governing.lowest, slope, water):
                method = kind.create(name, **options)
                if method not in done:
                    found.append(
                        LowerFound(method, _as_in_a_case(kind, options), method.analyse(slope, water))
                    )
        except UnsatError as error:
            warnings.append(
                f"A cross-check by {in_prose(name)} gave no answer, so a lower F may have been missed: {error}."
            )
    lowest = min(found, key=lambda one: one.factor_of_safety, default=None)
    is_lower = lowest and lowest.factor_of_safety < MUCH_LOWER * governing.lowest.factor_of_safety
    return lowest if is_lower else None, warnings


def _as_in_a_case(kind: type[StabilityMethod], options: Mapping[str, Any]) -> dict[str, Any]:
    """Write lengths with their unit where bare ones would not be read as metres."""
    unit, size = shown_length_unit()

    def with_unit(length: Any) -> Any:
        return [*map(with_unit, length)] if isinstance(length, list) else f"{length / size:.10g} {unit}"

    lengths = length_fields(kind) if unit != "m" else ()
    return {key: with_unit(value) if key in lengths else value for key, value in plain(options).items()}
