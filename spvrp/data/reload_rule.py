"""A driver's reload rule, and how to say it."""

from typing import TypeAlias

from scenarios.arrays import TOLERANCE

# The driver reloads if the load left is in one of these ranges: at least its start, below its end.
ReloadRule: TypeAlias = list[tuple[float, float]]


def in_words(rule: ReloadRule, capacity: float, reload: str = "reload") -> str:
    if not rule:
        return "drive on"
    if rule[0][0] == 0 and rule[0][1] > capacity:
        return reload
    if rule[-1][1] < 3 * TOLERANCE * capacity:
        return f"{reload} if empty"
    return f"{reload} if {', or '.join(_range(*ends, capacity) for ends in rule)} left"


def _range(start: float, end: float, capacity: float) -> str:
    least = [f"at least {start:,.7g}"] if start else []
    below = [f"fewer than {end:,.7g}"] if end <= capacity else []
    return " but ".join(least + below) + (" is" if (end if below else start) == 1 else " are")
