"""Map a terrain."""

from __future__ import annotations

import hashlib
from collections import Counter
from collections.abc import Mapping
from concurrent.futures import Executor
from typing import Any

import attrs
import numpy as np

from unsatcore.base.display import warning_kind
from unsatcore.base.errors import InputError, in_file, under_key
from unsatcore.base.progress import report_progress
from unsatcore.base.registry import plugin_problems
from unsatcore.base.tables import as_table, required
from unsatcore.case.case import STUDY_KEYS, Case
from unsatcore.case.memo import Memo
from unsatcore.case.run import check_case
from unsatcore.case.source import CaseLike, load_source
from unsatcore.files.grids.grid import Grid
from unsatcore.flow.conditions import Head
from unsatcore.studies.point import Record
from unsatcore.studies.running.workers import Workers
from unsatcore.studies.study import Folder, Study
from unsatcore.terrain.accuracy import Accuracy
from unsatcore.terrain.cells import NO_INPUT, Status, Terrain
from unsatcore.terrain.column import RESULTS, cell_case, check_sample, has_failed, output_times, sample_case
from unsatcore.terrain.interpolation import Interpolation, SolvedCells
from unsatcore.terrain.ledger import open_ledger
from unsatcore.terrain.reading import EXAMPLE, check_keys, read_terrain, soils_by_zone
from unsatcore.terrain.refinement import Refinement
from unsatcore.terrain.result import TerrainMap


def terrain_map(
    case: CaseLike,
    terrain: Mapping[str, Any] | None = None,
    *,
    out: Folder | None = None,
    workers: int | None = None,
    executor: Executor | None = None,
    scheduler: str | None = None,
) -> TerrainMap:
    """Find where and when the slopes of a terrain fail. Each cell is an infinite slope, with its own column.

    Cells of one soil are interpolated between solved columns, until a check on random cells shows that the lowest
    F is within 1% for 95% of them. No water flows between cells, and no slide runs out.

    Parameters
    ----------
    case : path or dict
        A case with soils, a [flow] and one [[stability]] method, and with neither [slope] nor [column].
    terrain : dict, optional
        In place of the case's [terrain]. A grid is a file's name or a `Grid`. Angles are in degrees, and lengths
        in m or the case's `length_unit`.
    out : path, optional
        A folder in which solved columns are stored, and from which a stopped map goes on. `write_study` adds
        the grids and the report.
    workers : int, optional
        How many local processes to use. By default, one for each core if the work is worth it.
    executor : concurrent.futures.Executor, optional
        Runs the columns instead.
    scheduler : str, optional
        The address of a Dask scheduler that runs them instead.

    Examples
    --------
    >>> case = {
    ...     "format": 1,
    ...     "soils": {"loam": {"preset": "loam", "unit_weight": 19, "cohesion": 4, "friction_angle": 32}},
    ...     "flow": {"solver": "richards", "top": {"rain": "9 mm/h"}, "bottom": {"flux": 0}, "times": ["3 d"]},
    ...     "stability": [{"method": "infinite_slope"}],
    ... }
    >>> angles = uc.Grid.of([[15, 35]], cell_size=10)
    >>> result = uc.terrain_map(case, {"angle": angles, "soil": "loam", "soil_depth": 2, "water_table_depth": 1.5})
    >>> [round(float(factor), 2) for factor in result.lowest_factor.values[0]]
    [1.55, 0.66]
    """
    where = Workers(count=workers, executor=executor, scheduler=scheduler)
    study, ground, sample, warnings = prepare(case, terrain)
    assert sample.slope is not None
    with in_file(study.source.label), open_ledger(study, where, out) as ledger:
        refinement = Refinement(ground, ledger, sample.slope.kh, output_times(sample))
        accuracy = refinement.run()
    report_progress("Columns", 1, 1)
    grids = _fill(ground, refinement.models)
    status = ground.status.astype(np.float32)
    status[(ground.status == Status.ANALYSED) & np.isnan(grids[0])] = Status.UNSOLVED
    status[ground.status == NO_INPUT] = np.nan
    columns = tuple(ledger.used.values())
    return TerrainMap(
        study=study,
        case=sample,
        terrain=ground,
        **{name: Grid(values, ground.georeference) for name, values in zip(RESULTS, grids, strict=True)},
        status=Grid(status, ground.georeference),
        accuracy=accuracy,
        columns=columns,
        warnings=(*_doubts(columns, accuracy, status), *warnings, *ledger.warnings),
    )


