"""The dispatcher's rules and vehicles. A `kind` is the index of a type of vehicle."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from scenarios.arrays import Flags, Floats, Ints, Records, Stops
from scenarios.jit.compiled import dual, inline
from scenarios.reloading import OPEN

END = -1  # of a list of customers
EARLIEST = -1.0  # as a departure: when the shift starts
_TYPE = np.dtype(
    [
        ("capacity", float),
        ("rate", float),
        ("start", int),
        ("end", int),
        ("way", int),  # numbers the distinct ends; types with the same one share their paths
        ("leads", bool),  # it is the first with its end
    ],
    align=True,
)
NODE = np.dtype(
    [
        ("least_load", float),  # with less on board, a vehicle does not drive on to it
        ("carrier", int),  # the kind that brings it full loads
        ("full_load_cost", float),
        ("time_cost", float),  # two parts of that
        ("late_cost", float),
    ]
)
SHIFT = np.dtype([("rate", float), ("start", float), ("end", float)])  # the rate is per minute


class Shifts(NamedTuple):
    travel: Floats  # times `pace`: the mean minutes between all places
    pace: float
    service: Floats  # per place, and then a 0 for an open end
    types: Records
    late_cost: float
    dearest: float = math.inf  # at which a model cuts off a cost of time


class Dispatcher(NamedTuple):
    distance: Floats  # between all places
    types: Records
    nodes: Records  # the first depot and the customers
    allowed: Flags  # type x node: it may come in stage two
    capacity: float  # the largest
    completion_size: int
    trip_size: int
    most_trips: int
    reload_cost: float  # per extra trip and per full load
    shifts: Any = None  # `Shifts`, if there is a clock
    call_ins: Ints = np.zeros(0, int)  # nodes on no route, who wait whenever they are present


def type_records(types: Sequence[tuple[float, float, int, int]]) -> Records:
    """From each type's capacity, rate, start and end."""
    ends = [end for *_, end in types]
    ways = list(dict.fromkeys(ends))
    shared = [(ways.index(end), ends.index(end) == kind) for kind, end in enumerate(ends)]
    return np.array([(*own, *way) for own, way in zip(types, shared, strict=True)], _TYPE)


def distinct_ends(dispatcher: Dispatcher) -> Ints:
    """By way."""
    return dispatcher.types["end"][dispatcher.types["leads"]]


def legs_to(distance: Floats, ends: Ints) -> Floats:
    """End x place."""
    return np.where(ends[:, None] == OPEN, 0.0, distance[:, ends].T)


def frozen(matrix: Floats) -> Floats:
    """numba would compile anew for a matrix that is writable."""
    matrix.flags.writeable = False
    return matrix


@dual
def leg(distance: Floats, origin: int, target: int) -> float:
    """The target may be an open end."""
    return 0.0 if target == OPEN else distance[origin, target]


@inline
def head_of(dispatcher: Dispatcher, route: Stops) -> tuple[int, int]:
    """A route's kind, and the position of its first customer.

    A first entry beyond the places is a head, which counts kinds from there.
    """
    kind = int(route[0]) - len(dispatcher.distance)
    return (kind, 1) if kind >= 0 else (0, 0)


@inline
def stayed_home(dispatcher: Dispatcher, kind: int, place: int, entries_left: int) -> bool:
    """Nobody on its route was present, so the vehicle need not drive to its end."""
    return not entries_left and place == dispatcher.types[kind].start
