"""Points and formulas for the tests of fitting, written without the code under test."""

import csv
import itertools

import numpy as np
from scipy.optimize import least_squares

# UNSODA soil 3393 (USDA-ARS, public domain).
HEAD_CM = np.array([10, 28, 74, 160, 288, 640, 1250, 2950, 6300, 10600, 15800.0])
SUCTION = HEAD_CM * 0.0981
THETA = np.array([0.36, 0.35, 0.34, 0.33, 0.32, 0.30, 0.28, 0.26, 0.24, 0.22, 0.20])
K = np.array([0.384, 0.0988, 0.0293, 0.0137, 0.00704, 0.00315, 0.00085, 0.000206, 0.000101, 0.00006]) / 8.64e6

PSI = np.geomspace(0.3, 3000, 20)


def van_genuchten(psi, alpha=0.1, n=1.8, theta_s=0.42, theta_r=0.08):
    return theta_r + (theta_s - theta_r) * (1 + (alpha * psi) ** n) ** (1 / n - 1)


def mualem_k(psi, alpha=0.1, n=1.8, tortuosity=0.5, ks=2e-6):
    m, se = 1 - 1 / n, van_genuchten(psi, alpha, n, 1, 0)
    return ks * se**tortuosity * (1 - (1 - se ** (1 / m)) ** m) ** 2


def noisy(seed=0, psi=PSI):
    """Made-up water contents with a scatter of 0.004."""
    return van_genuchten(psi) + np.random.default_rng(seed).normal(0, 0.004, psi.size)


def least_campbell_rmse(psi, theta):
    """Solve all four parameters in each gap between points, where the problem is smooth."""
    edges, costs = np.log([psi[0] / 100, *psi]), []
    for low, high in itertools.pairwise(edges):
        result = least_squares(
            lambda p: p[3] + (p[2] - p[3]) * np.maximum(psi / np.exp(p[0]), 1) ** (-1 / p[1]) - theta,
            [(low + high) / 2, 4, 0.4, 0.02],
            bounds=([low, 0.05, 0, 0], [high, 500, 1, 1]),
            gtol=1e-13,
            max_nfev=60,
        )
        costs.append(np.sqrt(np.mean(result.fun**2)))
    return min(costs)


def unsoda(data, code):
    with (data / "unsoda" / "lab_drying_h_theta.csv").open(encoding="utf-8") as file:
        rows = [(row["head_cm"], row["theta"]) for row in csv.DictReader(file) if row["code"] == code]
    head, theta = np.array(rows, dtype=float).T
    return head * 0.0981, theta
