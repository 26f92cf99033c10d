"""Opening hours, in minutes after midnight or any other unit that the travel times share."""

import math
from typing import Any, TypeAlias

from spvrp.data.arguments import as_plain, entries
from spvrp.data.clock_times import as_time
from spvrp.errors import InputError

Times: TypeAlias = tuple[float | None, ...]  # by node; None where there is no such time


def by_node(name: str, given: Any, customers: int, nodes: int) -> Times | None:
    """From one time for each node, or for each customer. None if there are no times."""
    if given is None:
        return None
    times = [None if _is_blank(time) else time for time in entries(given)]
    if len(times) == customers:
        times = [None, *times, *[None] * (nodes - 1 - customers)]
    if len(times) != nodes:
        raise InputError(
            f"{name} must have one entry per customer ({customers}), or one per place with the "
            f"depot first ({nodes}), not {len(times)}"
        )
    times = [as_time(f"an entry of {name}", time, is_end=name == "closes") for time in times]
    times = list(map(as_plain, times))
    times = [None if name == "closes" and time == math.inf else time for time in times]
    return None if all(time is None for time in times) else tuple(times)


def _is_blank(value: Any) -> bool:
    """Also NaN and its like in pandas, of which NA cannot be compared."""
    return str(value).strip() in ("", "nan", "NaT", "<NA>")
