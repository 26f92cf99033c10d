"""A table of distances or times. NaN stands for a cell that is empty, or a pair not listed."""
