"""Read the [terrain] table of a case, and its grids."""

import os
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from unsatcore.base.errors import InputError, under_key, unknown
from unsatcore.base.lengths import CaseLengths, checked_length_unit, lengths_read_as, with_length_unit
from unsatcore.base.parameters import ParameterSpec, refuse_unknown_keys
from unsatcore.base.tables import as_table, required
from unsatcore.base.units import unit_factor
from unsatcore.case.source import CaseSource
from unsatcore.files.grids.georeference import Georeference
from unsatcore.files.grids.grid import Grid, read_grid
from unsatcore.terrain.cells import (
    GREATEST_ANGLE,
    LEAST_ANGLE,
    LEAST_DEPTH,
    NO_INPUT,
    QUANTITIES,
    Status,
    Terrain,
)
from unsatcore.terrain.relief import slope_angles

HILLSIDE_KEYS = ("kh", "max_suction")
EXAMPLE = '[terrain] with elevation = "dem.tif", soil = "silt" and soil_depth = 2'

_SPECS = {
    "elevation": ParameterSpec(unit="m", at_least=-998, at_most=9000),
    "angle": ParameterSpec(unit="deg", at_least=0, at_most=90),
    "soil_depth": ParameterSpec(unit="m", at_least=0, at_most=1000),
    "water_table_depth": ParameterSpec(unit="m", at_least=0, at_most=9000),
    "rain_factor": ParameterSpec(at_least=0, at_most=100),
}
_GRIDS_ONLY = ("elevation", "angle", "zones")
_REPROJECT = (
    "Reproject it to a system in metres, such as its UTM zone (gdalwarp -t_srs EPSG:32610 -r bilinear), or give a "
    "grid of slope angles as `angle`"
)


def check_keys(table: Mapping[str, Any]) -> None:
    """Refuse a table whose keys cannot make a map, before any grid is read."""
    refuse_unknown_keys(table, (*_SPECS, "soil", "zones", "soils", *HILLSIDE_KEYS))
    if "angle" not in table:
        required(table, "elevation", "a grid of elevations, or one of slope angles as `angle`")
    required(table, "soil_depth", "a number or a grid")
    if ("soil" in table) == ("zones" in table) or ("zones" in table) != ("soils" in table):
        raise InputError(
            'needs either soil = "silt", or zones = "zones.asc" with soils = { 1 = "silt", 2 = "sand" }'
        )


def soils_by_zone(table: Mapping[str, Any], known: Mapping[str, Any]) -> dict[int, str]:
    """Return the name of each zone's soil. A terrain of one soil is zone 0."""
    with under_key("soils"):
        given = (
            as_table(table["soils"], '{ 1 = "silt", 2 = "sand" }') if "soils" in table else {0: table["soil"]}
        )
    soils = {}
    for zone, name in given.items():
        key = f"soils.{zone}" if "soils" in table else "soil"
        if not re.fullmatch(r"-?\d+", str(zone)) or int(zone) in soils:
            raise InputError("a zone is a whole number, and is given once", key)
        if not isinstance(name, str) or name not in known:
            raise InputError(unknown("soil", name, known), key)
        soils[int(zone)] = name
    if not soils:
        raise InputError('is empty. Give each zone its soil, as in { 1 = "silt" }', "soils")
    return soils


def read_terrain(
    table: Mapping[str, Any], source: CaseSource, soils: Mapping[int, str], rock: set[str]
) -> Terrain:
    """Read every grid, and sort the cells. `rock` names the soils that nothing can slide in."""
    unit = checked_length_unit(source.table.get("length_unit", "m"))
    grids, warnings = _read_grids(table, source), list[str]()
    first = next(iter(grids))
    place = grids[first].georeference
    with under_key(first):
        size = _cell_size(place, unit, "length_unit" in source.table, "angle" not in table, warnings)
    given = {key: _values(key, grids.get(key), table[key], unit) for key in _SPECS if key in table}
    lacking = [np.isnan(values) for values in (*given.values(), *(grid.values for grid in grids.values()))]
    has_gap = np.zeros(place.shape, bool)
    for mask in lacking:
        has_gap |= mask
    if "angle" in given:
        warnings += _doubts_about_angles(given["angle"][~has_gap])
    else:
        assert size is not None
        given["angle"] = slope_angles(given["elevation"], size)
        has_gap |= np.isnan(given["angle"])
        if np.count_nonzero(given["angle"] > 70) > np.count_nonzero(~has_gap) / 2:
            raise InputError(
                "most slopes come out steeper than 70°, so the cells are not in the unit of the elevations. "
                + _REPROJECT,
                "elevation",
            )
    names = tuple(dict.fromkeys(soils.values()))
    with under_key("zones"):
        index = (
            _soil_index(grids["zones"].values, soils, names) if "zones" in grids else np.zeros((), np.int16)
        )
    defaults = {"water_table_depth": np.zeros(()), "rain_factor": np.ones(())}
    quantities = tuple(np.broadcast_to((defaults | given)[key], place.shape) for key in QUANTITIES)
    index, status = np.broadcast_to(index, place.shape), np.zeros(place.shape, np.int8)
    is_rock = np.array([name in rock for name in names])[index]
    status[quantities[0] < LEAST_ANGLE] = Status.FLAT
    status[is_rock | (quantities[1] < LEAST_DEPTH) | (quantities[0] > GREATEST_ANGLE)] = Status.BARE_ROCK
    status[has_gap] = NO_INPUT
    if has_gap.all():
        raise InputError("no cell has a value in every grid, and a slope")
    if lost := np.count_nonzero(has_gap & ~np.isnan(grids[first].values)):
        warnings.append(
            f"{lost:,} cells that have an {first} lack another input, or neighbours to give them a slope. They are "
            "left without data."
        )
    return Terrain(
        georeference=place,
        cell_size=size,
        elevation=given.get("elevation"),
        quantities=quantities,
        soils=names,
        soil_index=index,
        status=status,
        warnings=tuple(warnings),
    )


