"""The edge model and its branch and cut."""