def prepare(case: CaseLike, given: Mapping[str, Any] | None = None) -> tuple[Study, Terrain, Case, list[str]]:
    """Read and check all that a map needs. Return its study, its terrain, a cell's case, and any warnings."""
    source = load_source(case)
    with in_file(source.label):
        if given is None and "terrain" not in source.table:
            raise InputError(f"is missing. Add a table such as {EXAMPLE}", "terrain")
        with under_key("soils"):
            known = as_table(required(source.table, "soils", "a table such as [soils.silt]"), "[soils.silt]")
        with under_key("terrain"):
            table = as_table(source.table["terrain"] if given is None else given, EXAMPLE)
            table = {key: value for key, value in table.items() if value is not None}
            check_keys(table)
            soils = soils_by_zone(table, known)
        # The journal tells studies apart by their tables, in which a grid's digest must stand for it.
        named = {key: _digest(value) if isinstance(value, Grid) else value for key, value in table.items()}
        others = {key: value for key, value in source.table.items() if key not in STUDY_KEYS}
        source, memo = attrs.evolve(source, table={**others, "terrain": named}), Memo(64)
        sample = sample_case(source, memo)
        check_sample(sample, table)
        rock = {name for name, entry in sample.soils.items() if entry.soil.is_impenetrable}
        with under_key("terrain"):
            terrain = read_terrain(table, source, soils, rock)
        for name in sorted(set(terrain.soils) - rock):
            check_case(cell_case(source, memo, (name, 30.0, 2.0, 2.0, 1.0)))
    warnings = [*plugin_problems(), *terrain.warnings, *sample.warnings]
    if sample.flow and "water_table_depth" in table and isinstance(sample.flow.bottom, Head):
        warnings.append(
            "The head that is held at the bottom of each column draws the water table away from water_table_depth. "
            "For bedrock, give bottom = { flux = 0 }."
        )
    return Study("terrain", source, memo), terrain, sample, warnings


def _digest(grid: Grid) -> str:
    digest = hashlib.sha256(np.ascontiguousarray(grid.values).data).hexdigest()[:16]
    return f"a grid of {grid.georeference} ({digest})"


def _fill(terrain: Terrain, models: Mapping[str, Interpolation | SolvedCells]) -> np.ndarray:
    grids = np.full((len(RESULTS), terrain.status.size), np.nan, np.float32)
    for rows_done, tile in terrain.by_tile():
        for soil, numbers in tile.items():
            results = models[soil].results(terrain.cells_at(numbers))
            # Single precision must not round a failing F up to 1.
            results[0] = np.where(results[0] < 1, np.minimum(results[0], 1 - 1e-7), results[0])
            grids[:, numbers] = results
        report_progress("Rows of the map", rows_done, len(terrain.status))
    return grids.reshape(-1, *terrain.status.shape)


def _doubts(columns: tuple[Record, ...], accuracy: Accuracy, status: np.ndarray) -> list[str]:
    texts, ordered = [], sorted(columns, key=lambda record: record["column"])
    if not accuracy.is_met:
        texts.append(
            f"The map is less accurate than it should be. After {len(columns):,} columns, F is within 1% for only "
            f"{accuracy.share_within_tolerance:.0%} of the cells that were checked. Map a smaller area, or give one "
            "of the grids as a few classes."
        )
    if failed := [record for record in ordered if has_failed(record)]:
        texts.append(
            f"{len(failed):,} columns gave no answer, so {np.count_nonzero(status == Status.UNSOLVED):,} cells have "
            f"none, and may be unsafe. Their status is {Status.UNSOLVED:d}. The first failed with: {failed[0]['error']}"
        )
    said = [text for record in ordered for text in record.get("warnings", ())]
    counts, examples = Counter(map(warning_kind, said)), {warning_kind(text): text for text in said}
    return texts + [
        f"In {count:,} of {len(columns):,} columns: {examples[kind]}"
        for kind, count in counts.most_common(10)
    ]
