"""Read the samples in laboratory files and fit each, so that a bad one does not stop the rest."""

from collections import Counter
from collections.abc import Sequence
from contextlib import nullcontext
from functools import partial
from itertools import zip_longest
from pathlib import Path
from typing import Any

import attrs

from unsatcore.base.errors import InputError, UnsatError
from unsatcore.base.parameters import fields_of
from unsatcore.base.progress import report_progress, watch_progress
from unsatcore.files import (
    ConductivityData,
    RetentionData,
    SampleError,
    read_conductivity_samples,
    read_retention_samples,
)
from unsatcore.files.laboratory.cycles import DRYING, WETTING
from unsatcore.files.tables.options import ConductivityOptions, RetentionOptions, options_as_flags
from unsatcore.fitting import rank_swccs
from unsatcore.fitting.branches import compare_branches, conductivity_on_wetting
from unsatcore.report.fit_page import Share
from unsatcore.report.fitted_samples import FittedSample
from unsatcore.soil.swcc import SWCC

_FLAGS = {
    name: f"--{name.replace('_', '-')}"
    for name in ("by", *fields_of(RetentionOptions), *fields_of(ConductivityOptions))
}
_CONDUCTIVITY_FLAGS = _FLAGS | {
    name: f"--conductivity{_FLAGS[name][1:]}"
    for name in ("sheet", "suction_column", "suction_unit", "header_row", "skip_rows", "where")
}


@attrs.frozen
class Measured:
    """A sample as read. `conductivity` is None if none was asked for."""

    file: Path
    retention: RetentionData | SampleError
    conductivity: ConductivityData | SampleError | None = None


@attrs.frozen(kw_only=True)
class Reading:
    """How the files are read."""

    by: str | None
    retention: dict[str, Any]
    conductivity: dict[str, Any]

    def _of_file(self, file: Path, conductivity_file: Path | None) -> list[Measured]:
        with options_as_flags(_FLAGS):
            samples = read_retention_samples(file, self.by, **self.retention)
        if conductivity_file is None:
            return [Measured(file, sample) for sample in samples]
        with options_as_flags(_CONDUCTIVITY_FLAGS):
            partners = read_conductivity_samples(conductivity_file, self.by, **self.conductivity)
        named = {partner.name: partner for partner in partners}
        if not self.by and len(samples) == len(partners) == 1:
            named = {samples[0].name: partners[0]}
        if not any(sample.name in named for sample in samples):
            raise InputError(f"none of its samples is named in {file.name}", source=str(conductivity_file))
        absent = SampleError("", f"{conductivity_file.name} has no rows for this sample")
        return [Measured(file, sample, named.get(sample.name, absent)) for sample in samples]

    def read(self, files: Sequence[Path], conductivity_files: Sequence[Path]) -> list[Measured]:
        """Read every sample. Among several files, one that is there but cannot be read is a bad sample."""
        if conductivity_files and len(conductivity_files) != len(files):
            raise InputError(
                f"give it once for each of the {len(files)} files, in their order", "--conductivity"
            )
        found: list[Measured] = []
        for file, partner in zip_longest(files, conductivity_files):
            try:
                found += self._of_file(file, partner)
            except InputError as error:
                if len(files) == 1 or not file.exists():
                    raise
                found.append(Measured(file, SampleError(file.stem, str(error))))
        return found


