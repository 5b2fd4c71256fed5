"""A cross-section of a slope, and the pore water in it."""
