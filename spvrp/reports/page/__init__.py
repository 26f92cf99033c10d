"""A plan as one page that needs no network."""
