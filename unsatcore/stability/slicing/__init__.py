"""Cut batches of slip surfaces into slices, and judge the solutions found on them."""
