"""Time `unsatcore fit` as a whole command, and `model = "best"` with conductivities, on UNSODA soils.

Usage: uv run python tests/benchmarks/fit_command.py [--every-soil]

UNSATCORE_DATA names a folder that holds unsoda/lab_drying_h_theta.csv and unsoda/lab_drying_h_k.csv, from
UNSODA 2.0 (USDA-ARS, public domain). `best` is timed on a few soils that are slow to fit and on a spread of the
rest, or with `--every-soil` on all that have both tables, which takes about ten minutes.

The targets: 100 samples in under 30 s on two cores; `best` under 10 s on every soil, with a median under 2 s.
"""

import argparse
import csv
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import unsatcore as uc
from fitting import KPA_PER_CM, read_curves, read_rows

SLOW_SOILS = ("2592", "4531", "2620", "3110")
CM_PER_DAY = 1 / 8.64e6


def time_command(label, curves, folder, *flags):
    file = folder / "lab.csv"
    with file.open("w", newline="", encoding="utf-8") as stream:
        rows = [(code, *point) for code, points in curves.items() for point in zip(*points, strict=True)]
        csv.writer(stream).writerows([("code", "head (cm)", "theta"), *rows])
    start = time.perf_counter()
    command = [sys.executable, "-m", "unsatcore", "fit", file, "--by", "code", *flags]
    subprocess.run(command, check=True, capture_output=True)
    print(f"unsatcore fit, {label}: {time.perf_counter() - start:.1f} s", flush=True)


def read_conductivities(folder):
    points = {}
    for row in read_rows(folder / "unsoda" / "lab_drying_h_k.csv"):
        if (k := float(row["k_cm_per_day"])) > 0:
            points.setdefault(row["code"], []).append((float(row["head_cm"]) * KPA_PER_CM, k * CM_PER_DAY))
    return {code: tuple(np.array(pairs).T) for code, pairs in points.items()}


def time_best(curves, conductivities, codes):
    seconds = {}
    for code in codes:
        (head, theta), start = curves[code], time.process_time()
        uc.fit_swcc(head * KPA_PER_CM, theta, "best", conductivity=conductivities[code]).to_dict()
        seconds[code] = time.process_time() - start
    slowest = max(seconds, key=seconds.get)
    print(
        f"best with conductivities, {len(codes)} soils, processor time: median "
        f"{statistics.median(seconds.values()):.1f} s, at most {seconds[slowest]:.1f} s (soil {slowest})"
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--every-soil", action="store_true")
    every_soil = parser.parse_args().every_soil
    if "UNSATCORE_DATA" not in os.environ:
        sys.exit("Set UNSATCORE_DATA to the folder that holds unsoda/")
    data = Path(os.environ["UNSATCORE_DATA"])
    curves, conductivities = read_curves(data), read_conductivities(data)
    with tempfile.TemporaryDirectory() as name:
        folder, single = Path(name), {"1280": curves["1280"]}
        time_command("one sample, every model, first run", single, folder)
        time_command("one sample, every model", single, folder)
        time_command("one sample, mualem, no report", single, folder, "--model", "mualem", "--json")
        time_command("100 samples, every model", dict(list(curves.items())[::7][:100]), folder)
    both = [code for code in conductivities if code in curves]
    time_best(curves, conductivities, both if every_soil else list(dict.fromkeys([*both[::32], *SLOW_SOILS])))


if __name__ == "__main__":
    main()
