"""The columns that a scenario offers to a model: where routes stop, completions and extra trips."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from scenarios.arrays import TOLERANCE, Flags, Floats, Ints, Records, Stops, records
from scenarios.dispatch.held_karp import way_home
from scenarios.dispatch.orders import Start, cheapest_tours, onwards
from scenarios.dispatch.paths import trip_start
from scenarios.dispatch.rules import (
    EARLIEST,
    Dispatcher,
    distinct_ends,
    head_of,
    legs_to,
    stayed_home,
)
from scenarios.dispatch.state import follow
from scenarios.jit.compiled import kernel
from scenarios.reloading import OPEN


class Level(NamedTuple):
    """Sets of customers of one size, each with the best way home from each of its members."""

    members: Ints  # set x member: nodes
    demand: Floats
    paths: Floats  # way x set x first member


class Subsets(NamedTuple):
    levels: list[Level]  # by size, from 1
    complete: bool  # no set that fits was left out


def stage_one(
    dispatcher: Dispatcher, stops: Stops, starts: Ints, day: Floats, departures: Any = EARLIEST
) -> Records:
    """Per route: its cost and kind, the place, load and time, and how many entries are done.

    Those after them wait, unless they are absent.
    """
    ends = records(
        len(starts) - 1,
        cost=float,
        kind=int,
        place=int,
        load=float,
        time=float,
        served=int,
        at_home=bool,
    )
    ends["time"] = departures
    _fill_ends(dispatcher, stops, starts, day, ends)
    return ends


def fitting_subsets(
    dispatcher: Dispatcher, nodes: Ints, demands: Floats, largest: int, most: int
) -> Subsets:
    """All sets of up to `largest` nodes that fit, size by size, while there are at most `most`.

    `demands` is by node. The paths come from the Held-Karp recursion.
    """
    distance, ends = dispatcher.distance, distinct_ends(dispatcher)
    numbers = np.random.default_rng(0).integers(2**64, size=len(distance), dtype=np.uint64)
    levels = [Level(nodes[:, None], demands[nodes], legs_to(distance, ends)[:, nodes, None])]
    while len(levels) < largest:
        last = levels[-1]
        fits = last.demand[:, None] + demands[nodes] <= dispatcher.capacity * (1 + TOLERANCE)
        parents, added = np.nonzero(fits & (nodes > last.members[:, -1:]))
        if not len(parents):
            break
        if len(parents) + sum(len(level.demand) for level in levels) > most:
            return Subsets(levels, complete=False)
        members = np.column_stack([last.members[parents], nodes[added]])
        keys = numbers[last.members].sum(axis=1)
        order = np.argsort(keys)
        others = numbers[members].sum(axis=1, keepdims=True) - numbers[members]
        rest = order[np.searchsorted(keys, others, sorter=order)].ravel()
        ways = [_ways(distance, way, members.ravel(), last, rest) for way in range(len(ends))]
        paths = np.array([each["length"].reshape(members.shape) for each in ways])
        levels.append(Level(members, last.demand[parents] + demands[nodes[added]], paths))
    return Subsets(levels, complete=True)


def tour_costs(dispatcher: Dispatcher, start: Start, level: Level, sets: Ints | Flags) -> Floats:
    """Through each set to the type's end. Without a clock, each set may have its own place.

    Infinite where the type may not come, or the shift is too short.
    """
    allowed = dispatcher.allowed[start.kind][level.members].all(axis=1)
    return np.where(allowed[sets], _tours(dispatcher, start, level, sets)[0], np.inf)


def trip_costs(dispatcher: Dispatcher, level: Level) -> tuple[Floats, Ints]:
    """Of an extra trip to each set, with the kind that drives it. Infinite where none can."""
    costs = np.full((len(dispatcher.types), len(level.demand)), np.inf)
    for kind, own in enumerate(dispatcher.types):
        fits = level.demand <= own["capacity"] * (1 + 2 * TOLERANCE)
        start = Start(kind, *trip_start(dispatcher, kind), may_overrun=True)
        costs[kind, fits] = tour_costs(dispatcher, start, level, fits)
    return costs.min(axis=0) + dispatcher.reload_cost, costs.argmin(axis=0)


def best_order(
    dispatcher: Dispatcher, start: Start, members: Sequence[int], subsets: Subsets
) -> list[int]:
    """The order in which `tour_costs` visits a set."""
    order, left = [], sorted(members)
    while left:
        level = subsets.levels[len(left) - 1]
        found = (level.members == left).all(axis=1)
        _, (first,) = _tours(dispatcher, start, level, found)
        order.append(node := left.pop(first))
        start = (
            onwards(dispatcher, start, node) if dispatcher.shifts else start._replace(place=node)
        )
    return order


def _tours(
    dispatcher: Dispatcher, start: Start, level: Level, sets: Ints | Flags
) -> tuple[Floats, Ints]:
    """Each set's cost, and the index of its first member."""
    if dispatcher.shifts is not None:
        (tours,) = cheapest_tours(dispatcher, *start[:3], level.members[sets], start.may_overrun)
        return tours["cost"], tours["first"]
    own = dispatcher.types[start.kind]
    ways = _ways(dispatcher.distance, own["way"], start.place, level, sets)
    return own["rate"] * ways["length"], ways["first"]


def _ways(
    distance: Floats, way: int, start: Ints | int, level: Level, sets: Ints | Flags
) -> Records:
    members = level.members[sets]
    ways = records(len(members), start=int, length=float, first=int)
    ways["start"] = start
    _fill_ways(distance, members, np.ascontiguousarray(level.paths[way][sets]), ways)
    return ways


@kernel
def _fill_ways(distance: Floats, members: Ints, paths: Floats, ways: Records) -> None:
    """No set is empty, so the paths include the end."""
    everyone = (1 << members.shape[1]) - 1
    for index in range(len(ways)):
        way = ways[index]
        way.length, way.first = way_home(
            distance, way.start, OPEN, members[index], everyone, paths[index]
        )


@kernel
def _fill_ends(
    dispatcher: Dispatcher, stops: Stops, starts: Ints, day: Floats, ends: Records
) -> None:
    for index in range(len(ends)):
        end, route = ends[index], stops[starts[index] : starts[index + 1]]
        end.kind, _ = head_of(dispatcher, route)
        end.cost, end.place, end.load, end.served, end.time = follow(
            dispatcher, route, day, end.time
        )
        end.at_home = stayed_home(dispatcher, end.kind, end.place, len(route) - end.served)
