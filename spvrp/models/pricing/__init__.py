"""SP-TR over all routes, by branch, cut and price."""
