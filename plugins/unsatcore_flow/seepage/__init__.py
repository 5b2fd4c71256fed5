"""Saturated and unsaturated flow through a whole section: its solvers, their conditions and their result."""

from unsatcore_flow.seepage.conditions import CappedSuction, Drain, Level, Patch, Pond
from unsatcore_flow.seepage.result import Seepage
from unsatcore_flow.seepage.solvers import Richards2D, Steady2D

__all__ = ["CappedSuction", "Drain", "Level", "Patch", "Pond", "Richards2D", "Seepage", "Steady2D"]
