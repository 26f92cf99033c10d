"""The dispatcher's rules, the state at the start of stage two, and how stage one leads to it."""

import math
from typing import NamedTuple

import numpy as np

from scenarios.arrays import TOLERANCE, Floats, Records, Stops, records
from scenarios.jit.compiled import dual, inline
from scenarios.reloading import DEPOT, round_trip_cost

END = -1
MAX_EXACT = 16  # unserved customers that the dynamic program has room for
_TABLE_CELLS = 2**22


class Dispatcher(NamedTuple):
    distance: Floats
    least_load: Floats  # per node: with less on board, a vehicle does not drive on to it
    capacity: float
    completion_size: int
    trip_size: int
    most_trips: int
    reload_cost: float  # per extra trip and per full load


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
    paths: Floats
    tables: Floats


def empty_state(customers: int, vehicles: int) -> RecoveryState:
    count = records(1, vehicles=int, waiting=int, tours=int, trips=int, sets=int, full_loads=int)
    tours = records(
        vehicles + customers + 1, start=int, load=float, room=float, size=int, first=int, stage=int
    )
    waiting = records(
        customers, node=int, demand=float, route=int, tour=int, next=int, queue=int, key=float
    )
    most = min(customers, MAX_EXACT)
    sets = records(2**most, members=int, size=int, demand=float, trip_cost=float)
    tables = np.zeros(min(_TABLE_CELLS, (vehicles + most + 3) << most))
    paths = np.zeros((2**most, most))
    return RecoveryState(count, tours, waiting, tours.copy(), waiting.copy(), sets, paths, tables)


@inline
def follow(dispatcher: Dispatcher, route: Stops, demands: Floats) -> tuple[float, int, float, int]:
    """Stage one: the distance driven, where the vehicle stands, its load, and the stops served."""
    slack = TOLERANCE * dispatcher.capacity
    driven, here, load, served = 0.0, 0, dispatcher.capacity, 0
    for stop in route:
        if load + slack < dispatcher.least_load[stop]:
            break
        driven += dispatcher.distance[here, stop]
        here = int(stop)
        if demands[stop] > load + slack:
            break
        load -= demands[stop]
        served += 1
    return driven, here, load, served


@inline
def begin(state: RecoveryState) -> None:
    count = state.tally[0]
    count.vehicles = count.waiting = count.full_loads = 0


@inline
def add_route(dispatcher: Dispatcher, state: RecoveryState, route: Stops, demands: Floats) -> float:
    """Replay stage one. Returns its cost, with any full loads but without the way home."""
    driven, here, load, served = follow(dispatcher, route, demands)
    for position in range(served, len(route)):
        driven += add_waiting(dispatcher, state, route[position], demands[route[position]])
    add_vehicle(state, here, load)
    return driven


@inline
def add_vehicle(state: RecoveryState, place: int, load: float) -> None:
    count = state.tally[0]
    state.tours[count.vehicles].start, state.tours[count.vehicles].load = place, load
    count.vehicles += 1


@inline
def straight_home(dispatcher: Dispatcher, state: RecoveryState) -> float:
    """The cost of stage two if nobody waits."""
    cost = 0.0
    for vehicle in range(state.tally[0].vehicles):
        cost += dispatcher.distance[state.tours[vehicle].start, 0]
    return cost


@inline
def add_waiting(dispatcher: Dispatcher, state: RecoveryState, node: int, demand: float) -> float:
    """Returns the cost of the full loads that bring the demand down to the capacity."""
    count = state.tally[0]
    loads = full_loads(demand, dispatcher.capacity)
    customer = state.waiting[count.waiting]
    customer.node, customer.demand = node, demand - loads * dispatcher.capacity
    customer.route = count.vehicles
    count.waiting += 1
    count.full_loads += loads
    return loads * round_trip_cost(dispatcher.distance, node, DEPOT, dispatcher.reload_cost)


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
def open_trip(dispatcher: Dispatcher, state: RecoveryState) -> int:
    """An empty extra trip."""
    count, index = state.tally[0], state.tally[0].vehicles
    while index < count.tours and state.tours[index].size:
        index += 1
    count.tours = max(count.tours, index + 1)
    count.trips += 1
    tour = state.tours[index]
    tour.start, tour.size, tour.first = 0, 0, END
    tour.load, tour.room = dispatcher.capacity, (1 + TOLERANCE) * dispatcher.capacity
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


@inline
def tour_cost(dispatcher: Dispatcher, state: RecoveryState, index: int) -> float:
    """From where the vehicle stands to the depot."""
    tour = state.tours[index]
    here, customer = tour.start, tour.first
    cost = dispatcher.reload_cost if tour.size and index >= state.tally[0].vehicles else 0.0
    while customer != END:
        cost += dispatcher.distance[here, state.waiting[customer].node]
        here, customer = state.waiting[customer].node, state.waiting[customer].next
    return cost + dispatcher.distance[here, 0]
