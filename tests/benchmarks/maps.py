"""Time `unsatcore map` as a whole command on made-up terrains, and hold it to cells that are solved one by one.

    python tests/benchmarks/maps.py [--large] [--four]

By default it maps 500 × 500 cells with their own angles and depths. `--large` maps ten million instead, as GeoTIFF.
`--four` also varies the water table and the rain. If TRIGRS_EXE names the serial program of TRIGRS 2.1, that maps
the same small grids with the same Gardner soil and storm. It took 34 s where it was first tried.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
import tomllib
from pathlib import Path

import numpy as np

import unsatcore as uc

TRIGRS_BASELINE = 34
GARDNER = """
swcc = { model = "mckee_bumb_exponential", alpha = 2.45 }
hcf = { model = "gardner", alpha = 0.408163 }
ks = 1e-5
theta_s = 0.45
theta_r = 0.06
"""
SOILS = {"Gardner's soil": GARDNER, "van Genuchten's loam": 'preset = "loam"'}
CASE = """
format = 1
title = "A made-up terrain"
unit_weight_of_water = 9.8
[soils.hill]
unit_weight = 19
cohesion = 4
friction_angle = 32
SOIL
[flow]
solver = "richards"
top = { weather = "rain.csv" }
bottom = { flux = 0 }
times = { every = "4 h" }
[[stability]]
method = "infinite_slope"
[terrain]
soil = "hill"
"""
RAIN = "time (h),rain (mm/h)\n12,2\n24,2\n36,2\n48,12\n"


def made_up_grids(side, four):
    """Return hills of 10 m cells, whose soil thins on steep ground and has a scatter of its own."""
    random = np.random.default_rng(1)
    y, x = 10.0 * np.arange(side)[:, None], 10.0 * np.arange(side)

    def waves(shortest, longest):
        lengths, turns = random.uniform(shortest, longest, 8), random.uniform(0, 2 * np.pi, (2, 8))
        return sum(
            np.sin(2 * np.pi * (x * np.cos(turn) + y * np.sin(turn)) / length + phase) / 2
            for length, turn, phase in zip(lengths, *turns, strict=True)
        )

    elevation = 500 + 38 * waves(300, 1200)
    angle = np.degrees(np.arctan(np.hypot(*np.gradient(elevation, 10))))
    depth = np.clip(3 * np.exp(-angle / 50) * random.uniform(0.7, 1.3, angle.shape), 0.3, 4)
    grids = {"elevation": elevation, "soil_depth": depth}
    if four:
        grids |= {"water_table_depth": 1.8 + 0.5 * np.tanh(waves(200, 900))}
        grids |= {"rain_factor": 1 + 0.3 * np.tanh(waves(3000, 9000))}
    return grids, angle


def save(path, values):
    if path.suffix == ".asc":
        header = "ncols {1}\nnrows {0}\nxllcorner 5e5\nyllcorner 5e6\ncellsize 10\nNODATA_value -9999"
        np.savetxt(path, values, "%.3f", header=header.format(*values.shape), comments="")
        return
    import rasterio

    place = {"crs": "EPSG:32610", "transform": rasterio.Affine(10, 0, 5e5, 0, -10, 5e6), "nodata": -9999}
    with rasterio.open(path, "w", "GTiff", *values.shape[::-1], 1, dtype="float32", **place) as file:
        file.write(values.astype("float32"), 1)


def timed(command, folder):
    """Return the wall and processor seconds of a command, and its peak memory in GB."""
    start = time.perf_counter()
    child = subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL, stdin=subprocess.DEVNULL)
    _, status, used = os.wait4(child.pid, 0)
    assert status == 0, command
    return time.perf_counter() - start, used.ru_utime + used.ru_stime, used.ru_maxrss / 1e6


def errors_against_runs(folder, text, suffix, count):
    """Run random cells as cases of their own, and return the relative errors of the map's F."""
    case = tomllib.loads(text)
    terrain, lowest = case.pop("terrain"), uc.read_grid(folder / "out" / f"lowest_factor{suffix}").values
    grids = {key: uc.read_grid(folder / name).values for key, name in terrain.items() if suffix in str(name)}
    rain, errors = np.loadtxt(folder / "rain.csv", delimiter=",", skiprows=1), []
    case["flow"]["top"] = {"weather": str(folder / "scaled.csv")}
    for row, column in np.random.default_rng(2).integers(1, len(lowest) - 1, (count, 2)):
        if np.isnan(lowest[row, column]):
            continue
        cell = terrain | {key: float(values[row, column]) for key, values in grids.items()}
        around = grids["elevation"][row - 1 : row + 2, column - 1 : column + 2].astype(float)
        rises = [(sides[2] - sides[0]) @ [1, 2, 1] / 80 for sides in (around, around.T)]
        layers = [{"soil": "hill", "thickness": cell["soil_depth"]}]
        case["column"] = {"angle": np.degrees(np.arctan(np.hypot(*rises))), "layers": layers}
        case["flow"]["initial"] = {"water_table_depth": cell["water_table_depth"]}
        scaled = rain * [1, cell.get("rain_factor", 1)]
        np.savetxt(folder / "scaled.csv", scaled, "%.8g", ",", header=RAIN.splitlines()[0], comments="")
        own = uc.run(case | {"cross_check": False}).factor_of_safety
        errors.append(abs(lowest[row, column] / own - 1))
    return np.array(errors)


