"""`unsatcore fit`."""

from collections.abc import Iterator, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Annotated, Any

import typer

from unsatcore.base.errors import InputError, under_key
from unsatcore.base.parameters import ParameterSpec, fields_of, spec_of
from unsatcore.cli import terminal
from unsatcore.cli.fit_files import Fitting, Reading
from unsatcore.cli.studies import WorkersOption
from unsatcore.cli.terminal import OutOption, say
from unsatcore.files.tables.options import ConductivityOptions, RetentionOptions, describe_options
from unsatcore.files.writing.formats import json_text
from unsatcore.files.writing.output import write_outputs
from unsatcore.fitting.ranking import Ranking
from unsatcore.fitting.retention import BEST, DEFAULT_HCF
from unsatcore.report import fitted_samples
from unsatcore.report.fit import air_entry_spread
from unsatcore.report.fit_page import MOST_IN_FULL, Share, first_warnings, fit_page
from unsatcore.report.fitted_samples import FittedSample
from unsatcore.soil.hcf import HCF
from unsatcore.soil.swcc import SWCC
from unsatcore.studies.running.workers import local_processes, usable_cores

_FITS_PER_PROCESS = 50
_JOINT_COST = 3
"""A fit with conductivities takes about as long as this many without."""
_WORKERS = ParameterSpec(at_least=1, at_most=1024, integer=True)
_POROSITY = ParameterSpec(above=0, below=1)


def _flag(metavar: str, meaning: str) -> Any:
    return typer.Option(metavar=metavar, help=meaning, show_default=False)


def _reader_flag(name: str, metavar: str = "") -> Any:
    """Make a flag of one of the readers' options, in their own words."""
    owner = RetentionOptions if name in fields_of(RetentionOptions) else ConductivityOptions
    meaning, spec = describe_options(owner)[name], spec_of(fields_of(owner)[name])
    return _flag(
        metavar or "|".join(spec.choices[1:] if spec else ()),
        f"{meaning[0].upper()}{meaning[1:]}.".replace("KPa", "kPa"),
    )


def fit(
    context: typer.Context,
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="Tables of suction and water.", show_default=False)
    ],
    model: Annotated[
        list[str] | None, _flag("NAME[,NAME]", "The models to fit and rank. All by default.")
    ] = None,
    fix: Annotated[
        list[str] | None, _flag("NAME=VALUE", "Hold a parameter, as in theta_r=0. May be repeated.")
    ] = None,
    by: Annotated[str | None, _flag("COLUMN[,COLUMN]", "The columns that tell samples apart.")] = None,
    porosity: Annotated[
        str | None, _flag("NUMBER", "Turns degrees of saturation into water contents.")
    ] = None,
    together: Annotated[
        bool,
        typer.Option("--together", help="Fit one curve to drying and wetting points, and not one to each."),
    ] = False,
    workers: WorkersOption = None,
    out: OutOption = None,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print the result as JSON, and write files only with --out.")
    ] = False,
    suction_unit: Annotated[str | None, _reader_flag("suction_unit", "UNIT")] = None,
    suction_column: Annotated[str | None, _reader_flag("suction_column", "COLUMN")] = None,
    suction_sign: Annotated[str | None, _reader_flag("suction_sign")] = None,
    water_column: Annotated[str | None, _reader_flag("water_column", "COLUMN")] = None,
    water_kind: Annotated[str | None, _reader_flag("water_kind")] = None,
    water_unit: Annotated[str | None, _reader_flag("water_unit")] = None,
    dry_density: Annotated[str | None, _reader_flag("dry_density", "DENSITY")] = None,
    weight_column: Annotated[str | None, _reader_flag("weight_column", "COLUMN")] = None,
    sheet: Annotated[str | None, _reader_flag("sheet", "SHEET")] = None,
    encoding: Annotated[str | None, _reader_flag("encoding", "NAME")] = None,
    decimal: Annotated[str | None, _reader_flag("decimal")] = None,
    missing: Annotated[
        list[str] | None, _flag("MARK", "A further mark of a missing value. May be repeated.")
    ] = None,
    header_row: Annotated[str | None, _reader_flag("header_row", "LINE")] = None,
    skip_rows: Annotated[str | None, _reader_flag("skip_rows", "LINES")] = None,
    where: Annotated[
        list[str] | None, _flag("COLUMN=VALUE", "Keep only the rows with this value. May be repeated.")
    ] = None,
    conductivity: Annotated[
        list[Path] | None,
        _flag("FILE", "A table of suction and conductivity to fit as well; one for each FILE."),
    ] = None,
    hcf: Annotated[str | None, _flag("NAME", "The HCF that is fitted to it. Mualem's by default.")] = None,
    conductivity_unit: Annotated[str | None, _reader_flag("conductivity_unit", "UNIT")] = None,
    conductivity_column: Annotated[str | None, _reader_flag("conductivity_column", "COLUMN")] = None,
    conductivity_sheet: Annotated[str | None, _flag("SHEET", "The sheet of that table.")] = None,
    conductivity_suction_column: Annotated[str | None, _flag("COLUMN", "Its column of suction.")] = None,
    conductivity_suction_unit: Annotated[
        str | None, _flag("UNIT", "Its unit of suction, if not --suction-unit.")
    ] = None,
    conductivity_header_row: Annotated[str | None, _flag("LINE", "The line of its header.")] = None,
    conductivity_skip_rows: Annotated[str | None, _flag("LINES", "The lines of it to skip.")] = None,
    conductivity_where: Annotated[
        list[str] | None, _flag("COLUMN=VALUE", "The rows of it to keep, if not those of --where.")
    ] = None,
) -> None:
    """Fit retention curves to laboratory files, and rank the models."""
    flags = context.params
    for name, value in flags.items():
        if value and not conductivity and (name == "hcf" or name.startswith("conductivity_")):
            raise InputError("needs --conductivity FILE", f"--{name.replace('_', '-')}")
    fitting = Fitting(
        models=_models(model or []),
        fixed=_fixed(fix or []),
        hcf=HCF.named(hcf or DEFAULT_HCF).name if conductivity else None,
        parts_branches=not together,
        porosity=None if porosity is None else _POROSITY.read(porosity, "--porosity"),
    )
    measured = _reading(flags).read(files, conductivity or [])
    folder = terminal.results_folder(out, files[0], "fit") if out or not as_json else None
    with (
        terminal.output_folder(folder) if folder else nullcontext() as held,
        _sharing(
            workers, len(measured) * (_JOINT_COST if conductivity else 1) * len(fitting.models)
        ) as share,
    ):
        with terminal.progress_bars():
            samples = fitting.fit(measured, share)
        results = fitted_samples.results(samples)
        if as_json:
            terminal.show_warnings(first_warnings(samples))
            terminal.show_json(results)
        else:
            _show(samples)
        if held is None:
            return
        title = f"Retention curves fitted to {files[0].name if len(files) == 1 else f'{len(files)} files'}"
        outputs: dict[str, Any] = {
            "results.json": json_text(results),
            "summary.csv": fitted_samples.summary_csv(samples),
            "fits.csv": fitted_samples.fits_csv(samples),
            "soils.toml": "\n".join(fitted_samples.soil_blocks(samples)),
            "report.html": lambda: fit_page(samples, title, share).html(),
        }
        paths = write_outputs(held, outputs, inputs=[*files, *(conductivity or [])])
    if not as_json:
        say(f"Report: {paths['report.html'].resolve()}")


