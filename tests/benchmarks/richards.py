"""Time a warm `uc.run` of Richards' equation beside HYDRUS-1D, or else beside SciPy's BDF on the same grid.

HYDRUS_EXE names the executable, and UNSATCORE_DATA the folder with rain/seatac_hourly.csv. The expected totals
are converged fine-grid runs of the problems of Miller et al. (1998) and of the Sea-Tac record.

HYDRUS is run twice: on an even grid with its default tolerances, as by a user who does not know the answer, and at
the quickest settings that a search found to meet the known totals. Build it with -O3.
"""

import os
import tempfile
import time
import tracemalloc
from pathlib import Path

import attrs
import hydrus
import numpy as np
from hydrus import Settings
from scipy.integrate import solve_ivp
from scipy.sparse import diags_array
from timing import best_time

import unsatcore as uc

# Soils in cm and days, then the length in cm, the days, and each total with its tolerance.
SAND = {"theta_r": 0.093, "theta_s": 0.301, "alpha": 0.0547, "n": 4.264, "ks": 504}
LOAM = {"theta_r": 0.078, "theta_s": 0.43, "alpha": 0.036, "n": 1.56, "ks": 25}
SILT = {"theta_r": 0.131, "theta_s": 0.396, "alpha": 0.00423, "n": 2.06, "ks": 4.96}
# Made-up roots: their depth, Feddes's heads, and a steady potential transpiration.
ROOTED, ROOTS = "Sea-Tac with roots", (50, (-10, -25, -400, -8000), 0.2)
PROBLEMS = {
    "Miller's sand": (SAND, 1000, 0.18, {"infiltration": (1.0356, 0.003)}),
    "Miller's loam": (LOAM, 500, 2.25, {"infiltration": (0.66491, 0.003)}),
    "Sea-Tac record": (SILT, 150, 526, {"drainage": (1.45225, 0.002), "runoff": (0.01716, 0.05)}),
    ROOTED: (SILT, 150, 526, {"drainage": (0.58659, 0.003), "transpiration": (0.96616, 0.003)}),
}
SAND_TUNED = Settings(98, 1.4, first_step=3e-5, content_tolerance=0.003, iterations=(7, 13), table="1e-1 1e4")
RAIN_TUNED = Settings(15, 1.4, first_step=0.03, iterations=(5, 10), table="1e-1 1e4")
HYDRUS_SETTINGS = {
    "Miller's sand": (Settings(801, first_step=1e-6), SAND_TUNED),
    "Miller's loam": (
        Settings(401, first_step=1e-6),
        Settings(70, 1.4, first_step=1e-6, content_tolerance=0.1, iterations=(5, 10)),
    ),
    "Sea-Tac record": (Settings(151), RAIN_TUNED),
    ROOTED: (Settings(151), attrs.evolve(RAIN_TUNED, nodes=18)),
}


def as_case(soil, length, days, record=None):
    curve = {"model": "mualem", "alpha": f"{soil['alpha']} 1/cm", "n": soil["n"]}
    table = {"swcc": curve, "hcf": {"model": "mualem"}, "ks": f"{soil['ks']} cm/d"}
    flow = {"top": {"head": 0.1}}
    if record:
        flow = {"top": {"weather": str(record)}, "bottom": "free_drainage", "initial": {"head": -3.59}}
    return {
        "format": 1,
        "soils": {"soil": table | {key: soil[key] for key in ("theta_r", "theta_s")}},
        "column": {"layers": [{"soil": "soil", "thickness": length / 100}]},
        "flow": {"solver": "richards", "times": [f"{days} d"], **flow},
    }


def with_roots(record, folder):
    """Return the keys of [flow] that add the roots, with a copy of the record that has their demand."""
    depth, heads, demand = ROOTS
    rows = (
        f"{hour},{rain * 3.6e6:.6g},{demand / 2.4:.8g}\n"
        for hour, rain in enumerate(uc.read_weather(record).rain, 1)
    )
    (folder / "weather.csv").write_text("time (h),rain (mm/h),evaporation (mm/h)\n" + "".join(rows))
    roots = {"depth": f"{depth} cm", "stress": [f"{-head} cm" for head in heads]}
    return {"top": {"weather": str(folder / "weather.csv")}, "roots": roots}


