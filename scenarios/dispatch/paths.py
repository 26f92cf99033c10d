"""What a tour in a given order takes and costs, outside kernels."""

import math
from collections.abc import Sequence
from itertools import pairwise

from scenarios.dispatch.rules import Dispatcher
from scenarios.dispatch.shifts import late_cost, mean_minutes, overtime, time_cost
from scenarios.reloading import OPEN


def path_length(dispatcher: Dispatcher, kind: int, start: int, nodes: Sequence[int]) -> float:
    """From the start through the nodes to the type's end."""
    end = dispatcher.types[kind]["end"]
    path = [start, *nodes] if end == OPEN else [start, *nodes, end]
    return float(dispatcher.distance[path[:-1], path[1:]].sum())


def path_minutes(dispatcher: Dispatcher, kind: int, start: int, nodes: Sequence[int]) -> float:
    legs = pairwise([start, *nodes, dispatcher.types[kind]["end"]])
    return float(sum(mean_minutes(dispatcher, *leg) for leg in legs))


def path_cost(
    dispatcher: Dispatcher, kind: int, start: int, time: float, nodes: Sequence[int]
) -> float:
    cost = float(dispatcher.types[kind]["rate"]) * path_length(dispatcher, kind, start, nodes)
    if dispatcher.shifts is None:
        return cost
    minutes = path_minutes(dispatcher, kind, start, nodes)
    return cost + time_cost(dispatcher, kind, minutes) + late_cost(dispatcher, kind, time + minutes)


def trip_start(dispatcher: Dispatcher, kind: int) -> tuple[int, float]:
    """The place and the time."""
    time = 0.0 if dispatcher.shifts is None else dispatcher.shifts.types["start"][kind]
    return int(dispatcher.types["start"][kind]), float(time)


def trip_cost(dispatcher: Dispatcher, kind: int, nodes: Sequence[int]) -> float:
    """Infinite if several customers do not fit into the type's shift."""
    start, time = trip_start(dispatcher, kind)
    must_fit = dispatcher.shifts is not None and len(nodes) > 1
    if must_fit and overtime(dispatcher, kind, time + path_minutes(dispatcher, kind, start, nodes)):
        return math.inf
    return path_cost(dispatcher, kind, start, time, nodes) + dispatcher.reload_cost
