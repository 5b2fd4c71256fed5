"""Unsaturated soil mechanics: from laboratory points and a rain record to a slope's factor of safety.

Units are kPa, m, s, kN/m³ and degrees. The names below are the public interface.
"""

from unsatcore.base import interrupts as _interrupts  # noqa: F401 - first, for Ctrl-C during the rest
from unsatcore.base.arrays import FloatArray
from unsatcore.base.blocks import Block, Figure, Table
from unsatcore.base.errors import ConvergenceError, InputError, PluginWarning, UnsatError
from unsatcore.base.hooks import hookimpl
from unsatcore.base.lengths import length_text
from unsatcore.base.parameters import lengths, option, parameter, switch
from unsatcore.base.progress import report_progress, watch_progress
from unsatcore.base.registry import plugin_problems, register, unregister
from unsatcore.base.units import to_number
from unsatcore.base.version import version as _version
from unsatcore.case.case import Case, read_case
from unsatcore.case.comparison import Comparison
from unsatcore.case.result import Result
from unsatcore.case.run import run
from unsatcore.case.series import Series
from unsatcore.files import (
    ConductivityData,
    RetentionData,
    SampleError,
    read_conductivity,
    read_conductivity_samples,
    read_retention,
    read_retention_samples,
    read_weather,
)
from unsatcore.files.grids.grid import Grid, read_grid
from unsatcore.fitting import (
    Fit,
    Ranking,
    StressFit,
    fit_suction_stress,
    fit_swcc,
    rank_swccs,
    suction_stress_from_direct_shear,
    suction_stress_from_triaxial,
)
from unsatcore.flow.column import Column, Layer
from unsatcore.flow.conditions import (
    AT_REST,
    WATER_TABLE,
    Bottom,
    Flux,
    FreeDrainage,
    Head,
    Hydrostatic,
    Initial,
    Profile,
    Top,
    WaterContent,
    WaterTableDepth,
)
from unsatcore.flow.hillside import Hillside
from unsatcore.flow.reading import ConditionReader
from unsatcore.flow.result import FlowResult
from unsatcore.flow.roots import Roots
from unsatcore.flow.slope_flow import SlopeFlow
from unsatcore.flow.solver import FlowSolver
from unsatcore.flow.start import OVEN_DRY, draining_suction, initial_suction, steady_layers, steady_suction
from unsatcore.flow.steady_profile import SteadyProfile, steady_profile
from unsatcore.flow.weather import Sky, Weather
from unsatcore.plots.style import label_lengths, use_plot_style
from unsatcore.report.case_files import write_results
from unsatcore.report.studies import write_study
from unsatcore.section.context import ReportContext
from unsatcore.section.meshing.mesh import Mesh
from unsatcore.section.meshing.mesher import mesh_section
from unsatcore.section.parts import Crack, LineLoad, Load, SlopeLayer, Zone
from unsatcore.section.polyline import line_level
from unsatcore.section.slope import Slope
from unsatcore.section.support import Embedment, Support
from unsatcore.section.water import PoreWater, ProfileWater
from unsatcore.section.weight import WeighedWater
from unsatcore.soil.hcf import HCF
from unsatcore.soil.presets import Preset, preset, presets
from unsatcore.soil.soil import Soil
from unsatcore.soil.strength import MohrCoulomb, Strength, StressState
from unsatcore.soil.swcc import SWCC
from unsatcore.stability import (
    Circle,
    Polyline,
    SliceMethod,
    Slices,
    SliceSolution,
    plot_base_stresses,
    plot_trials,
)
from unsatcore.stability.method import StabilityMethod
from unsatcore.stability.result import StabilityResult
from unsatcore.stability.yielding import with_yield_coefficient
from unsatcore.stress.crack import crack_depth
from unsatcore.stress.maps import RegimeMap, critical_value, regime_area_ratios, regime_map
from unsatcore.stress.regime import Regime, regime
from unsatcore.studies.calibration.calibrate import calibrate
from unsatcore.studies.calibration.result import Calibration
from unsatcore.studies.reliability import Reliability, reliability
from unsatcore.studies.sweep import Sweep, sweep
from unsatcore.studies.threshold import Thresholds, threshold
from unsatcore.terrain.mapping import terrain_map
from unsatcore.terrain.result import TerrainMap

__version__ = _version()

__all__ = [
    "AT_REST",
    "HCF",
    "OVEN_DRY",
    "SWCC",
    "WATER_TABLE",
    "Block",
    "Bottom",
    "Calibration",
    "Case",
    "Circle",
    "Column",
    "Comparison",
    "ConditionReader",
    "ConductivityData",
    "ConvergenceError",
    "Crack",
    "Embedment",
    "Figure",
    "Fit",
    "FloatArray",
    "FlowResult",
    "FlowSolver",
    "Flux",
    "FreeDrainage",
    "Grid",
    "Head",
    "Hillside",
    "Hydrostatic",
    "Initial",
    "InputError",
    "Layer",
    "LineLoad",
    "Load",
    "Mesh",
    "MohrCoulomb",
    "PluginWarning",
    "Polyline",
    "PoreWater",
    "Preset",
    "Profile",
    "ProfileWater",
    "Ranking",
    "Regime",
    "RegimeMap",
    "Reliability",
    "ReportContext",
    "Result",
    "RetentionData",
    "Roots",
    "SampleError",
    "Series",
    "Sky",
    "SliceMethod",
    "SliceSolution",
    "Slices",
    "Slope",
    "SlopeFlow",
    "SlopeLayer",
    "Soil",
    "StabilityMethod",
    "StabilityResult",
    "SteadyProfile",
    "Strength",
    "StressFit",
    "StressState",
    "Support",
    "Sweep",
    "Table",
    "TerrainMap",
    "Thresholds",
    "Top",
    "UnsatError",
    "WaterContent",
    "WaterTableDepth",
    "Weather",
    "WeighedWater",
    "Zone",
    "calibrate",
    "crack_depth",
    "critical_value",
    "draining_suction",
    "fit_suction_stress",
    "fit_swcc",
    "hookimpl",
    "initial_suction",
    "label_lengths",
    "length_text",
    "lengths",
    "line_level",
    "mesh_section",
    "option",
    "parameter",
    "plot_base_stresses",
    "plot_trials",
    "plugin_problems",
    "preset",
    "presets",
    "rank_swccs",
    "read_case",
    "read_conductivity",
    "read_conductivity_samples",
    "read_grid",
    "read_retention",
    "read_retention_samples",
    "read_weather",
    "regime",
    "regime_area_ratios",
    "regime_map",
    "register",
    "reliability",
    "report_progress",
    "run",
    "steady_layers",
    "steady_profile",
    "steady_suction",
    "suction_stress_from_direct_shear",
    "suction_stress_from_triaxial",
    "sweep",
    "switch",
    "terrain_map",
    "threshold",
    "to_number",
    "unregister",
    "use_plot_style",
    "watch_progress",
    "with_yield_coefficient",
    "write_results",
    "write_study",
]
