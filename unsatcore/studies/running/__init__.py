"""Run the points of any study, on workers, and keep them on disk."""
