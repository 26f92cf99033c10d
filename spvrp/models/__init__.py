"""Optimisation models, written against the interface in `spvrp.backends`."""
