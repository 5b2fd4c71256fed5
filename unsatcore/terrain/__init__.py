"""Maps of a whole terrain, in which each cell is a tilted column."""