def with_hydrus(name, settings, record, repeats=3):
    soil, length, days, _ = PROBLEMS[name]
    depths = settings.depths(length)
    heads, rain = np.append(10, depths[1:] - length), None
    if record:
        heads, rain = np.full(depths.size, -359.0), uc.read_weather(record).rain * 8.64e6
    with tempfile.TemporaryDirectory() as folder:
        roots = ROOTS if name == ROOTED else None
        hydrus.write_input(Path(folder), soil, depths, heads, days, settings, rain, roots)
        runs = (hydrus.run(os.environ["HYDRUS_EXE"], Path(folder)) for _ in range(repeats))
        return min(runs, key=lambda run: run[0])


def with_bdf(flow, days):
    """The method of lines in head, with a little elastic storage so that saturated nodes have an equation."""
    soil, depths = flow.column.layers[0].soil, flow.depths
    widths, first = np.diff(depths), depths - depths[-1]
    volumes = (widths[1:] + widths[:-1]) / 2

    def rates(_, state):
        heads = np.concatenate([[0.1], state[1:], [0.0]])
        conductivity = soil.conductivity(-9.81 * heads)
        flux = (conductivity[1:] + conductivity[:-1]) / 2 * (1 - np.diff(heads) / widths)
        capacity = 1e-6 - 9.81 * (soil.theta_s - soil.theta_r) * soil.swcc.slope(-9.81 * state[1:])
        return np.append(flux[0], -np.diff(flux) / (volumes * capacity))

    size, start = depths.size - 1, time.perf_counter()
    pattern = diags_array([1.0, 1.0, 1.0], offsets=[-1, 0, 1], shape=(size, size))
    solution = solve_ivp(
        rates, (0, days * 86400), np.append(0, first[1:-1]), "BDF", rtol=1e-4, jac_sparsity=pattern
    )
    return time.perf_counter() - start, {"infiltration": solution.y[0, -1] if solution.success else np.nan}


def errors(totals, expected):
    return ", ".join(
        f"{name} {totals[name] / value - 1:+.2%} (±{limit:.1%})" for name, (value, limit) in expected.items()
    )


def row(label, seconds, totals, expected, ours):
    print(
        f"  {label:26} {seconds * 1e3:7.1f} ms {seconds / ours:5.1f}×  {errors(totals, expected)}", flush=True
    )


def compare(name, record, scratch=None):
    soil, length, days, expected = PROBLEMS[name]
    case = as_case(soil, length, days, record)
    if name == ROOTED:
        case["flow"] |= with_roots(record, Path(scratch))
    print(name)
    flow, ours = uc.run(case).flow, best_time(lambda: uc.run(case), 15)
    row("unsatcore", ours, {key: total[-1] for key, total in flow.totals.items()}, expected, ours)
    if "HYDRUS_EXE" in os.environ:
        for label, settings in zip(
            ("HYDRUS-1D, even grid", "HYDRUS-1D, tuned"), HYDRUS_SETTINGS[name], strict=True
        ):
            row(label, *with_hydrus(name, settings, record), expected, ours)
    elif record:
        print("  BDF cannot switch the surface to ponding, so only HYDRUS is a peer here")
    else:
        row("SciPy BDF", *with_bdf(flow, days), expected, ours)


def scaling(record):
    weather, case = uc.read_weather(record), uc.read_case(as_case(SILT, 150, 526, record))
    print("Scaling, without reading the file")
    for repeats, every in ((1, 526), (10, 5260), (1, 1), (10, 1)):
        top = uc.Weather(3600.0 * np.arange(repeats * weather.rain.size + 1), np.tile(weather.rain, repeats))
        conditions = case.flow.conditions | {
            "top": top,
            "times": 86400.0 * np.arange(every, 526 * repeats + 1, every),
        }
        seconds = best_time(lambda given=conditions: case.flow.solver.solve(case.column, **given), 3)
        tracemalloc.start()
        flow = case.flow.solver.solve(case.column, **conditions)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        print(
            f"  {repeats:2} × Sea-Tac, {flow.times.size:4} outputs: {seconds:6.3f} s, peak {peak / 1e6:5.1f} MB"
        )


if __name__ == "__main__":
    compare("Miller's sand", None)
    compare("Miller's loam", None)
    if "UNSATCORE_DATA" in os.environ:
        seatac = Path(os.environ["UNSATCORE_DATA"]) / "rain" / "seatac_hourly.csv"
        compare("Sea-Tac record", seatac)
        with tempfile.TemporaryDirectory() as scratch:
            compare(ROOTED, seatac, scratch)
        scaling(seatac)
