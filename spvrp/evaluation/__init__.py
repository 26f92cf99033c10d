"""What a plan costs: exactly, or by Monte Carlo."""
