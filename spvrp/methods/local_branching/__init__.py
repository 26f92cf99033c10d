"""Methods that search the neighbourhoods of a plan with the edge model."""
