"""String removals and greedy insertion (Christiaens and Vanden Berghe, 2020), on rings."""

from typing import NamedTuple

import numpy as np

from columns.search.linked.rings import (
    MOST_REMOVED,
    OFF,
    Rings,
    Territory,
    add_load,
    added_recourse,
    depot_of,
    join,
    note,
    touch,
)
from scenarios.arrays import STOP, Floats, Records, Stops, narrow, records
from scenarios.jit.compiled import inline, inner
from scenarios.jit.randomness import Random, below, heads, uniform

MEAN_REMOVED, LONGEST_STRING, MOST_SPARED = 12, 10, 60
NEAR, NEAREST = 25, 5  # customers next to whom one may be inserted
BLINK = 40  # once in so many neighbours, one is overlooked
PASSERS_BY = 2  # routes drawn at random, whose way to the depot may pass the ruin
LONG_GAP = 5  # a gap beyond the way to this neighbour and back is a place for anyone
# Of a uniform draw, for the order of insertion; a higher one is at random:
LARGEST_UP_TO, FARTHEST_UP_TO, NEAREST_UP_TO = 0.25, 0.5, 0.6


class Ruin(NamedTuple):
    waiting: Stops  # the removed customers
    keys: Floats  # by which they are sorted
    gaps: Stops  # the stop before each string
    tally: Records  # one record, of both
    places: Stops  # that one customer may follow


def empty_ruin() -> Ruin:
    waiting, gaps = np.zeros((2, MOST_REMOVED), STOP)
    count, places = records(1, waiting=int, gaps=int), np.zeros(2 * NEAR + 3 * MOST_REMOVED, STOP)
    return Ruin(waiting, np.zeros(MOST_REMOVED), gaps, count, places)


@inner
def remove_strings(
    territory: Territory, rings: Rings, ruin: Ruin, centre: int, random: Random
) -> None:
    """One from each of some routes near the centre. Half of them spare a run of stops within."""
    links, ruin.tally[0].waiting, ruin.tally[0].gaps = rings.links, 0, 0
    strings = 1 + int(uniform(random) * (4 * MEAN_REMOVED / (1 + LONGEST_STRING) - 1))
    for stop in territory.neighbours[centre]:
        route = rings.routes[links[stop].route]
        if links[stop].leg == OFF or route.touched_at == rings.tally[0].step:
            continue
        removed, spared = 1 + below(random, min(route.size, LONGEST_STRING)), 0
        if 1 < removed < route.size and heads(random):
            spared = 1 + below(random, min(route.size - removed, MOST_SPARED))
        for _ in range(below(random, removed + spared)):
            if not links[links[stop].before].node:
                break
            stop = links[stop].before
        ahead = 1 + below(random, removed - 1) if spared else removed
        stop = _remove(territory, rings, ruin, stop, ahead)
        for _ in range(spared):
            stop = links[stop if links[stop].node else links[stop].after].after
        _remove(territory, rings, ruin, stop, removed - ahead)
        strings -= 1
        if not strings:
            break


@inline
def _remove(territory: Territory, rings: Rings, ruin: Ruin, stop: int, wanted: int) -> int:
    """Past a route's end it goes on at the start. Returns the stop that follows."""
    links, count, tally = rings.links, ruin.tally[0], rings.tally[0]
    while wanted:
        stop = stop if links[stop].node else links[stop].after
        before, load, taken = links[stop].before, 0.0, 0
        tally.change -= links[stop].inward
        while taken < wanted and links[stop].node:
            note(rings, stop)
            tally.change -= links[stop].leg
            links[stop].leg = links[stop].inward = OFF
            ruin.waiting[count.waiting + taken] = stop
            stop, load, taken = links[stop].after, load + territory.demands[stop], taken + 1
        join(territory, rings, before, stop)
        add_load(territory, rings, links[before].route, -load, -taken)
        ruin.gaps[count.gaps], wanted = before, wanted - taken
        count.waiting, count.gaps = count.waiting + taken, count.gaps + 1
    return stop


