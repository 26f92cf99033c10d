"""The times of a recovered scenario, and their costs."""

from typing import Any, NamedTuple

import numpy as np

from scenarios.arrays import ABSENT, Floats, Ints, Records, Stops, records
from scenarios.dispatch.rules import END, head_of
from scenarios.dispatch.shifts import (
    drive_tour,
    follow_shift,
    late_cost,
    start_of,
    time_cost,
)
from scenarios.dispatch.state import RecoveryState, full_loads
from scenarios.jit.compiled import inline
from scenarios.outcomes import ScenarioOutcomes


class Log(NamedTuple):
    """A route's visits are its stops and then its end, and have the range of its entries."""

    arrivals: Floats  # scenario x visit; NaN where the route's own vehicle does not get
    by_scenario: Records  # what the extra trips and full loads pay for time and lateness
    by_route: Records  # the same, by the routes that left their customers


class TimedPlan(NamedTuple):
    """Route i is `stops[starts[i]:starts[i + 1]]`."""

    stops: Stops
    starts: Ints
    departures: Floats  # the log's arrivals take true ones, and not `EARLIEST`


def empty_log(scenarios: int, plan: TimedPlan) -> Log:
    counts = scenarios, len(plan.departures)
    costs = (records(count, time_cost=float, late_cost=float) for count in counts)
    return Log(np.full((scenarios, len(plan.stops)), np.nan), *costs)


def book_times(
    dispatcher: Any,
    state: RecoveryState,
    plan: TimedPlan,
    day: Floats,
    index: int,
    outcomes: ScenarioOutcomes,
    log: Any,
) -> None:
    """Adds the costs of stage two's time. A vehicle's is its own route's, completion and all."""
    for number in range(state.tally[0].tours):
        tour = state.tours[number]
        if tour.at_home and not tour.size:
            continue
        _, time = start_of(dispatcher, state, number, tour.kind)
        _, finish = drive_tour(dispatcher, state, number, tour.kind)
        timed = time_cost(dispatcher, tour.kind, finish - time)
        late = late_cost(dispatcher, tour.kind, finish)
        if number < state.tally[0].vehicles:
            _log_arrivals(dispatcher, plan, number, day, log.arrivals[index])
            log.arrivals[index, plan.starts[number + 1] - 1] = finish
            _add_cost(outcomes, index, number, timed + late)
            continue
        customer = tour.first
        while customer != END:
            route = state.waiting[customer].route
            _add_cost(outcomes, index, route, (timed + late) / tour.size)
            _log_costs(log, index, route, timed / tour.size, late / tour.size)
            customer = state.waiting[customer].next
    for entry in state.waiting[: state.tally[0].waiting]:  # stage one has paid for full loads
        own = dispatcher.nodes[entry.node]
        loads = full_loads(day[entry.node], dispatcher.types[own.carrier].capacity)
        _log_costs(log, index, entry.route, loads * own.time_cost, loads * own.late_cost)


@inline
def _log_arrivals(
    dispatcher: Any, plan: TimedPlan, number: int, day: Floats, arrivals: Floats
) -> None:
    first = plan.starts[number]
    route = plan.stops[first : plan.starts[number + 1]]
    _, last, _, served, _ = follow_shift(dispatcher, route, day, plan.departures[number])
    shifts, nodes, kind = dispatcher.shifts, len(dispatcher.nodes), head_of(dispatcher, route)[0]
    here, now = dispatcher.types[kind].start, plan.departures[number]
    for position, stop in enumerate(route[1 : served + 1]):
        if here == last:
            break
        if day[stop] == ABSENT:
            continue
        now += shifts.pace * shifts.travel[here, stop] * day[nodes + stop]
        arrivals[first + position], here = now, int(stop)
        now += shifts.service[stop] * day[2 * nodes + stop]


@inline
def _add_cost(outcomes: ScenarioOutcomes, index: int, route: int, cost: float) -> None:
    outcomes.by_scenario[index].cost += cost
    outcomes.by_route[route].cost += cost


@inline
def _log_costs(log: Any, index: int, route: int, timed: float, late: float) -> None:
    if route == len(log.by_route):  # the call-ins' cost is not split into parts
        return
    own, sums = log.by_scenario[index], log.by_route[route]
    own.time_cost, own.late_cost = own.time_cost + timed, own.late_cost + late
    sums.time_cost, sums.late_cost = sums.time_cost + timed, sums.late_cost + late
