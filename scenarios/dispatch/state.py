"""The state at the start of stage two, and how stage one leads to it."""

import math
from typing import Any, NamedTuple

import numpy as np

from scenarios.arrays import ABSENT, TOLERANCE, Floats, Ints, Records, Stops, records
from scenarios.dispatch.orders import WAY, empty_trail
from scenarios.dispatch.rules import END, Dispatcher, distinct_ends, head_of, leg, stayed_home
from scenarios.dispatch.shifts import by_shifts, follow_shift, timed_idle_cost, timed_tour_cost
from scenarios.jit.compiled import dual, inline

MAX_EXACT = 16  # unserved customers that the dynamic program has room for
_TABLE_CELLS, _PATH_CELLS = 2**22, 2**25


class RecoveryState(NamedTuple):
    """One thread's state at the start of stage two, its recovery, and scratch arrays.

    A tour is a vehicle's completion or, from index `count.vehicles` on, an extra trip. Its
    customers are a list in `waiting`, linked from `first` through `next`.
    """

    tally: Records  # one record
    tours: Records
    waiting: Records
    saved_tours: Records
    saved_waiting: Records
    sets: Records
    barred: Ints  # per type: the set of those whom it may not serve
    paths: Any  # by way; with a clock, the records of `orders` by type
    tables: Floats
    trail: Any  # with a clock, for `orders`