def _read_grids(table: Mapping[str, Any], source: CaseSource) -> dict[str, Grid]:
    grids: dict[str, Grid] = {}
    for key in (key for key in (*_SPECS, "zones") if key in table):
        value = table[key]
        with under_key(key):
            if isinstance(value, Grid):
                grids[key] = value
            elif _names_a_file(value, source) or (key in _GRIDS_ONLY and isinstance(value, str)):
                grids[key] = read_grid(source.locate(value))
            elif key in _GRIDS_ONLY or isinstance(value, np.ndarray | list | tuple):
                raise InputError(
                    f"must be the name of a grid's file, or a uc.Grid, got {type(value).__name__}"
                )
            for other, grid in grids.items():
                if key in grids and other != key:
                    grids[key].georeference.check_lines_up(grid.georeference, other)
    return grids


def _names_a_file(value: object, source: CaseSource) -> bool:
    if not isinstance(value, str):
        return isinstance(value, os.PathLike)
    return bool(re.search(r"\.[A-Za-z]\w+$", value)) or os.path.isfile(source.locate(value))  # noqa: PTH113


def _cell_size(
    place: Georeference, unit: str, unit_is_stated: bool, gives_angles: bool, warnings: list[str]
) -> tuple[float, float] | None:
    """Return the width and the height of a cell in m, unless they change across the grid."""
    if place.is_in_degrees or place.is_web_mercator:
        if not gives_angles:
            return None
        if place.is_web_mercator:
            raise InputError(
                f"is in Web Mercator, which stretches the ground and so flattens slopes. {_REPROJECT}"
            )
        seems = (
            "is"
            if place.system
            else f"has no coordinate system, and with cells of {place.cell_size[0]:.3g} seems"
        )
        raise InputError(f"{seems} on a grid in degrees of longitude, which gives no slopes. {_REPROJECT}")
    of_case = unit_factor(unit, "m")
    metres = place.unit_length or of_case
    if abs(metres / of_case - 1) > 1e-3:
        if not unit_is_stated:
            raise InputError(
                f"has coordinates in units of {metres:.4g} m, so the unit of elevations and depths is in doubt. Put "
                'length_unit = "ft" or length_unit = "m" at the top of the case'
            )
        warnings.append(
            f"The grids' coordinates are in units of {metres:.4g} m, and their values are read in {unit}."
        )
    return place.cell_size[0] * metres, place.cell_size[1] * metres


def _values(key: str, grid: Grid | None, given: object, unit: str) -> np.ndarray:
    """Return a number or a grid's values in m and degrees, all within their range."""
    spec = _SPECS[key]
    if grid is None:
        with lengths_read_as(CaseLengths(unit)):
            return np.array(spec.read(with_length_unit(given) if spec.unit == "m" else given, key))
    values = grid.values * unit_factor(unit, "m") if spec.unit == "m" and unit != "m" else grid.values
    if (wrong := (values < spec.at_least) | (values > spec.at_most)).any():
        row, column = np.unravel_index(wrong.argmax(), wrong.shape)
        raise InputError(
            f"every cell must hold {spec.allowed}, but {np.count_nonzero(wrong):,} do not. The first is "
            f"{grid.values[row, column]:g}, in row {row + 1} and column {column + 1}. Check the unit, or if that "
            "marks missing data, declare it as the file's no-data value",
            key,
        )
    return values


def _doubts_about_angles(angles: np.ndarray) -> list[str]:
    if angles.size and 0 < angles.max() < np.pi / 2:
        return [f"No angle is above {angles.max():.2f}. They are read in degrees, and not in radians."]
    return []


def _soil_index(zones: np.ndarray, soils: Mapping[int, str], names: tuple[str, ...]) -> np.ndarray:
    index = np.where(np.isnan(zones), np.int16(0), np.int16(-1))
    for zone, name in soils.items():
        index[zones == np.float64(zone)] = names.index(name)
    if (strays := np.unique(zones[index < 0])).size:
        listed = ", ".join(f"{zone:.10g}" for zone in strays[:8]) + ", ..." * (strays.size > 8)
        advice = (
            f'Add each to soils, as in soils = {{ {strays[0]:.10g} = "{names[0]}" }}, or mark it as no data'
        )
        if (strays != np.round(strays)).any():
            advice = "Zones are whole numbers: resample them by nearest neighbour"
        raise InputError(
            f"unknown zone {listed}, in {np.count_nonzero(index < 0):,} cells. soils has only "
            f"{', '.join(map(str, soils))}. {advice}"
        )
    return index
