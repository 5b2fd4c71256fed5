"""Fitting retention and conductivity curves to measured points."""
