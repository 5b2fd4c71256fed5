"""Reading tables as people save them, and writing results."""

from unsatcore.files.laboratory.conductivity import read_conductivity, read_conductivity_samples
from unsatcore.files.laboratory.measured import ConductivityData, RetentionData, SampleError
from unsatcore.files.laboratory.retention import read_retention, read_retention_samples
from unsatcore.files.weather.rain import read_weather

__all__ = [
    "ConductivityData",
    "RetentionData",
    "SampleError",
    "read_conductivity",
    "read_conductivity_samples",
    "read_retention",
    "read_retention_samples",
    "read_weather",
]
