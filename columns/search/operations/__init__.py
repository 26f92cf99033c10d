"""The steps of a search that differ when the problem has an operation."""
