"""A good recovery of a scenario too large to solve exactly: insertion, then ruin and recreate."""

import math

from scenarios.arrays import TOLERANCE, Records
from scenarios.dispatch.places import Place, best_in_tour, change_of_type, cheapest_alone, overruns
from scenarios.dispatch.rules import END, Dispatcher
from scenarios.dispatch.state import (
    RecoveryState,
    clear_tours,
    idle_cost,
    link,
    open_trip,
    tour_cost,
)
from scenarios.jit.compiled import inline, inner
from scenarios.jit.randomness import Random, below, uniform

_NEW_TRIP = -1
_MOST_REMOVED = 8
_FAR = 1_000  # times the shortest tour
_BLINK_CHANCE = 0.1  # of overlooking a place
_HOT = 0.1  # in typical detours
_COOLING = 1.2  # so that the last sixth of the rounds only descends
_SAME_TOUR = 0.2  # times the distance, so that customers of one tour tend to go together


@inner
def recover_greedily(dispatcher: Dispatcher, state: RecoveryState, random: Random) -> float:
    """Insert the farthest customers first. Returns the cost of stage two."""
    count = state.tally[0]
    clear_tours(dispatcher, state)
    for customer in range(count.waiting):
        entry = state.waiting[customer]
        depot = dispatcher.types[dispatcher.nodes[entry.node].carrier].start
        entry.tour, entry.key = END, -dispatcher.distance[depot, entry.node]
    _queue_by_key(state, count.waiting)
    for place in range(count.waiting):
        _insert(dispatcher, state, state.waiting[place].queue, 0.0, random)
    return _total(dispatcher, state)


@inner
def improve(dispatcher: Dispatcher, state: RecoveryState, rounds: int, random: Random) -> float:
    """Anneal the recovery in hand. Returns the cost of stage two."""
    count = state.tally[0]
    heat = _HOT * _typical_detour(dispatcher, state)
    for step in range(rounds):
        tours, trips = count.tours, count.trips
        _copy(state.tours, state.saved_tours, tours)
        _copy(state.waiting, state.saved_waiting, count.waiting)
        change = _ruin_and_recreate(dispatcher, state, random)
        more_excess = max(count.trips, dispatcher.most_trips) - max(trips, dispatcher.most_trips)
        allowance = -heat * max(0.0, 1 - _COOLING * step / rounds) * math.log(1 - uniform(random))
        worse = more_excess > 0 or (more_excess == 0 and change > allowance)
        if worse or overruns(dispatcher, state):
            count.tours, count.trips = tours, trips
            _copy(state.saved_tours, state.tours, tours)
            _copy(state.saved_waiting, state.waiting, count.waiting)
    return _total(dispatcher, state)


@inline
def _typical_detour(dispatcher: Dispatcher, state: RecoveryState) -> float:
    """What a waiting customer adds to the ways home. A tour on a missing road does not count."""
    count, added, least = state.tally[0], 0.0, math.inf
    for index in range(count.tours):
        if state.tours[index].size:
            least = min(least, tour_cost(dispatcher, state, index) or math.inf)
    for index in range(count.tours):
        cost = tour_cost(dispatcher, state, index)
        if cost <= _FAR * least:
            added += max(0.0, cost - idle_cost(dispatcher, state, index))
    return added / count.waiting


@inline
def _ruin_and_recreate(dispatcher: Dispatcher, state: RecoveryState, random: Random) -> float:
    """Take out customers near a random one, and put them back in any order."""
    count, waiting = state.tally[0], state.waiting
    centre = waiting[below(random, count.waiting)]
    for customer in range(count.waiting):
        entry = waiting[customer]
        nearness = dispatcher.distance[centre.node, entry.node] * uniform(random)
        entry.key = nearness * (_SAME_TOUR if entry.tour == centre.tour else 1.0)
    removed = min(count.waiting, 2 + below(random, _MOST_REMOVED - 1))
    _queue_by_key(state, removed)
    change = 0.0
    for place in range(removed):
        change += _remove(dispatcher, state, waiting[place].queue)
        other = below(random, place + 1)
        waiting[place].queue, waiting[other].queue = waiting[other].queue, waiting[place].queue
    for place in range(removed):
        change += _insert(dispatcher, state, waiting[place].queue, _BLINK_CHANCE, random)
    return change


