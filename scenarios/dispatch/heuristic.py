"""A good recovery of a day too large to solve exactly: insertion, then ruin and recreate."""

import math

from scenarios.arrays import Records
from scenarios.dispatch.state import END, Day, Dispatcher, clear_tours, link, open_trip, tour_cost
from scenarios.jit.compiled import inline, inner
from scenarios.jit.randomness import Random, below, uniform

_NEW_TRIP = -1
_MOST_REMOVED = 8
_FAR = 1_000  # times the shortest tour
_BLINK_CHANCE = 0.1  # of overlooking a place


@inner
def recover_greedily(dispatcher: Dispatcher, day: Day, random: Random) -> float:
    """Insert the farthest customers first. Returns the cost of stage two."""
    count = day.tally[0]
    clear_tours(dispatcher, day)
    for customer in range(count.waiting):
        entry = day.waiting[customer]
        entry.tour, entry.key = END, -dispatcher.distance[0, entry.node]
    _queue_by_key(day, count.waiting)
    for place in range(count.waiting):
        _insert(dispatcher, day, day.waiting[place].queue, 0.0, random)
    return _total(dispatcher, day)


@inner
def improve(dispatcher: Dispatcher, day: Day, rounds: int, random: Random) -> float:
    """Anneal the recovery in hand. Returns the cost of stage two."""
    count = day.tally[0]
    heat = 0.1 * _typical_detour(dispatcher, day)
    for step in range(rounds):
        tours, trips = count.tours, count.trips
        _copy(day.tours, day.saved_tours, tours)
        _copy(day.waiting, day.saved_waiting, count.waiting)
        change = _rebuild_part(dispatcher, day, random)
        more_excess = max(count.trips, dispatcher.most_trips) - max(trips, dispatcher.most_trips)
        allowance = -heat * max(0.0, 1 - 1.2 * step / rounds) * math.log(1 - uniform(random))
        if more_excess > 0 or (more_excess == 0 and change > allowance):
            count.tours, count.trips = tours, trips
            _copy(day.saved_tours, day.tours, tours)
            _copy(day.saved_waiting, day.waiting, count.waiting)
    return _total(dispatcher, day)


@inline
def _typical_detour(dispatcher: Dispatcher, day: Day) -> float:
    """What a waiting customer adds to the ways home. A tour on a missing road does not count."""
    count, added, least = day.tally[0], 0.0, math.inf
    for index in range(count.tours):
        if day.tours[index].size:
            least = min(least, tour_cost(dispatcher, day, index) or math.inf)
    for index in range(count.tours):
        cost = tour_cost(dispatcher, day, index)
        if cost <= _FAR * least:
            added += max(0.0, cost - dispatcher.distance[day.tours[index].start, 0])
    return added / count.waiting


@inline
def _rebuild_part(dispatcher: Dispatcher, day: Day, random: Random) -> float:
    """Take out customers near a random one, and put them back in any order."""
    count, waiting = day.tally[0], day.waiting
    centre = waiting[below(random, count.waiting)]
    for customer in range(count.waiting):
        entry = waiting[customer]
        nearness = dispatcher.distance[centre.node, entry.node] * uniform(random)
        entry.key = nearness * (0.2 if entry.tour == centre.tour else 1.0)
    removed = min(count.waiting, 2 + below(random, _MOST_REMOVED - 1))
    _queue_by_key(day, removed)
    change = 0.0
    for place in range(removed):
        change += _remove(dispatcher, day, waiting[place].queue)
        other = below(random, place + 1)
        waiting[place].queue, waiting[other].queue = waiting[other].queue, waiting[place].queue
    for place in range(removed):
        change += _insert(dispatcher, day, waiting[place].queue, _BLINK_CHANCE, random)
    return change


@inline
def _queue_by_key(day: Day, length: int) -> None:
    """Queue the customers of least key, in order."""
    waiting = day.waiting
    for customer in range(day.tally[0].waiting):
        place = min(customer, length)
        while place and waiting[waiting[place - 1].queue].key > waiting[customer].key:
            if place < length:
                waiting[place].queue = waiting[place - 1].queue
            place -= 1
        if place < length:
            waiting[place].queue = customer


@inline
def _insert(dispatcher: Dispatcher, day: Day, customer: int, blink: float, random: Random) -> float:
    """Put a customer where that costs least, and return the cost."""
    count, distance = day.tally[0], dispatcher.distance
    node, demand = day.waiting[customer].node, day.waiting[customer].demand
    alone = distance[0, node] + distance[node, 0] + dispatcher.reload_cost
    least = alone if count.trips < dispatcher.most_trips else math.inf
    best, best_after = _NEW_TRIP, END
    for index in range(count.tours):
        tour, is_trip = day.tours[index], index >= count.vehicles
        if demand > tour.room or (is_trip and not tour.size):
            continue
        if tour.size >= (dispatcher.trip_size if is_trip else dispatcher.completion_size):
            continue
        here, after, following = tour.start, END, tour.first
        for _ in range(tour.size + 1):
            onwards = 0 if following == END else day.waiting[following].node
            detour = distance[here, node] + distance[node, onwards] - distance[here, onwards]
            if detour < least and not (blink and uniform(random) < blink):
                least, best, best_after = detour, index, after
            here, after, following = onwards, following, day.waiting[max(0, following)].next
    if best == _NEW_TRIP:
        least, best = alone, open_trip(dispatcher, day)
    link(day, customer, best, best_after)
    return least


@inline
def _remove(dispatcher: Dispatcher, day: Day, customer: int) -> float:
    """Take a customer off its tour, and return the change in cost."""
    entry = day.waiting[customer]
    tour, before = day.tours[entry.tour], tour_cost(dispatcher, day, entry.tour)
    if tour.first == customer:
        tour.first = entry.next
    else:
        previous = tour.first
        while day.waiting[previous].next != customer:
            previous = day.waiting[previous].next
        day.waiting[previous].next = entry.next
    tour.room += entry.demand
    tour.size -= 1
    if not tour.size and entry.tour >= day.tally[0].vehicles:
        day.tally[0].trips -= 1
    return tour_cost(dispatcher, day, entry.tour) - before


@inline
def _total(dispatcher: Dispatcher, day: Day) -> float:
    cost = 0.0
    for index in range(day.tally[0].tours):
        cost += tour_cost(dispatcher, day, index)
    return cost


@inline
def _copy(source: Records, target: Records, count: int) -> None:
    for index in range(count):
        target[index] = source[index]
