"""What a clock adds to the search: estimates of when vehicles arrive."""
