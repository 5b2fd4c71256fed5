"""Drawing. These modules know values only by their public names, and load matplotlib only when they draw."""
