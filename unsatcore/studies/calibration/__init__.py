"""Fit inputs of a case to its observations."""
