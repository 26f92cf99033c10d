"""What does a route cost, and which routes are worth having? Internal to spvrp."""
