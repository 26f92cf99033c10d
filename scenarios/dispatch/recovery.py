"""Recover a scenario or a real day, by the method that suits its size."""

from typing import Any, NamedTuple

import numpy as np

from scenarios.arrays import ABSENT, TOLERANCE, Floats, Ints, Stops
from scenarios.dispatch.exact import fits_tables, recover_exactly
from scenarios.dispatch.heuristic import improve, recover_greedily
from scenarios.dispatch.log import Log, TimedPlan, book_times, empty_log
from scenarios.dispatch.paths import trip_cost
from scenarios.dispatch.rules import EARLIEST, END, Dispatcher
from scenarios.dispatch.shifts import by_shifts
from scenarios.dispatch.state import (
    MAX_EXACT,
    RecoveryState,
    add_call_ins,
    add_route,
    add_vehicle,
    add_waiting,
    begin,
    clear_tours,
    empty_state,
    full_loads,
    idle_cost,
    tour_cost,
)
from scenarios.jit.compiled import inline, inner, kernel
from scenarios.jit.randomness import Random
from scenarios.outcomes import CallIns, ScenarioOutcomes, empty_outcomes


class Effort(NamedTuple):
    exact_up_to: int  # waiting customers
    rounds: int  # of the heuristic, per waiting customer
    least: int  # customers that those rounds are counted for


SIMULATING = Effort(13, 20, 40)
DISPATCHING = Effort(MAX_EXACT, 1_000, 0)
MOST_COUNTED = 100  # waiting customers; more get no further rounds


class Situation(NamedTuple):
    """The start of stage two."""

    kinds: Ints  # per vehicle
    places: Ints
    loads: Floats
    times: Floats  # at which they stopped, if there is a clock
    nodes: Ints  # per waiting customer
    demands: Floats
    at_home: Ints = np.zeros(0, int)  # the vehicles that drive only if they get a completion


class Tours(NamedTuple):
    """Nodes in driving order."""

    completions: list[list[int]]  # per vehicle
    trips: list[list[int]]


def dispatch_scenarios(
    dispatcher: Dispatcher, stops: Stops, starts: Ints, scenarios: Floats
) -> ScenarioOutcomes:
    """Route i is `stops[starts[i]:starts[i + 1]]`. A tour's cost is shared among its customers."""
    return dispatch_and_log(
        dispatcher, TimedPlan(stops, starts, np.full(len(starts) - 1, EARLIEST)), scenarios
    )[0]


def dispatch_and_log(
    dispatcher: Dispatcher, plan: TimedPlan, scenarios: Floats
) -> tuple[ScenarioOutcomes, Log | None]:
    """There is a log if there is a clock."""
    routes, call_ins = len(plan.departures), dispatcher.call_ins
    outcomes = empty_outcomes(len(scenarios), routes + 1)  # the last is for the call-ins
    state = empty_state(dispatcher, len(plan.stops) + len(call_ins), routes)
    log = None if dispatcher.shifts is None else empty_log(len(scenarios), plan)
    clockless, random = dispatcher._replace(shifts=None), np.zeros(1, np.uint64)
    _dispatch_scenarios(dispatcher, clockless, plan, scenarios, state, outcomes, log, random)
    if len(call_ins):
        counts = (scenarios[:, call_ins] != ABSENT).sum(axis=1)
        outcomes = outcomes._replace(call_ins=CallIns(counts, float(outcomes.by_route[-1]["cost"])))
    return outcomes._replace(by_route=outcomes.by_route[:routes]), log


def recover_situation(dispatcher: Dispatcher, situation: Situation) -> tuple[Tours, bool]:
    """The tours, and whether they are proven best."""
    state = empty_state(dispatcher, len(situation.nodes), len(situation.places))
    state.tours["at_home"][situation.at_home] = True
    proven = _recover_situation(dispatcher, situation, state, np.zeros(1, np.uint64))
    count = state.tally[0]
    tours = [_nodes_of(state, index) for index in range(count["tours"])]
    vehicles = count["vehicles"]
    return Tours(tours[:vehicles], [trip for trip in tours[vehicles:] if trip]), proven


def split_demands(dispatcher: Dispatcher, nodes: Ints, demands: Floats) -> tuple[Ints, Floats]:
    """The full loads that go out first, and what is left of each node's demand."""
    capacities = dispatcher.types["capacity"][dispatcher.nodes["carrier"][nodes]]
    loads = np.array(list(map(full_loads, demands.tolist(), capacities.tolist())), np.int64)
    return loads, demands - loads * capacities


