"""Fitting curves to measured water contents, conductivities and strengths."""

from unsatcore.fitting.fit import Fit
from unsatcore.fitting.ranking import Ranking
from unsatcore.fitting.retention import fit_swcc, rank_swccs
from unsatcore.fitting.shear import (
    StressFit,
    fit_suction_stress,
    suction_stress_from_direct_shear,
    suction_stress_from_triaxial,
)

__all__ = [
    "Fit",
    "Ranking",
    "StressFit",
    "fit_suction_stress",
    "fit_swcc",
    "rank_swccs",
    "suction_stress_from_direct_shear",
    "suction_stress_from_triaxial",
]
