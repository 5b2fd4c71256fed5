"""Cross-check a few points of a study, as a run does its answer, and say what was and was not checked."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import attrs

from unsatcore.stability.names import in_prose
from unsatcore.studies.point import Record


@attrs.frozen
class CrossChecks:
    """What the checks at a few of a study's `total` points found. `noun` is the study's word for its points."""

    checks: tuple[Record, ...] = ()
    total: int = 0
    noun: str = "points"

    @classmethod
    def of(
        cls,
        found: Mapping[int, Record | None],
        *,
        inputs: Callable[[int], Mapping[str, Any]],
        place: Callable[[int], str],
        total: int,
        noun: str,
    ) -> CrossChecks:
        """Gather the checks by the index of their point, which `inputs` names for JSON and `place` in words."""
        checks = (
            {"point": index, "inputs": inputs(index), "place": place(index), **check}
            for index, check in sorted(found.items())
            if check
        )
        return cls(tuple(checks), total, noun)

    @property
    def made(self) -> list[Record]:
        """The checks at which other methods were asked for a lower F."""
        return [check for check in self.checks if check["cross_checked"]]

    @property
    def worst(self) -> Record | None:
        """The check that lowered F by the greatest share, if any did by more than 3%."""
        return min((check for check in self.checks if check["lower_found"]), key=_share, default=None)

    @property
    def verdict(self) -> str:
        """One or two sentences for the terminal and the report, or nothing if no point was cross-checked."""
        count, worst = len(self.made), self.worst
        if not count:
            return ""
        extent = (
            f"{count} of the {self.total:,} {self.noun}" if count < self.total else f"all the {self.noun}"
        )
        rest = " The others were not checked." * (count < self.total)
        if worst is None:
            return f"Cross-checks at {extent} found no F more than 3% lower.{rest}"
        lower = worst["lower_found"]
        how = ", ".join(f"{key} = {value}" for key, value in lower["options"].items())
        return (
            f"Cross-checks at {extent} found a lower F at {sum(bool(one['lower_found']) for one in self.checks)} of "
            f"them, so this study is on the unsafe side. At {worst['place']}, {in_prose(lower['method'])}"
            f"{f' ({how})' if how else ''} gives {lower['factor_of_safety']:.3f}, which is {1 - _share(worst):.0%} "
            f"below the {worst['factor_of_safety']:.3f} of {in_prose(worst['method'])}.{rest}"
        )

    @property
    def case_lines(self) -> str:
        """The lines that add the lower method to the case, or nothing."""
        return str(self.worst["case_lines"]) if self.worst else ""

    @property
    def warnings(self) -> list[str]:
        """A lower F, and the first example of each other doubt."""
        examples: dict[str, str] = {}
        for check in self.checks:
            for text in check["warnings"]:
                examples.setdefault("".join(filter(str.isalpha, text)), f"At {check['place']}: {text}")
        return [*[self.verdict] * bool(self.worst), *examples.values()]

    @property
    def rows(self) -> list[tuple[str, str]]:
        """The verdict as a row for a notebook, unless it is among the warnings."""
        return [("cross-checks", self.verdict)] if self.made and not self.worst else []

    def to_list(self) -> list[Record]:
        """Return `cross_checks` of the JSON result."""
        keys = ("point", "inputs", "method", "time", "factor_of_safety", "lower_found")
        return [{key: check[key] for key in keys} for check in self.made]


def _share(check: Record) -> float:
    return float(check["lower_found"]["factor_of_safety"] / check["factor_of_safety"])


def place_label(values: Iterable[tuple[str, Any]]) -> str:
    """Name a point by its inputs."""
    return ", ".join(
        f"{path} = {f'{value:.4g}' if isinstance(value, float) else value}" for path, value in values
    )
