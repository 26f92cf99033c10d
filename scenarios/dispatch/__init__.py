"""Extended recourse: vehicles stop when they run short, and a dispatcher recovers the day."""
