"""The customers' demands as the arrays that a `Problem` holds."""
