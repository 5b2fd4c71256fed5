"""The interface of a stability method, its result, and the slicing and search that methods share."""

from unsatcore.stability.slice_method import SliceMethod
from unsatcore.stability.slice_plots import plot_base_stresses, plot_trials
from unsatcore.stability.slicing.slices import Slices, SliceSolution
from unsatcore.stability.surfaces import Circle, Polyline

__all__ = [
    "Circle",
    "Polyline",
    "SliceMethod",
    "SliceSolution",
    "Slices",
    "plot_base_stresses",
    "plot_trials",
]
