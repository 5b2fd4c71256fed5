"""Case files: reading one, running it, and its result."""