def empty_state(dispatcher: Dispatcher, customers: int, vehicles: int) -> RecoveryState:
    count = records(1, vehicles=int, waiting=int, tours=int, trips=int, sets=int, full_loads=int)
    tours = records(
        vehicles + customers + 1,
        kind=int,
        start=int,
        load=float,
        time=float,  # at which a vehicle stopped
        at_home=bool,  # it drives only if it gets a completion
        room=float,
        size=int,
        first=int,
        stage=int,
    )
    waiting = records(
        customers, node=int, demand=float, route=int, tour=int, next=int, queue=int, key=float
    )
    most, timed = min(customers, MAX_EXACT), dispatcher.shifts is not None
    ways = len(dispatcher.types if timed else distinct_ends(dispatcher))
    while (WAY.itemsize // 8 if timed else 1) * ways * most << most > _PATH_CELLS:
        most -= 1
    sets = records(
        2**most, members=int, size=np.int32, kind=np.int32, demand=float, trip_cost=float
    )
    tables = np.zeros(min(_TABLE_CELLS, (vehicles + most + 3) << most))
    paths = np.zeros((ways, 2**most, most), WAY if timed else float)
    barred, trail = np.zeros(len(dispatcher.types), int), empty_trail(most) if timed else None
    saved = tours.copy(), waiting.copy()
    return RecoveryState(count, tours, waiting, *saved, sets, barred, paths, tables, trail)


def _follow_plain(
    dispatcher: Dispatcher, route: Stops, day: Floats, departure: float
) -> tuple[float, int, float, int, float]:
    kind, served = head_of(dispatcher, route)
    own = dispatcher.types[kind]
    slack = TOLERANCE * dispatcher.capacity
    driven, here, load = 0.0, own.start, own.capacity
    for stop in route[served:]:
        if day[stop] == ABSENT:
            served += 1
            continue
        if load + slack < dispatcher.nodes[stop].least_load:
            break
        driven += dispatcher.distance[here, stop]
        here = int(stop)
        if day[stop] > load + slack:
            break
        load -= day[stop]
        served += 1
    return own.rate * driven, here, load, served, departure


# Stage one: its cost, where the vehicle stands, its load, how many entries are done, and the time.
follow = by_shifts(_follow_plain, follow_shift)


@inline
def begin(state: RecoveryState) -> None:
    count = state.tally[0]
    count.vehicles = count.waiting = count.full_loads = 0


@inline
def add_route(
    dispatcher: Dispatcher, state: RecoveryState, route: Stops, day: Floats, departure: float
) -> float:
    """Replay stage one. Returns its cost, with any full loads but without the way home."""
    cost, here, load, served, time = follow(dispatcher, route, day, departure)
    for position in range(served, len(route)):
        cost += add_waiting(dispatcher, state, route[position], day[route[position]])
    kind, _ = head_of(dispatcher, route)
    at_home = stayed_home(dispatcher, kind, here, len(route) - served)
    add_vehicle(state, kind, here, load, time, at_home)
    return cost


@inline
def add_call_ins(dispatcher: Dispatcher, state: RecoveryState, day: Floats) -> float:
    """After all routes, so that they count as one more. Returns the cost of any full loads."""
    cost = 0.0
    for index in range(len(dispatcher.call_ins)):
        node = dispatcher.call_ins[index]
        cost += add_waiting(dispatcher, state, node, day[node])
    return cost


@inline
def add_vehicle(
    state: RecoveryState, kind: int, place: int, load: float, time: float, at_home: bool
) -> None:
    count = state.tally[0]
    tour = state.tours[count.vehicles]
    tour.kind, tour.start, tour.load, tour.time = kind, place, load, time
    tour.at_home = at_home
    count.vehicles += 1


@inline
def straight_home(dispatcher: Dispatcher, state: RecoveryState) -> float:
    """The cost of stage two if nobody waits."""
    cost = 0.0
    for vehicle in range(state.tally[0].vehicles):
        cost += idle_cost(dispatcher, state, vehicle)
    return cost


def _plain_idle_cost(dispatcher: Dispatcher, state: RecoveryState, index: int) -> float:
    tour = state.tours[index]
    own = dispatcher.types[tour.kind]
    return 0.0 if tour.at_home else own.rate * leg(dispatcher.distance, tour.start, own.end)


# Of the way from a tour's start straight to its end.
idle_cost = by_shifts(_plain_idle_cost, timed_idle_cost)


@inline
def add_waiting(dispatcher: Dispatcher, state: RecoveryState, node: int, demand: float) -> float:
    """Returns the cost of the full loads that bring the demand down to their capacity."""
    if demand == ABSENT:
        return 0.0
    count, capacity = state.tally[0], dispatcher.types[dispatcher.nodes[node].carrier].capacity
    loads = full_loads(demand, capacity)
    customer = state.waiting[count.waiting]
    customer.node, customer.demand = node, demand - loads * capacity
    customer.route = count.vehicles
    count.waiting += 1
    count.full_loads += loads
    return loads * dispatcher.nodes[node].full_load_cost


@dual
def full_loads(demand: float, capacity: float) -> int:
    return math.ceil(demand / capacity - TOLERANCE) - 1 if demand > capacity else 0


@inline
def clear_tours(dispatcher: Dispatcher, state: RecoveryState) -> None:
    count = state.tally[0]
    count.tours, count.trips = count.vehicles, 0
    for index in range(count.vehicles):
        tour = state.tours[index]
        tour.room, tour.size, tour.first = tour.load + TOLERANCE * dispatcher.capacity, 0, END


@inline
def open_trip(dispatcher: Dispatcher, state: RecoveryState, kind: int) -> int:
    """An empty extra trip."""
    count, index = state.tally[0], state.tally[0].vehicles
    while index < count.tours and state.tours[index].size:
        index += 1
    count.tours = max(count.tours, index + 1)
    count.trips += 1
    tour, own = state.tours[index], dispatcher.types[kind]
    tour.kind, tour.start, tour.size, tour.first = kind, own.start, 0, END
    tour.load, tour.room = own.capacity, (1 + TOLERANCE) * own.capacity
    return index


@inline
def link(state: RecoveryState, customer: int, index: int, after: int) -> None:
    """Put a waiting customer on a tour, after another one, or first if `after` is END."""
    tour, entry = state.tours[index], state.waiting[customer]
    if after == END:
        entry.next, tour.first = tour.first, customer
    else:
        entry.next, state.waiting[after].next = state.waiting[after].next, customer
    entry.tour = index
    tour.room -= entry.demand
    tour.size += 1


def _plain_tour_cost(dispatcher: Dispatcher, state: RecoveryState, index: int) -> float:
    tour, is_trip = state.tours[index], index >= state.tally[0].vehicles
    if not tour.size and (is_trip or tour.at_home):
        return 0.0
    own, here, customer = dispatcher.types[tour.kind], tour.start, tour.first
    cost = dispatcher.reload_cost if is_trip else 0.0
    while customer != END:
        cost += own.rate * dispatcher.distance[here, state.waiting[customer].node]
        here, customer = state.waiting[customer].node, state.waiting[customer].next
    return cost + own.rate * leg(dispatcher.distance, here, own.end)


# From where the vehicle stands to its end.
tour_cost = by_shifts(_plain_tour_cost, timed_tour_cost)
