"""Grids of a terrain, as ESRI ASCII files and GeoTIFF."""
