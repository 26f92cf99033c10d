"""The dispatcher's rules, the state of a day, and stage one, which leads to that state."""

import math
from typing import NamedTuple

import numpy as np

from scenarios.arrays import TOLERANCE, Floats, Records, Stops, records
from scenarios.jit.compiled import inline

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


class Day(NamedTuple):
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


def empty_day(customers: int, vehicles: int) -> Day:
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
    return Day(count, tours, waiting, tours.copy(), waiting.copy(), sets, paths, tables)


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
def begin(day: Day) -> None:
    count = day.tally[0]
    count.vehicles = count.waiting = count.full_loads = 0


@inline
def add_route(dispatcher: Dispatcher, day: Day, route: Stops, demands: Floats) -> float:
    """Play stage one. Returns its cost, with any full loads but without the way home."""
    driven, here, load, served = follow(dispatcher, route, demands)
    for position in range(served, len(route)):
        driven += add_waiting(dispatcher, day, route[position], demands[route[position]])
    add_vehicle(day, here, load)
    return driven


@inline
def add_vehicle(day: Day, place: int, load: float) -> None:
    count = day.tally[0]
    day.tours[count.vehicles].start, day.tours[count.vehicles].load = place, load
    count.vehicles += 1


@inline
def straight_home(dispatcher: Dispatcher, day: Day) -> float:
    """The cost of stage two if nobody waits."""
    cost = 0.0
    for vehicle in range(day.tally[0].vehicles):
        cost += dispatcher.distance[day.tours[vehicle].start, 0]
    return cost


@inline
def add_waiting(dispatcher: Dispatcher, day: Day, node: int, demand: float) -> float:
    """Returns the cost of the full loads that bring the demand down to the capacity."""
    count, distance = day.tally[0], dispatcher.distance
    loads = full_loads(demand, dispatcher.capacity)
    customer = day.waiting[count.waiting]
    customer.node, customer.demand = node, demand - loads * dispatcher.capacity
    customer.route = count.vehicles
    count.waiting += 1
    count.full_loads += loads
    return loads * (distance[0, node] + distance[node, 0] + dispatcher.reload_cost)


@inline
def full_loads(demand: float, capacity: float) -> int:
    return math.ceil(demand / capacity - TOLERANCE) - 1 if demand > capacity else 0


@inline
def clear_tours(dispatcher: Dispatcher, day: Day) -> None:
    count = day.tally[0]
    count.tours, count.trips = count.vehicles, 0
    for index in range(count.vehicles):
        tour = day.tours[index]
        tour.room, tour.size, tour.first = tour.load + TOLERANCE * dispatcher.capacity, 0, END


@inline
def open_trip(dispatcher: Dispatcher, day: Day) -> int:
    """An empty extra trip."""
    count, index = day.tally[0], day.tally[0].vehicles
    while index < count.tours and day.tours[index].size:
        index += 1
    count.tours = max(count.tours, index + 1)
    count.trips += 1
    tour = day.tours[index]
    tour.start, tour.size, tour.first = 0, 0, END
    tour.load, tour.room = dispatcher.capacity, (1 + TOLERANCE) * dispatcher.capacity
    return index


@inline
def link(day: Day, customer: int, index: int, after: int) -> None:
    """Put a waiting customer on a tour, after another one, or first if `after` is END."""
    tour, entry = day.tours[index], day.waiting[customer]
    if after == END:
        entry.next, tour.first = tour.first, customer
    else:
        entry.next, day.waiting[after].next = day.waiting[after].next, customer
    entry.tour = index
    tour.room -= entry.demand
    tour.size += 1


@inline
def tour_cost(dispatcher: Dispatcher, day: Day, index: int) -> float:
    """From where the vehicle stands to the depot."""
    tour = day.tours[index]
    here, customer = tour.start, tour.first
    cost = dispatcher.reload_cost if tour.size and index >= day.tally[0].vehicles else 0.0
    while customer != END:
        cost += dispatcher.distance[here, day.waiting[customer].node]
        here, customer = day.waiting[customer].node, day.waiting[customer].next
    return cost + dispatcher.distance[here, 0]
