"""The interface of a stability method, its result, and the slicing and search that methods share."""
