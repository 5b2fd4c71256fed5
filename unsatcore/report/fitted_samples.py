"""The samples of one run of `unsatcore fit`, as JSON, as a table and as blocks for a case file."""

import json
import re
import textwrap
from collections.abc import Iterable, Sequence
from itertools import chain, count
from typing import Any

import attrs

from unsatcore.base.arrays import plain
from unsatcore.base.display import unit_label, value_label
from unsatcore.base.errors import UnsatError
from unsatcore.base.model import Model
from unsatcore.base.parameters import fields_of, spec_of
from unsatcore.base.registry import plugin_problems
from unsatcore.base.version import version
from unsatcore.files.writing.formats import csv_text
from unsatcore.fitting.diagnosis import LIKE_SATURATIONS
from unsatcore.fitting.fit import Fit
from unsatcore.fitting.problem import HCF_PREFIX
from unsatcore.fitting.ranking import Ranking
from unsatcore.soil.soil import Soil

FORMAT = 1
SATURATIONS = (
    "theta_s and theta_r are degrees of saturation here, not water contents. Multiply them by the porosity "
    "before any analysis of transient flow, or fit again with --porosity"
)


@attrs.frozen(kw_only=True)
class FittedSample:
    """One sample: what was read of it, and its fits or the reason why it has none."""

    name: str
    points: int = 0
    is_saturation: bool = False
    notes: tuple[str, ...] = ()
    file_warnings: tuple[str, ...] = ()
    ranking: Ranking | None = None
    error: UnsatError | None = None

    @property
    def warnings(self) -> list[str]:
        """What to check in the data and in the best fit."""
        if self.ranking is None:
            return [*self.file_warnings, f"not fitted: {self.error}"]
        saturations = [SATURATIONS] if self.is_saturation else []
        of_fit = [
            text for text in self.ranking.best.warnings if not (saturations and text == LIKE_SATURATIONS)
        ]
        return [*self.file_warnings, *saturations, *of_fit, *self.ranking.warnings]

    def to_dict(self) -> dict[str, Any]:
        """Return the sample as JSON can hold it."""
        content = {
            "name": self.name,
            "points": self.points,
            "is_saturation": self.is_saturation,
            "notes": list(self.notes),
            "warnings": self.warnings,
            "fits": [fit.to_dict() for fit in self.ranking or ()],
        }
        if self.ranking is None:
            return content | {"error": str(self.error)}
        return content | {
            "air_entry_range": plain(self.ranking.air_entry_range),
            "left_out": self.ranking.left_out,
        }


def all_warnings(samples: Sequence[FittedSample]) -> list[str]:
    """Return the warnings of the run: those that all samples share, then failures, then the rest by sample."""
    by_sample = [(each.name, each.warnings) for each in sorted(samples, key=lambda each: each.error is None)]
    shared = [text for text in by_sample[0][1] if all(text in texts for _, texts in by_sample)]
    own = [f"{name}: {text}" for name, texts in by_sample for text in texts if text not in shared]
    return plugin_problems() + shared + own


def shared_notes(samples: Sequence[FittedSample]) -> list[str]:
    """Say what was read from every sample alike, and how many points that gave."""
    read = [sample for sample in samples if sample.points]
    shared = [note for note in read[0].notes if all(note in sample.notes for sample in read)]
    total = sum(sample.points for sample in read)
    return [*shared, f"{total} points in {len(read)} samples; the JSON has the notes of each"]


def results(samples: Sequence[FittedSample]) -> dict[str, Any]:
    """Return the content of results.json."""
    listed = [sample.to_dict() for sample in samples]
    return {"format": FORMAT, "version": version(), "warnings": all_warnings(samples), "samples": listed}


def overview(samples: Sequence[FittedSample]) -> list[list[str]]:
    """Return a header, and a row of texts for the best fit of each sample."""
    rows = [
        ["sample", "points", "model", "parameters", "theta_s", "theta_r", "air entry (kPa)", "RMSE", "fit"]
    ]
    for sample in samples:
        cells = [""] * 6 + ["failed"]
        if sample.ranking:
            fit = sample.ranking.best
            listed = ", ".join(
                f"{name} = {value_label(value)}" for name, value in fit.swcc.parameters.items()
            )
            numbers = (f"{value:.3g}" for value in (fit.theta_s, fit.theta_r, fit.air_entry, fit.rmse))
            cells = [fit.model, listed, *numbers, "degenerate" if fit.degenerate else "sound"]
        rows.append([sample.name, str(sample.points), *cells])
    return rows


