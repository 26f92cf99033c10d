"""A route's expected figures if it skips the customers who are absent."""
