"""Ants that build routes: the generator of Novoa et al., and ants that learn from the model."""
