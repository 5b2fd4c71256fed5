"""Fitting retention and conductivity curves to measured points."""

from unsatcore.fitting.fit import Fit
from unsatcore.fitting.ranking import Ranking
from unsatcore.fitting.retention import fit_swcc, rank_swccs

__all__ = ["Fit", "Ranking", "fit_swcc", "rank_swccs"]
