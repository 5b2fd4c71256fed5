"""Fit the UNSODA drying curves, beside unsatfit if that can be imported.

Usage: uv run --with unsatfit python tests/benchmarks/fitting.py [BEST_RMSE.csv] [--all-models] [--peer-defaults]

UNSATCORE_DATA names a folder that holds unsoda/lab_drying_h_theta.csv (code, head_cm, theta), from UNSODA 2.0
(USDA-ARS, public domain). BEST_RMSE.csv has the least known RMSE of each curve, in the columns code, mualem
and kosugi. `--all-models` also fits every other registered model, and counts the exceptions.

unsatfit solves each fit at six tolerances in turn. Here it gets one, 1e-5, which halves its time for `mualem`. Looser
ones, and its other method, miss the best fit far more often. `--peer-defaults` gives its slower, closer fits.
"""

import argparse
import csv
import importlib.util
import math
import os
import sys
import time
import warnings
from pathlib import Path

import numpy as np
from scipy.special import ndtr

import unsatcore as uc

KPA_PER_CM = 0.0981
COMPARED = ("mualem", "kosugi")


def read_rows(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def read_curves(folder):
    """Return the heads in cm and the water contents of each curve of five points or more."""
    points = {}
    for row in read_rows(folder / "unsoda" / "lab_drying_h_theta.csv"):
        points.setdefault(row["code"], []).append((float(row["head_cm"]), float(row["theta"])))
    return {code: tuple(np.array(pairs).T) for code, pairs in points.items() if len(pairs) >= 5}


def ours(model, head, theta):
    fit = uc.fit_swcc(head * KPA_PER_CM, theta, model)
    return fit.rmse, fit.theta_s


def ours_in_full(model, head, theta):
    """The same, with the standard errors, intervals and warnings, which are computed only on demand."""
    fit = uc.fit_swcc(head * KPA_PER_CM, theta, model).to_dict()
    return fit["rmse"], fit["theta_s"]


def tune_peer():
    """Set the tolerance of every unsatfit.Fit, since each fit makes further ones for its starting values."""
    import unsatfit

    defaults = unsatfit.Fit.init_lsq

    def tuned(fit):
        defaults(fit)
        fit.lsq_ftol = [1e-5]

    unsatfit.Fit.init_lsq = tuned


def peer(model, head, theta):
    import unsatfit

    fit = unsatfit.Fit()
    fit.swrc = (head, theta)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        if model == "mualem":
            wettest, driest, alpha, m, _ = fit.get_wrf_vg()
            saturation = (1 + (alpha * head) ** (1 / (1 - m))) ** -m
        else:
            wettest, driest, median, sigma = fit.get_wrf_ln()
            saturation = ndtr(-np.log(head / median) / sigma)
    return math.sqrt(np.mean((driest + (wettest - driest) * saturation - theta) ** 2)), wettest


def run(fitters, model, curves):
    """Return the RMSE, θs and processor time of each fitter on each curve. They take turns, to share any noise."""
    results = {name: [] for name in fitters}
    for fitter in fitters.values():
        fitter(model, *next(iter(curves.values())))
    for points in curves.values():
        for name, fitter in fitters.items():
            start = time.process_time()
            try:
                outcome = fitter(model, *points)
            except Exception:
                outcome = (math.nan, math.nan)
            results[name].append((*outcome, time.process_time() - start))
    return {name: np.array(rows).T for name, rows in results.items()}


def show(*cells):
    print("{:<24}{:<20}{:>11}{:>14}{:>12}{:>10}{:>10}".format(*cells), flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("best", nargs="?", type=Path)
    parser.add_argument("--all-models", action="store_true")
    parser.add_argument("--peer-defaults", action="store_true")
    arguments = parser.parse_args()
    if "UNSATCORE_DATA" not in os.environ:
        sys.exit("Set UNSATCORE_DATA to the folder that holds unsoda/lab_drying_h_theta.csv")
    curves = read_curves(Path(os.environ["UNSATCORE_DATA"]))
    best = {row["code"]: row for row in read_rows(arguments.best)} if arguments.best else None
    compared = {"unsatcore": ours, "unsatcore, in full": ours_in_full}
    if importlib.util.find_spec("unsatfit"):
        compared["unsatfit"] = peer
        if not arguments.peer_defaults:
            tune_peer()
    others = [name for name in uc.SWCC.available() if name not in COMPARED and arguments.all_models]
    print(f"{len(curves)} curves")
    show("model", "fitter", "exceptions", "1% over best", "theta_s > 1", "ms a fit", "speed-up")
    for model in (*COMPARED, *others):
        results = run(compared if model in COMPARED else {"unsatcore, in full": ours_in_full}, model, curves)
        least = (
            np.array([float(best[code][model]) for code in curves]) if best and model in COMPARED else None
        )
        for name, (rmse, theta_s, seconds) in results.items():
            over = "" if least is None else np.sum(rmse > 1.01 * least)
            ratio = f"{results['unsatfit'][2].sum() / seconds.sum():.1f}" if "unsatfit" in results else ""
            show(
                model,
                name,
                np.isnan(rmse).sum(),
                over,
                np.sum(theta_s > 1),
                f"{1e3 * seconds.mean():.1f}",
                ratio,
            )


if __name__ == "__main__":
    main()
