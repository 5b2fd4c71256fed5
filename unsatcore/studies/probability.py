"""Summarise samples of a factor of safety."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from unsatcore.base.arrays import FloatArray

CONFIDENCE = 0.95
_PERCENTILES = (1, 5, 25, 50, 75, 95, 99)


def confidence_interval(failures: int, unknown: int, samples: int) -> tuple[float, float]:
    """Return Clopper and Pearson's interval, widened to hold whichever way the samples with no answer would go."""
    from scipy.special import betaincinv

    tail, most = (1 - CONFIDENCE) / 2, failures + unknown
    low = betaincinv(failures, samples - failures + 1, tail) if failures else 0.0
    return float(low), float(betaincinv(most + 1, samples - most, 1 - tail)) if most < samples else 1.0


def summarise(factors: FloatArray) -> dict[str, Any]:
    """Return the probability that F < 1 and the distribution of F. NaN marks a sample with no answer."""
    from scipy.special import ndtri

    known = factors[~np.isnan(factors)]
    failures, unknown = int((known < 1).sum()), factors.size - known.size
    probability = failures / known.size if known.size else None
    spread = float(known.std(ddof=1)) if known.size > 1 else 0.0
    percentiles = np.percentile(known, _PERCENTILES).tolist() if known.size else [None] * len(_PERCENTILES)
    return {
        "probability_of_failure": probability,
        "confidence_interval": list(confidence_interval(failures, unknown, factors.size)),
        "reliability_index": 0.0 - float(ndtri(probability)) if 0 < failures < known.size else None,
        "moment_reliability_index": float(known.mean() - 1) / spread if spread > 1e-12 else None,
        "samples": factors.size,
        "failures": failures,
        "samples_with_errors": unknown,
        "mean": float(known.mean()) if known.size else None,
        "standard_deviation": spread if known.size > 1 else None,
        "percentiles": dict(zip(map(str, _PERCENTILES), percentiles, strict=True)),
    }


def sensitivities(inputs: Mapping[str, FloatArray], factors: FloatArray) -> dict[str, float]:
    """Return each input's standardised rank regression coefficient, the greatest first.

    For independent inputs it is about the rank correlation with F. Unlike that, it gives no credit to an input
    that is merely correlated with one that matters.
    """
    from scipy.stats import rankdata

    known = ~np.isnan(factors)
    if known.sum() < len(inputs) + 3 or np.ptp(factors[known]) < 1e-12:
        return {}
    ranks = rankdata(np.column_stack([*inputs.values(), factors])[known], axis=0)
    ranks = (ranks - ranks.mean(axis=0)) / np.maximum(ranks.std(axis=0), 1e-12)
    coefficients = np.linalg.lstsq(ranks[:, :-1], ranks[:, -1], rcond=1e-6)[0].round(6).tolist()
    return dict(sorted(zip(inputs, coefficients, strict=True), key=lambda item: -abs(item[1])))