def _cells(fit: Fit) -> dict[str, Any]:
    low, high = fit.air_entry_interval
    cells: dict[str, Any] = {
        "model": fit.model,
        "degenerate": "yes" if fit.degenerate else "no",
        "rmse": fit.rmse,
        "aicc": fit.aicc,
    }
    cells |= {"air_entry_kPa": fit.air_entry, "air_entry_low_kPa": low, "air_entry_high_kPa": high}
    values: dict[str, Any] = {"theta_s": fit.theta_s, "theta_r": fit.theta_r, **fit.swcc.parameters}
    if hcf := fit.hcf:
        cells |= {"hcf": hcf.label, "conductivity_rmse": fit.conductivity_rmse}
        values |= {"ks": fit.ks} | {HCF_PREFIX + name: value for name, value in hcf.parameters.items()}
    errors = fit.standard_errors
    for name, value in values.items():
        cells |= {name: value, f"{name}_standard_error": errors.get(name)}
    return cells


def _csv_row(sample: FittedSample, fit: Fit | None, warnings: Iterable[str]) -> dict[str, Any]:
    water = ("saturation" if sample.is_saturation else "volumetric") if sample.points else ""
    row = {"sample": sample.name, "points": sample.points, "water": water, "warnings": "; ".join(warnings)}
    return row | (_cells(fit) if fit else {})


def _csv(rows: list[dict[str, Any]]) -> str:
    header = [*dict.fromkeys(key for row in rows for key in row if key != "warnings"), "warnings"]
    return csv_text(header, ([row.get(key) for key in header] for row in rows))


def summary_csv(samples: Sequence[FittedSample]) -> str:
    """Return one row for each sample, with its best fit."""
    return _csv(
        [_csv_row(each, each.ranking.best if each.ranking else None, each.warnings) for each in samples]
    )


def fits_csv(samples: Sequence[FittedSample]) -> str:
    """Return one row for each fit of each sample, best first."""
    return _csv([_csv_row(sample, fit, fit.warnings) for sample in samples for fit in sample.ranking or ()])


def _toml(value: object) -> str:
    return repr(float(f"{value:.10g}")) if isinstance(value, float) else json.dumps(value, ensure_ascii=False)


def _inline(model: Model) -> str:
    entries = {"model": model.label, **model.parameters}
    return "{ " + ", ".join(f"{name} = {_toml(value)}" for name, value in entries.items()) + " }"


def _comments(text: str) -> list[str]:
    printable = "".join(letter if letter.isprintable() else " " for letter in text)
    return textwrap.wrap(printable, 100, initial_indent="# ", subsequent_indent="#   ")


def _blanks(*names: str) -> list[str]:
    """Return a commented line for each of these properties. None has a value, which might be taken as fitted."""
    fields = fields_of(Soil)
    return [
        f"# {name} = ...  # {spec.description} ({unit_label(spec.unit)})"
        for name in names
        if (spec := spec_of(fields[name]))
    ]


def _soil_block(key: str, sample: FittedSample, fit: Fit) -> str:
    kind = "  # a degree of saturation" if sample.is_saturation else ""
    lines = [
        f"[soils.{key}]",
        *_comments(
            f"{sample.name}: {sample.points} points, RMSE {fit.rmse:.3g}, air entry {fit.air_entry:.3g} kPa"
        ),
        *(line for warning in sample.warnings for line in _comments(f"Warning: {warning}")),
        f"swcc = {_inline(fit.swcc)}",
        f"theta_s = {_toml(fit.theta_s)}{kind}",
        f"theta_r = {_toml(fit.theta_r)}{kind}",
    ]
    if hcf := fit.hcf:
        lines += [f"hcf = {_inline(hcf)}", f"ks = {_toml(fit.ks)}"]
    else:
        lines += [
            "# For flow, add:",
            '# hcf = { model = "..." }  # one that `unsatcore models` lists',
            *_blanks("ks"),
        ]
    lines += ["# For stability, add:", *_blanks("unit_weight", "cohesion", "friction_angle")]
    return "\n".join(lines) + "\n"


def soil_blocks(samples: Sequence[FittedSample]) -> list[str]:
    """Return the best fit of each sample that has one as a `[soils.x]` table, each under a bare key of its own."""
    blocks: dict[str, str] = {}
    for sample in samples:
        if sample.ranking:
            stem = re.sub(r"[^A-Za-z0-9_-]+", "_", sample.name).strip("_") or "soil"
            keys = chain([stem], (f"{stem}_{number}" for number in count(2)))
            key = next(key for key in keys if key not in blocks)
            blocks[key] = _soil_block(key, sample, sample.ranking.best)
    return list(blocks.values())
