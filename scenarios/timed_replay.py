"""When a driver who copes alone arrives, replayed in given scenarios."""

import numpy as np

from scenarios.arrays import Floats
from scenarios.jit.compiled import inline, kernel
from scenarios.replay import Drivers, visit
from scenarios.time_draws import TimeDraws, leg_factor, service_factor
from scenarios.timetable import Timetable


def arrival_times(
    drivers: Drivers, table: Timetable, scenarios: Floats, draws: TimeDraws
) -> Floats:
    """Scenario x visit, before any wait."""
    arrivals = np.empty((len(scenarios), len(table.visits)))
    _fill_arrivals(drivers, table, scenarios, draws, arrivals)
    return arrivals


@kernel
def _fill_arrivals(
    drivers: Drivers, table: Timetable, scenarios: Floats, draws: TimeDraws, arrivals: Floats
) -> None:
    for day in range(len(scenarios)):
        for number in range(len(table.routes)):
            _time_route(drivers, table, number, scenarios[day], draws, day, arrivals[day])


@inline
def _time_route(
    drivers: Drivers,
    table: Timetable,
    number: int,
    demands: Floats,
    draws: TimeDraws,
    day: int,
    arrivals: Floats,
) -> None:
    route, capacity = table.routes[number], drivers.routes[number].capacity
    now, used, reloading = route.departure, 0.0, False
    for position in range(route.first, route.last):
        own, customer = table.visits[position], drivers.stops[position + 1].customer
        key, leg = own.key, own.leg
        if reloading and customer:
            now += own.to_site * leg_factor(draws, day, key + 1)
            now += own.at_site * service_factor(draws, day, key + 1)
            leg, used = own.from_site, 0.0
        now += leg * leg_factor(draws, day, key)
        arrivals[position] = now
        now = max(now, own.opens) + own.service * service_factor(draws, day, key)
        if not customer:
            used, reloading = 0.0, False
            continue
        after = used + demands[customer] / capacity
        round_trips, empty = visit(used, after, drivers.reload_if_empty)
        for trip in range(1, int(round_trips) + 1):
            now += own.trip_out * leg_factor(draws, day, key + 2 * trip)
            now += own.trip_service * service_factor(draws, day, key + 2 * trip)
            now += own.trip_back * leg_factor(draws, day, key + 2 * trip + 1)
        used, reloading = after - round_trips, empty > 0
        for switch in drivers.switches[position + 1]:
            reloading ^= (1 - used) * capacity < switch
    end = table.visits[route.last]
    arrivals[route.last] = now + end.leg * leg_factor(draws, day, end.key)
