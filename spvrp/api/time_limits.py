"""The default time limits, in seconds. The command needs them before it loads a function."""

SOLVE_SECONDS, PROVE_SECONDS = 10.0, 60.0
RECOVER_SECONDS = 1.7  # so that the command answers within two
BOUNDS_SECONDS = 60.0
COMPARE_SECONDS = 15.0  # per instance
