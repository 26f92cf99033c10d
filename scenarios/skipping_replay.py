"""A driver who copes alone and skips the absent, replayed in given scenarios.

The legs differ from day to day, so unlike `scenarios.replay` this looks them up as it goes.
"""

from typing import Any, NamedTuple

import numpy as np

from scenarios.arrays import ABSENT, TOLERANCE, Floats, Records, Stops
from scenarios.jit.compiled import inline, kernel
from scenarios.outcomes import ScenarioOutcomes, empty_outcomes
from scenarios.reloading import OPEN, nearest_of, reload_length, reload_premium
from scenarios.replay import book_route, visit
from scenarios.time_draws import TimeDraws, leg_factor, service_factor
from scenarios.timetable import Timetable

ROUTE = np.dtype(
    [
        *[(name, int) for name in ("first", "last", "start", "end")],  # two positions, two nodes
        ("capacity", float),
        ("rate", float),
        ("full", int),  # cells in a load
    ]
)
STOP = np.dtype([("node", int), ("if_empty", bool), ("by_rule", bool)], align=True)  # reloads


class Skippers(NamedTuple):
    """A route has the stops from its `first` to before its `last`."""

    routes: Records
    stops: Records
    sites: Stops  # per route: where it may reload
    distance: Floats
    savings: Floats  # stop x cells used: by rule, a reload before it may cost less than this
    reload_cost: float
    end_empty: bool


class Times(NamedTuple):
    table: Timetable  # whose visits are one position before the stops, for want of heads
    travel: Floats  # times `pace`
    pace: float
    service: Floats  # per node
    draws: TimeDraws


def skip_scenarios(
    skippers: Skippers, scenarios: Floats, times: Times | None
) -> tuple[ScenarioOutcomes, Floats]:
    """With any times come the arrivals, by scenario and visit. They are NaN where there is none."""
    outcomes = empty_outcomes(len(scenarios), len(skippers.routes))
    arrivals = np.full((len(scenarios), 0 if times is None else len(skippers.stops)), np.nan)
    _skip_scenarios(skippers, scenarios, times, outcomes, arrivals)
    return outcomes, arrivals


@kernel
def _skip_scenarios(
    skippers: Skippers, scenarios: Floats, times: Any, outcomes: ScenarioOutcomes, arrivals: Floats
) -> None:
    for day, demands in enumerate(scenarios):
        for number in range(len(skippers.routes)):
            length, reloads, failed = _drive(skippers, number, demands, times, day, arrivals[day])
            cost = skippers.routes[number].rate * length + reloads * skippers.reload_cost
            book_route(outcomes, day, number, cost, reloads, failed)


@inline
def _drive(
    skippers: Skippers, number: int, demands: Floats, times: Any, day: int, arrivals: Floats
) -> tuple[float, int, bool]:
    """The length, the reloads, and whether the demand of a trip exceeded the capacity."""
    route, distance = skippers.routes[number], skippers.distance
    last = _last_present(skippers, route, demands)
    if last < route.first:
        return 0.0, 0, False
    here, on_trip, reloads, failed = route.start, False, 0, False
    length, used, total, now = 0.0, 0.0, 0.0, _departure(times, number)
    for position in range(route.first, route.last):
        node = skippers.stops[position].node
        is_customer = 0 < node < len(demands)
        is_needed = on_trip and (skippers.end_empty or position < last)
        if demands[node] == ABSENT if is_customer else not is_needed:
            continue
        if is_customer and on_trip and _reloads(skippers, number, position, here, used):
            site = nearest_of(skippers.sites[number], skippers.distance, here, node)
            length, now = (
                length + distance[here, site],
                now + _stop_over(times, day, position, 1, here, site),
            )
            here, used, reloads = site, 0.0, reloads + 1
        length, now = length + distance[here, node], now + _leg(times, day, position, 0, here, node)
        here, on_trip, now = node, is_customer, _served(times, day, position, now, arrivals)
        if not is_customer:
            used, total, reloads = 0.0, 0.0, reloads + 1
            continue
        after, total = used + demands[node] / route.capacity, total + demands[node] / route.capacity
        round_trips = int(visit(used, after, False)[0])
        for trip in range(1, round_trips + 1):
            site = nearest_of(skippers.sites[number], skippers.distance, node, node)
            length += reload_length(distance, node, site, node)
            now += _stop_over(times, day, position, 2 * trip, node, site)
            now += _leg(times, day, position, 2 * trip + 1, site, node)
        used, reloads, failed = (
            after - round_trips,
            reloads + round_trips,
            failed or total > 1 + TOLERANCE,
        )
    if route.end != OPEN:
        length, now = (
            length + distance[here, route.end],
            now + _leg(times, day, route.last, 0, here, route.end),
        )
    _served(times, day, route.last, now, arrivals)
    return length, reloads, failed


@inline
def _last_present(skippers: Skippers, route: Any, demands: Floats) -> int:
    for position in range(route.last - 1, route.first - 1, -1):
        node = skippers.stops[position].node
        if 0 < node < len(demands) and demands[node] != ABSENT:
            return position
    return -1


@inline
def _reloads(skippers: Skippers, number: int, position: int, here: int, used: float) -> bool:
    """On the way from one customer to the one at this position."""
    stop, route = skippers.stops[position], skippers.routes[number]
    if not stop.by_rule:
        return stop.if_empty and used + TOLERANCE >= 1
    site = nearest_of(skippers.sites[number], skippers.distance, here, stop.node)
    premium = route.rate * reload_premium(skippers.distance, here, site, stop.node, 0.0)
    return skippers.savings[position, int(used * route.full + 0.5)] > premium + skippers.reload_cost


# Without times, numba drops all but the first branch of each of these.


@inline
def _departure(times: Any, number: int) -> float:
    if times is None:
        return 0.0
    return times.table.routes[number].departure


@inline
def _leg(times: Any, day: int, position: int, draw: int, origin: int, target: int) -> float:
    if times is None:
        return 0.0
    factor = leg_factor(times.draws, day, times.table.visits[position - 1].key + draw)
    return times.pace * times.travel[origin, target] * factor


@inline
def _stop_over(times: Any, day: int, position: int, draw: int, origin: int, site: int) -> float:
    """The way to a site for an unplanned reload, and the time there."""
    if times is None:
        return 0.0
    factor = service_factor(times.draws, day, times.table.visits[position - 1].key + draw)
    return _leg(times, day, position, draw, origin, site) + times.service[site] * factor


@inline
def _served(times: Any, day: int, position: int, now: float, arrivals: Floats) -> float:
    """Notes the arrival, and returns when the service is over."""
    if times is None:
        return 0.0
    own, arrivals[position - 1] = times.table.visits[position - 1], now
    return max(now, own.opens) + own.service * service_factor(times.draws, day, own.key)
