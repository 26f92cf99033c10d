"""Random instances: the papers' families, and a demo."""
