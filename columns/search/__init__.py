"""The improving search: ruin and recreate under simulated annealing, on exact expected costs."""
