"""Find the critical slip surface for any method of slices."""
