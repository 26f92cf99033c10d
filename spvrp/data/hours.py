"""Opening hours, in minutes after midnight or any other unit that the travel times share."""

import math
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np

from scenarios.arrays import Floats
from spvrp.checks import check_amount
from spvrp.errors import InputError

Times: TypeAlias = tuple[float | None, ...]  # by node; None where there is no such time


def by_node(name: str, given: Any, customers: int, nodes: int) -> Times | None:
    """From one time for each node, or for each customer. None if there are no times."""
    if given is None:
        return None
    times = [None if time != time else time for time in np.array(given, object, ndmin=1)]  # NaN
    if len(times) == customers:
        times = [None, *times, *[None] * (nodes - 1 - customers)]
    if len(times) != nodes:
        raise InputError(
            f"{name} must have one entry per customer ({customers}), or one per place with the "
            f"depot first ({nodes}), not {len(times)}"
        )
    times = [time.item() if isinstance(time, np.generic) else time for time in times]
    times = [None if name == "closes" and time == math.inf else time for time in times]
    return None if all(time is None for time in times) else tuple(times)


def check_span(opens: float | None, closes: float | None, names: Sequence[str]) -> None:
    """`names` are what messages call the two."""
    for name, time in zip(names, (opens, closes), strict=True):
        if time is not None:
            check_amount(name, time)
    if opens is not None and closes is not None and closes < opens:
        raise InputError(
            f"{names[1]} ({closes:g}) is before {names[0]} ({opens:g}); swap them, or count on "
            "past midnight, as in 26:00 or 1560 minutes"
        )


def cut_to_tenths(values: Floats) -> Floats:
    """The rounding of the DIMACS challenge. The margin keeps 0.3 from becoming 0.2."""
    return np.floor(10 * values + 1e-9) / 10
