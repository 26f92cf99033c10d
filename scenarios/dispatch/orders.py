"""The cheapest order of a set of customers that ends within the shift.

The Held-Karp recursion gives the cheapest and the quickest way on from each customer through each
set. They differ only where travel times do not follow the distances. Then the two bound a search.
As in `held_karp`, bit k of `members` stands for `nodes[k]`, and `ways` is set x first member.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from scenarios.arrays import Ints, Records, records
from scenarios.dispatch.rules import END
from scenarios.dispatch.shifts import late_cost, overtime, step
from scenarios.jit.compiled import dual, inline, inner, kernel

WAY = np.dtype([("cost", float), ("minutes", float), ("quickest", float)])


class Start(NamedTuple):
    kind: int
    place: Any
    time: float
    may_overrun: bool  # with one customer at most, as an extra trip may


def empty_trail(members: int) -> Records:
    return records(members + 1, place=int, member=int, cost=float, time=float)


def cheapest_tours(
    dispatcher: Any, kind: int, places: Any, times: Any, sets: Ints, may_overrun: bool
) -> Records:
    """Start x set: the cost, infinite if no order fits, and the index of the first member."""
    size, starts = sets.shape[1], records(np.size(places), place=int, time=float)
    starts["place"], starts["time"] = places, times
    tours = records(len(starts) * len(sets), cost=float, first=int).reshape(len(starts), len(sets))
    scratch = np.zeros((2**size, size), WAY), empty_trail(size)
    _fill_tours(
        dispatcher, int(kind), starts, np.ascontiguousarray(sets), may_overrun, *scratch, tours
    )
    return tours


@inline
def fill_ways(dispatcher: Any, kind: int, nodes: Ints, members: int, ways: Records) -> None:
    """The set's subsets must have theirs."""
    first = 0
    while members >> first:
        if members >> first & 1:
            way, rest = ways[members, first], members ^ 1 << first
            found = _ways_from(dispatcher, kind, nodes[first], nodes, rest, ways)
            way.cost, way.minutes, way.quickest, _ = found
        first += 1


@inline
def way_in_time(
    dispatcher: Any, start: Start, nodes: Ints, members: int, ways: Records, trail: Records
) -> tuple[float, int]:
    """The cost to the end, infinite if no order fits, and the first member."""
    kind, place, time, may_overrun = start
    cost, minutes, quickest, first = _ways_from(dispatcher, kind, place, nodes, members, ways)
    if not overtime(dispatcher, kind, time + minutes):
        return cost, first
    if may_overrun and not members & (members - 1):
        return cost + late_cost(dispatcher, kind, time + minutes), first
    if overtime(dispatcher, kind, time + quickest):
        return math.inf, END
    return _search(dispatcher, start, nodes, members, ways, trail)


@dual
def onwards(dispatcher: Any, start: Start, node: int) -> Start:
    """After the first customer. A hair early, lest another order of the sums overrun the shift."""
    _, minutes = step(dispatcher, start.kind, start.place, node)
    return Start(start.kind, node, (start.time + minutes) * (1 - 1e-14), False)


@inline
def _ways_from(
    dispatcher: Any, kind: int, place: int, nodes: Ints, members: int, ways: Records
) -> tuple[float, float, float, int]:
    """The fields of a way, and the first member of the cheapest."""
    if not members:
        cost, minutes = step(dispatcher, kind, place, dispatcher.types[kind].end)
        return cost, minutes, minutes, END
    least, taken, quickest, best, first = math.inf, math.inf, math.inf, END, 0
    while members >> first:
        if members >> first & 1:
            way = ways[members, first]
            cost, minutes = step(dispatcher, kind, place, nodes[first])
            quickest = min(quickest, minutes + way.quickest)
            if cost + way.cost < least:
                least, taken, best = cost + way.cost, minutes + way.minutes, first
        first += 1
    return least, taken, quickest, best


@inner
def _search(
    dispatcher: Any, start: Start, nodes: Ints, members: int, ways: Records, trail: Records
) -> tuple[float, int]:
    """Depth first, until the cheapest way on fits."""
    least, best, depth, kind = math.inf, END, 0, start.kind
    here = trail[0]
    here.place, here.member, here.cost, here.time = start.place, -1, 0.0, start.time
    while True:
        here = trail[depth]
        here.member += 1
        if not members >> here.member:
            if not depth:
                return least, best
            depth -= 1
            members |= 1 << trail[depth].member
        elif members >> here.member & 1:
            node, way = nodes[here.member], ways[members, here.member]
            cost, minutes = step(dispatcher, kind, here.place, node)
            cost, time = here.cost + cost, here.time + minutes
            if cost + way.cost >= least or overtime(dispatcher, kind, time + way.quickest):
                continue
            if overtime(dispatcher, kind, time + way.minutes):
                members, depth = members ^ 1 << here.member, depth + 1
                below = trail[depth]
                below.place, below.member, below.cost, below.time = node, -1, cost, time
            else:
                least, best = cost + way.cost, trail[0].member


@kernel
def _fill_tours(
    dispatcher: Any,
    kind: int,
    starts: Records,
    sets: Ints,
    may_overrun: bool,
    ways: Records,
    trail: Records,
    tours: Records,
) -> None:
    for index, nodes in enumerate(sets):
        for members in range(1, len(ways)):
            fill_ways(dispatcher, kind, nodes, members, ways)
        for row in range(len(starts)):
            start, tour = (
                Start(kind, starts[row].place, starts[row].time, may_overrun),
                tours[row, index],
            )
            tour.cost, tour.first = way_in_time(
                dispatcher, start, nodes, len(ways) - 1, ways, trail
            )
