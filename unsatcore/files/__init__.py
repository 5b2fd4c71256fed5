"""Reading tables as people save them, and writing results."""

from unsatcore.files.laboratory.conductivity import read_conductivity, read_conductivity_samples
from unsatcore.files.laboratory.measured import ConductivityData, RetentionData, SampleError
from unsatcore.files.laboratory.retention import read_retention, read_retention_samples
from unsatcore.files.lines.line import read_line
from unsatcore.files.weather.rain import read_weather
from unsatcore.files.weather.record import Record, read_levels, read_record

__all__ = [
    "ConductivityData",
    "Record",
    "RetentionData",
    "SampleError",
    "read_conductivity",
    "read_conductivity_samples",
    "read_levels",
    "read_line",
    "read_record",
    "read_retention",
    "read_retention_samples",
    "read_weather",
]
