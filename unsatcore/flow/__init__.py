"""Vertical flow: columns, their boundaries, the solver interface and its results."""
