"""Cuts for the edge model, which has a 0-1 variable per edge and a recourse per customer."""
