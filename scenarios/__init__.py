"""What may a day bring? Demand distributions and samplers. Internal to spvrp."""