@inner
def reinsert(
    territory: Territory, rings: Rings, ruin: Ruin, allowance: float, random: Random
) -> bool:
    """Gives up as soon as the step's change in cost would exceed the allowance."""
    _order_waiting(territory, ruin, random)
    for _ in range(PASSERS_BY):
        touch(rings, narrow(below(random, len(rings.routes))))
    links, tally = rings.links, rings.tally[0]
    for customer in ruin.waiting[: ruin.tally[0].waiting]:
        stop = _best_place(territory, rings, ruin, customer, allowance - tally.change, random)
        if not stop:
            return False
        following, index = links[stop].after, links[stop].route
        tally.change -= links[stop].leg
        join(territory, rings, stop, customer)
        join(territory, rings, customer, following)
        links[customer].route = index
        add_load(territory, rings, index, territory.demands[customer], 1)
    return tally.change <= allowance


@inline
def _order_waiting(territory: Territory, ruin: Ruin, random: Random) -> None:
    waiting, keys, draw = ruin.waiting, ruin.keys, uniform(random)
    for index in range(ruin.tally[0].waiting):
        customer, key, at = waiting[index], uniform(random), index
        if draw < LARGEST_UP_TO:
            key = -territory.demands[customer] * (1 + 1e-6 * key)
        elif draw < NEAREST_UP_TO:
            key = territory.distance[0, territory.nodes[customer]]
            key = -key if draw < FARTHEST_UP_TO else key
        while at and keys[at - 1] > key:
            keys[at], waiting[at] = keys[at - 1], waiting[at - 1]
            at -= 1
        keys[at], waiting[at] = key, customer


@inline
def _best_place(
    territory: Territory, rings: Rings, ruin: Ruin, customer: int, least: float, random: Random
) -> int:
    """The stop to follow at a rise in cost below `least`, or 0.

    Places are listed first and costed then, since a branch for each would often be mispredicted.
    The nearest ones set the bar for the rest.
    """
    links, places, blind = rings.links, ruin.places, below(random, BLINK)
    room, near = territory.max_load - territory.demands[customer], territory.spans.shape[1]
    count = _list_near(territory, rings, places, customer, (1, min(NEAREST, near), blind), least)
    best = _cheapest(territory, rings, places[:count], customer, (least, narrow(0)))
    count = _list_near(territory, rings, places, customer, (NEAREST, near, blind), best[0])
    # Long legs pass customers who are near neither end.
    for route in rings.touched[: rings.tally[0].touched]:
        depot = depot_of(rings, route)
        places[np.uint64(count)], places[np.uint64(count + 1)] = depot, links[depot].before
        count += 2 * (rings.routes[route].load <= room)
    long = territory.spans[customer, np.uint64(min(LONG_GAP, near - 1))]
    for stop in ruin.gaps[: ruin.tally[0].gaps]:
        places[np.uint64(count)] = stop
        count += (links[stop].leg > long) & (rings.routes[links[stop].route].load <= room)
    return _cheapest(territory, rings, places[:count], customer, best)[1]


@inline
def _list_near(
    territory: Territory,
    rings: Rings,
    places: Stops,
    customer: int,
    ranks: tuple[int, int, int],
    least: float,
) -> int:
    """Next to the nearer end of a leg, the detour is at least the span to that end less the leg."""
    (first, end, blind), count = ranks, 0
    room = territory.max_load - territory.demands[customer]
    for rank in range(first, end):
        near = territory.neighbours[customer, np.uint64(rank)]
        shortest, link = territory.spans[customer, np.uint64(rank)] - least, rings.links[near]
        fits = (rings.routes[link.route].load <= room) & (rank != blind)
        places[np.uint64(count)] = near
        count += fits & (link.leg > shortest)
        places[np.uint64(count)] = link.before
        count += fits & (link.inward > shortest)
    return count


@inline
def _cheapest(
    territory: Territory, rings: Rings, places: Stops, customer: int, best: tuple[float, int]
) -> tuple[float, int]:
    (least, chosen), node = best, rings.links[customer].node
    for stop in places:
        link = rings.links[stop]
        rise = territory.distance[link.node, node] - link.leg
        rise += territory.distance[node, rings.links[link.after].node]
        rise += added_recourse(territory, rings, link.route, territory.demands[customer])
        chosen = stop if rise < least else chosen
        least = rise if rise < least else least
    return least, chosen
