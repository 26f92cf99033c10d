"""A driver's reload rule in words."""

from scenarios.arrays import TOLERANCE
from spvrp.data.answers.result import ReloadRule


def in_words(rule: ReloadRule, capacity: float) -> str:
    if not rule:
        return "drive on"
    if rule[0][0] == 0 and rule[0][1] > capacity:
        return "reload"
    if rule[-1][1] < 3 * TOLERANCE * capacity:
        return "reload if empty"
    return f"reload if {', or '.join(_range(*ends, capacity) for ends in rule)} left"


def _range(start: float, end: float, capacity: float) -> str:
    least = [f"at least {start:,.7g}"] if start else []
    below = [f"fewer than {end:,.7g}"] if end <= capacity else []
    return " but ".join(least + below) + (" is" if (end if below else start) == 1 else " are")