def trigrs_input():
    """Return the same case for TRIGRS, which passes over the line before each entry. It reports at two times."""
    entries = [
        *("made up", "1, 30, 100, 1", "10, 0.001, 9.8e3, 2, 172800", "-1, 1.8, 0, 0, 90\nzone, 1"),
        "4e3, 32, 1.9e4, 1e-3, 1e-5, 0.45, 0.06, 4",
        *("5.556e-7, 3.333e-6", "0, 129600, 172800", "angle.asc", "elevation.asc", "none", "soil_depth.asc"),
        *("none", "none", "none\nnone", "none", "none", "none", "none", "./", "run"),
        *("F", "T", "T", "F", "F, depth", "F", "F", "0, 1", "2", "129600, 172800"),
        *("T", "T", "T", "F", "F", "slope", "F", "T", "F", "T", "-50, flow"),
    ]
    return "".join(f"-\n{entry}\n" for entry in entries)


def main(folder, large, four):
    side, suffix = (3163, ".tif") if large else (500, ".asc")
    grids, angle = made_up_grids(side, four)
    for name, values in grids.items():
        save(folder / f"{name}{suffix}", values)
    (folder / "rain.csv").write_text(RAIN)
    terrain = "".join(f'{name} = "{name}{suffix}"\n' for name in grids)
    terrain += "" if four else "water_table_depth = 1.8\n"
    # The solver is compiled once for an installation.
    uc.FlowSolver.create("richards").solve(
        uc.Column([(uc.preset("loam").soil(), 1)]), top=uc.Flux(0), times=[9]
    )
    for number, (name, soil) in enumerate(list(SOILS.items())[large or four :]):
        text = CASE.replace("SOIL", soil) + terrain
        (folder / "case.toml").write_text(text)
        if number:
            (folder / "out").rename(folder / f"out-{number}")
        wall, cpu, memory = timed(
            [sys.executable, "-m", "unsatcore", "map", "case.toml", "--out", "out"], folder
        )
        result = json.loads((folder / "out" / "results.json").read_text())
        errors = errors_against_runs(folder, text, suffix, 200)
        print(
            f"{side} × {side}, {name}: {wall:.1f} s ({cpu:.1f} s of processor), {memory:.2f} GB, "
            f"{result['columns_solved']} columns; {result['failed_share'][-1]:.1%} fails. Within 1%: "
            f"{result['accuracy']['share_within_tolerance']:.1%} by its own check, and {np.mean(errors <= 0.01):.1%} "
            f"of {errors.size} other cells, whose largest error is {errors.max():.1%}",
            flush=True,
        )
    if not (large or four) and "TRIGRS_EXE" in os.environ:
        save(folder / "angle.asc", angle)
        (folder / "tr_in.txt").write_text(trigrs_input())
        wall, cpu, memory = timed([os.environ["TRIGRS_EXE"]], folder)
        factors = uc.read_grid(folder / "TRfs_min_run_2.asc").values
        print(
            f"TRIGRS: {wall:.1f} s ({cpu:.1f} s of processor), {memory:.2f} GB; {np.mean(factors < 1):.1%} fails"
        )
    elif not (large or four):
        print(f"TRIGRS: {TRIGRS_BASELINE} s as stated, since TRIGRS_EXE is not set")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as place:
        main(Path(place), "--large" in sys.argv, "--four" in sys.argv)
