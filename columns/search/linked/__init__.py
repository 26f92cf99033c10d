"""A search on linked routes, whose steps take no longer on a long route or in a large problem."""