@inline
def _queue_by_key(state: RecoveryState, count: int) -> None:
    """Queue the customers of least key, in order."""
    waiting = state.waiting
    for customer in range(state.tally[0].waiting):
        place = min(customer, count)
        while place and waiting[waiting[place - 1].queue].key > waiting[customer].key:
            if place < count:
                waiting[place].queue = waiting[place - 1].queue
            place -= 1
        if place < count:
            waiting[place].queue = customer


@inline
def _insert(
    dispatcher: Dispatcher, state: RecoveryState, customer: int, blink: float, random: Random
) -> float:
    """Put a customer where that costs least, and return the cost. A trip may change its type."""
    count, types = state.tally[0], len(dispatcher.types)
    node, demand = state.waiting[customer].node, state.waiting[customer].demand
    alone, kind = cheapest_alone(dispatcher, node, demand)
    best = Place(alone if count.trips < dispatcher.most_trips else math.inf, _NEW_TRIP, END, kind)
    for index in range(count.tours):
        tour, is_trip = state.tours[index], index >= count.vehicles
        if demand > tour.room or (is_trip and not tour.size):
            continue
        if tour.size < (dispatcher.trip_size if is_trip else dispatcher.completion_size):
            place = Place(0.0, index, END, tour.kind)
            best = best_in_tour(dispatcher, state, node, place, tour.start, best, blink, random)
    for index in range(count.vehicles, count.tours if types > 1 else 0):
        tour = state.tours[index]
        for kind in range(types if 0 < tour.size < dispatcher.trip_size else 0):
            change = change_of_type(dispatcher, state, index, kind, demand)
            if kind != tour.kind and change < math.inf:
                place, start = Place(change, index, END, kind), dispatcher.types[kind].start
                best = best_in_tour(dispatcher, state, node, place, start, best, blink, random)
    cost, index, after, kind = best
    if index == _NEW_TRIP:
        cost, index = alone, open_trip(dispatcher, state, kind)
    elif kind != state.tours[index].kind:
        _set_type(dispatcher, state, index, kind)
    link(state, customer, index, after)
    return cost + _take_cheapest_type(dispatcher, state, index)  # which a blink may have missed


@inline
def _remove(dispatcher: Dispatcher, state: RecoveryState, customer: int) -> float:
    """Take a customer off its tour, and return the change in cost."""
    entry = state.waiting[customer]
    tour, before = state.tours[entry.tour], tour_cost(dispatcher, state, entry.tour)
    if tour.first == customer:
        tour.first = entry.next
    else:
        previous = tour.first
        while state.waiting[previous].next != customer:
            previous = state.waiting[previous].next
        state.waiting[previous].next = entry.next
    tour.room += entry.demand
    tour.size -= 1
    if not tour.size and entry.tour >= state.tally[0].vehicles:
        state.tally[0].trips -= 1
    _take_cheapest_type(dispatcher, state, entry.tour)
    return tour_cost(dispatcher, state, entry.tour) - before


@inline
def _take_cheapest_type(dispatcher: Dispatcher, state: RecoveryState, index: int) -> float:
    """For an extra trip. Returns the change in cost."""
    tour, least = state.tours[index], 0.0
    if len(dispatcher.types) == 1 or index < state.tally[0].vehicles or not tour.size:
        return least
    best = tour.kind
    for kind in range(len(dispatcher.types)):
        change = change_of_type(dispatcher, state, index, kind, 0.0)
        if change < least:
            least, best = change, kind
    _set_type(dispatcher, state, index, best)
    return least


@inline
def _set_type(dispatcher: Dispatcher, state: RecoveryState, index: int, kind: int) -> None:
    tour, own = state.tours[index], dispatcher.types[kind]
    tour.room += (1 + TOLERANCE) * (own.capacity - tour.load)
    tour.kind, tour.start, tour.load = kind, own.start, own.capacity


@inline
def _total(dispatcher: Dispatcher, state: RecoveryState) -> float:
    cost = 0.0
    for index in range(state.tally[0].tours):
        cost += tour_cost(dispatcher, state, index)
    return cost


@inline
def _copy(source: Records, target: Records, count: int) -> None:
    for index in range(count):
        target[index] = source[index]