def cheapest_type(dispatcher: Dispatcher, trip: list[int], load: float) -> int:
    """The kind that drives an extra trip with this load through these nodes."""
    types = dispatcher.types
    able = dispatcher.allowed[:, trip].all(axis=1) & (
        load <= types["capacity"] * (1 + 3 * TOLERANCE)
    )
    kinds = np.flatnonzero(able).tolist()
    return min(kinds, key=lambda kind: trip_cost(dispatcher, kind, trip))


@inline
def _recover(dispatcher: Dispatcher, state: RecoveryState, effort: Effort, random: Random) -> bool:
    if not state.tally[0].waiting:
        clear_tours(dispatcher, state)
    elif fits_tables(state, effort.exact_up_to):
        recover_exactly(dispatcher, state, True)
    else:
        random[0] = 0  # so that a scenario's answer does not depend on those before it
        recover_greedily(dispatcher, state, random)
        improve(
            dispatcher,
            state,
            effort.rounds * min(max(state.tally[0].waiting, effort.least), MOST_COUNTED),
            random,
        )
        return False
    return True


@kernel
def _recover_situation(
    dispatcher: Dispatcher, situation: Situation, state: RecoveryState, random: Random
) -> bool:
    for vehicle in range(len(situation.places)):
        kind, place = situation.kinds[vehicle], situation.places[vehicle]
        load, time = situation.loads[vehicle], situation.times[vehicle]
        add_vehicle(state, kind, place, load, time, state.tours[vehicle].at_home)
    for customer in range(len(situation.nodes)):
        add_waiting(dispatcher, state, situation.nodes[customer], situation.demands[customer])
    return _recover(dispatcher, state, DISPATCHING, random)


@kernel
def _dispatch_scenarios(
    dispatcher: Dispatcher,
    clockless: Dispatcher,
    plan: TimedPlan,
    scenarios: Floats,
    state: RecoveryState,
    outcomes: ScenarioOutcomes,
    log: Log | None,
    random: Random,
) -> None:
    count = state.tally[0]
    for index in range(len(scenarios)):
        own = outcomes.by_scenario[index]
        begin(state)
        for number, departure in enumerate(plan.departures):
            waiting, loads, route = count.waiting, count.full_loads, outcomes.by_route[number]
            stops = plan.stops[plan.starts[number] : plan.starts[number + 1]]
            cost = add_route(dispatcher, state, stops, scenarios[index], departure)
            own.cost += cost
            own.failed_routes += count.waiting > waiting
            route.cost += cost
            route.failures += count.waiting > waiting
            route.reloads += count.full_loads - loads
        cost = add_call_ins(dispatcher, state, scenarios[index])
        own.cost += cost
        outcomes.by_route[count.vehicles].cost += cost
        own.unproven = not _recover(dispatcher, state, SIMULATING, random)
        own.extra_trips, own.reloads = count.trips, count.trips + count.full_loads
        own.over_trip_limit = count.trips > dispatcher.most_trips
        _book_tours(clockless, state, outcomes, index)
        _book_times(dispatcher, state, plan, scenarios[index], index, outcomes, log)


def _book_nothing(
    dispatcher: Any, state: Any, plan: Any, day: Any, index: Any, outcomes: Any, log: Any
) -> None:
    pass


_book_times = by_shifts(_book_nothing, book_times)


@inner
def _book_tours(
    dispatcher: Dispatcher, state: RecoveryState, outcomes: ScenarioOutcomes, index: int
) -> None:
    for number in range(state.tally[0].tours):
        tour, is_trip = state.tours[number], number >= state.tally[0].vehicles
        cost, customer = tour_cost(dispatcher, state, number), tour.first
        outcomes.by_scenario[index].cost += cost
        outcomes.by_scenario[index].completions += tour.size > 0 and not is_trip
        if not is_trip:  # the way home is the vehicle's own
            home = min(cost, idle_cost(dispatcher, state, number))
            outcomes.by_route[number].cost += home
            cost -= home
        while customer != END:
            route = outcomes.by_route[state.waiting[customer].route]
            route.cost += cost / tour.size
            route.reloads += is_trip / tour.size
            customer = state.waiting[customer].next


def _nodes_of(state: RecoveryState, tour: int) -> list[int]:
    nodes, customer = [], state.tours[tour]["first"]
    while customer != END:
        nodes.append(int(state.waiting[customer]["node"]))
        customer = state.waiting[customer]["next"]
    return nodes
