"""Recover whole days, by the method that suits each one's size."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from scenarios.arrays import Floats, Ints, Stops
from scenarios.dispatch.exact import fits_tables, recover_exactly
from scenarios.dispatch.heuristic import improve, recover_greedily
from scenarios.dispatch.state import (
    END,
    MAX_EXACT,
    Day,
    Dispatcher,
    add_route,
    add_vehicle,
    add_waiting,
    begin,
    clear_tours,
    empty_day,
    full_loads,
    tour_cost,
)
from scenarios.jit.compiled import inline, inner, kernel
from scenarios.jit.randomness import Random
from scenarios.outcomes import Ledger, empty_ledger


class Effort(NamedTuple):
    exact_up_to: int  # waiting customers
    rounds: int  # of the heuristic, per waiting customer
    least: int  # customers that those rounds are counted for


SIMULATING = Effort(13, 20, 40)
DISPATCHING = Effort(MAX_EXACT, 1_000, 0)


class Situation(NamedTuple):
    """The start of stage two."""

    places: Ints  # per vehicle
    loads: Floats
    nodes: Ints  # per waiting customer
    demands: Floats


class Tours(NamedTuple):
    """Nodes in driving order."""

    completions: list[list[int]]  # per vehicle
    trips: list[list[int]]


def play_days(dispatcher: Dispatcher, stops: Stops, starts: Ints, days: Floats) -> Ledger:
    """Route i is `stops[starts[i]:starts[i + 1]]`. A tour's cost is shared among its customers."""
    ledger, day = empty_ledger(len(days), len(starts) - 1), empty_day(len(stops), len(starts) - 1)
    _play_days(dispatcher, stops, starts, days, day, ledger, np.zeros(1, np.uint64))
    return ledger


def recover_situation(dispatcher: Dispatcher, situation: Situation) -> tuple[Tours, bool]:
    """The tours, and whether they are proven best."""
    day = empty_day(len(situation.nodes), len(situation.places))
    proven = _recover_situation(dispatcher, situation, day, np.zeros(1, np.uint64))
    count = day.tally[0]
    tours = [_nodes_of(day, index) for index in range(count["tours"])]
    vehicles = count["vehicles"]
    return Tours(tours[:vehicles], [trip for trip in tours[vehicles:] if trip]), proven


def split_demands(demands: Sequence[float] | Floats, capacity: float) -> tuple[Ints, Floats]:
    """The full loads that go out and back first, and what is left of each demand."""
    loads = np.array([full_loads.py_func(d, capacity) for d in demands], np.int64)  # type: ignore[attr-defined]
    return loads, np.asarray(demands) - loads * capacity


@inline
def _recover(dispatcher: Dispatcher, day: Day, effort: Effort, random: Random) -> bool:
    if not day.tally[0].waiting:
        clear_tours(dispatcher, day)
    elif fits_tables(day, effort.exact_up_to):
        recover_exactly(dispatcher, day, True)
    else:
        random[0] = 0  # so that a day's answer does not depend on the days before it
        recover_greedily(dispatcher, day, random)
        improve(
            dispatcher,
            day,
            effort.rounds * min(max(day.tally[0].waiting, effort.least), 100),
            random,
        )
        return False
    return True


@kernel
def _recover_situation(
    dispatcher: Dispatcher, situation: Situation, day: Day, random: Random
) -> bool:
    for vehicle in range(len(situation.places)):
        add_vehicle(day, situation.places[vehicle], situation.loads[vehicle])
    for customer in range(len(situation.nodes)):
        add_waiting(dispatcher, day, situation.nodes[customer], situation.demands[customer])
    return _recover(dispatcher, day, DISPATCHING, random)


@kernel
def _play_days(
    dispatcher: Dispatcher,
    stops: Stops,
    starts: Ints,
    days: Floats,
    day: Day,
    ledger: Ledger,
    random: Random,
) -> None:
    count = day.tally[0]
    for index in range(len(days)):
        today = ledger.days[index]
        begin(day)
        for number in range(len(starts) - 1):
            waiting, loads, route = count.waiting, count.full_loads, ledger.routes[number]
            cost = add_route(
                dispatcher, day, stops[starts[number] : starts[number + 1]], days[index]
            )
            today.cost += cost
            today.failed_routes += count.waiting > waiting
            route.cost += cost
            route.failures += count.waiting > waiting
            route.reloads += count.full_loads - loads
        today.unproven = not _recover(dispatcher, day, SIMULATING, random)
        today.extra_trips, today.reloads = count.trips, count.trips + count.full_loads
        today.over_trip_limit = count.trips > dispatcher.most_trips
        _book_tours(dispatcher, day, ledger, index)


@inner
def _book_tours(dispatcher: Dispatcher, day: Day, ledger: Ledger, index: int) -> None:
    for number in range(day.tally[0].tours):
        tour, is_trip = day.tours[number], number >= day.tally[0].vehicles
        cost, customer = tour_cost(dispatcher, day, number), tour.first
        ledger.days[index].cost += cost
        ledger.days[index].completions += tour.size > 0 and not is_trip
        if not is_trip:  # the way home is the vehicle's own
            home = min(cost, dispatcher.distance[tour.start, 0])
            ledger.routes[number].cost += home
            cost -= home
        while customer != END:
            route = ledger.routes[day.waiting[customer].route]
            route.cost += cost / tour.size
            route.reloads += is_trip / tour.size
            customer = day.waiting[customer].next


def _nodes_of(day: Day, tour: int) -> list[int]:
    nodes, customer = [], day.tours[tour]["first"]
    while customer != END:
        nodes.append(int(day.waiting[customer]["node"]))
        customer = day.waiting[customer]["next"]
    return nodes