@attrs.frozen(kw_only=True)
class Fitting:
    """How each sample is fitted."""

    models: list[type[SWCC]]
    fixed: dict[str, str]
    hcf: str | None
    """None if no conductivities are given."""
    porosity: float | None
    parts_branches: bool = True

    def _with_porosity(self, data: RetentionData) -> RetentionData:
        if self.porosity is None:
            return data
        if not data.is_saturation:
            unused = "--porosity is not used, since the values are not degrees of saturation"
            return attrs.evolve(data, warnings=(*data.warnings, unused))
        notes = (*data.notes, f"multiplied by a porosity of {self.porosity:g}")
        return attrs.evolve(data, water=data.water * self.porosity, is_saturation=False, notes=notes)

    def _of_retention(self) -> dict[str, str]:
        names = {"theta_s", "theta_r"}.union(*(fields_of(model) for model in self.models))
        return {name: value for name, value in self.fixed.items() if name in names}

    def _fit_points(
        self, name: str, data: RetentionData, k: ConductivityData | SampleError | None
    ) -> FittedSample:
        data = self._with_porosity(data)
        notes, warnings = data.notes, data.warnings
        options: dict[str, Any] = {"fixed": self._of_retention() if self.hcf else self.fixed}
        if isinstance(k, ConductivityData):
            notes += tuple(f"conductivity: {note}" for note in k.notes)
            warnings += tuple(f"conductivity: {warning}" for warning in k.warnings)
            options = {"fixed": self.fixed, "conductivity": (k.suction, k.conductivity), "hcf": self.hcf}
        elif k is not None:
            warnings += (f"only retention is fitted: {k.message}",)
        sample = FittedSample(
            name=name,
            points=data.suction.size,
            is_saturation=data.is_saturation,
            notes=notes,
            file_warnings=warnings,
        )
        try:
            ranking = rank_swccs(data.suction, data.water, self.models, weights=data.weights, **options)
        except UnsatError as error:
            return attrs.evolve(sample, error=error)
        return attrs.evolve(sample, ranking=ranking)

    def _fit_both_branches(
        self, name: str, data: RetentionData, k: ConductivityData | SampleError | None
    ) -> list[FittedSample]:
        """Fit each branch as a sample. Conductivities are taken for drying, and hold at the same θ on wetting."""
        drying = self._fit_points(f"{name} {DRYING}", data.branches[DRYING], k)
        fit_wetting = partial(self._fit_points, f"{name} {WETTING}", data.branches[WETTING])
        wetting = fit_wetting(None)
        if drying.ranking is None or wetting.ranking is None:
            return [drying, wetting]
        fits = (drying.ranking.best, wetting.ranking.best)
        if isinstance(k, ConductivityData):
            try:
                suction, moved = conductivity_on_wetting((k.suction, k.conductivity), *fits)
                wetting = fit_wetting(attrs.evolve(k, suction=suction, conductivity=moved))
            except InputError as error:
                wetting = fit_wetting(SampleError(name, str(error)))
        note, doubts = compare_branches(*fits)
        return [
            drying,
            attrs.evolve(
                wetting, notes=(*wetting.notes, note), file_warnings=(*wetting.file_warnings, *doubts)
            ),
        ]

    def _fit_sample(self, name: str, measured: Measured) -> list[FittedSample]:
        data, k = measured.retention, measured.conductivity
        if isinstance(data, SampleError):
            return [FittedSample(name=name, error=InputError(data.message))]
        if self.parts_branches and len(data.branches) == 2:
            samples = self._fit_both_branches(name, data, k)
        else:
            samples = [self._fit_points(name, data, k)]
        for sample in samples:
            # A fit keeps its statistics, so they too are computed by the workers.
            sample.to_dict()
        return samples

    def fit(self, measured: Sequence[Measured], share: Share = map) -> list[FittedSample]:
        """Fit every sample, through `share`. It is an error only if none can be fitted."""
        samples: list[FittedSample] = []
        fitted = share(self._fit_sample, _distinct_names(measured), measured)
        for done in range(1, len(measured) + 1):
            with watch_progress(None) if len(measured) > 1 else nullcontext():
                samples += next(fitted)
            report_progress("Fitting samples", done, len(measured))
        error = samples[0].error
        if error and all(sample.error for sample in samples):
            if len(samples) > 1:
                raise type(error)(
                    f"none of the {len(samples)} samples can be fitted. {samples[0].name}: {error}"
                )
            raise type(error)(str(error), source=str(measured[0].file))
        return samples


def _distinct_names(measured: Sequence[Measured]) -> list[str]:
    """Add its file to the name of a sample that has a namesake."""
    counts = Counter(each.retention.name for each in measured)
    return [each.retention.name + f" ({each.file})" * (counts[each.retention.name] > 1) for each in measured]