@contextmanager
def _sharing(workers: int | None, fits: int) -> Iterator[Share]:
    """Give the `map` of a pool of processes, or the plain one where starting those would cost more than it saves."""
    if workers is not None:
        _WORKERS.read(workers, "--workers")
    worthwhile = fits // _FITS_PER_PROCESS
    count = workers or (min(usable_cores(), worthwhile) if worthwhile > 1 else 1)
    if count == 1:
        yield map
        return
    try:
        with local_processes(count) as pool:
            yield pool.map
    except BrokenExecutor as error:
        raise InputError("a worker process died. Try again, with --workers 1 if memory was short") from error


def _models(given: Sequence[str]) -> list[type[SWCC]]:
    names = [name.strip() for text in given for name in text.split(",")]
    with under_key("--model"):
        chosen = [SWCC.named(name) for name in names if name != BEST]
    return chosen if chosen and BEST not in names else list(SWCC.available().values())


def _fixed(given: Sequence[str]) -> dict[str, str]:
    fixed: dict[str, str] = {}
    for text in given:
        name, _, value = (part.strip() for part in text.partition("="))
        if not name or not value:
            raise InputError(f"must be NAME=VALUE, as in theta_r=0, got {text!r}", "--fix")
        if name in fixed:
            raise InputError(f"gives {name} twice", "--fix")
        fixed[name] = value
    return fixed


def _reading(flags: dict[str, Any]) -> Reading:
    """Share the flags between the two readers. A sheet or a column belongs to one table only."""
    retention = {name: flags[name] or None for name in fields_of(RetentionOptions)}
    shared = {
        name: retention.get(name)
        for name in ("encoding", "decimal", "missing", "suction_sign", "suction_unit", "where")
    }
    own = {
        name: value
        for name in fields_of(ConductivityOptions)
        if (value := flags.get("conductivity_" + name.removeprefix("conductivity_")))
    }
    return Reading(by=flags["by"], retention=retention, conductivity=shared | own)


def _show_notes(heading: str, notes: Sequence[str]) -> None:
    if notes:
        say("\n  ".join([heading, *notes]) + "\n")


def _show_fits(ranking: Ranking) -> None:
    if len(ranking) > 1:
        header, *rows = ranking.summary()
        terminal.show_table(header, rows)
        say(f"\n{air_entry_spread(ranking)}\n")
    for name, reason in ranking.left_out.items():
        say(f"Left out {name}: {reason}\n")
    terminal.show_table([ranking.best.model, "± one standard error"], ranking.best.summary())


def _show(samples: Sequence[FittedSample]) -> None:
    few = len(samples) <= MOST_IN_FULL
    if few:
        for sample in samples:
            _show_notes(f"{sample.name}:", sample.notes)
    else:
        _show_notes("All samples:", fitted_samples.shared_notes(samples))
    if len(samples) == 1 and samples[0].ranking:
        _show_fits(samples[0].ranking)
    else:
        header, *rows = fitted_samples.overview(samples)
        terminal.show_table(header, rows)
    say()
    if warnings := first_warnings(samples):
        terminal.show_warnings(warnings)
        say()
    say("\n".join(fitted_samples.soil_blocks(samples)) if few else "The [soils.x] blocks are in soils.toml.")
