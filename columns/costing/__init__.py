"""A route's exact expected cost under each driver's policy."""
