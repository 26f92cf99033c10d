"""A driver who copes alone, replayed in given scenarios.

`visit` alone decides what happens at a stop. Simulation adds that up by scenario, here, and exact
costs on joint scenarios add it up by stop.
"""

from typing import NamedTuple

import numpy as np

from scenarios.arrays import TOLERANCE, Floats, Records
from scenarios.jit.compiled import inline, kernel
from scenarios.outcomes import ScenarioOutcomes, empty_outcomes


@inline
def visit(before: float, after: float, reload_if_empty: bool) -> tuple[float, float]:
    """The round trips at a stop, and 1 if the driver then reloads for being exactly empty.

    `before` and `after` are the demand met so far, in full loads. A caller may take whole loads off
    that, and sets it to 0 when its own rule calls for a reload. Where it keeps the whole total, a
    negative demand takes a failure back, as in the formula of Laporte et al. (equation 10).
    """
    had, needed = max(1.0, np.ceil(before - TOLERANCE)), max(1.0, np.ceil(after - TOLERANCE))
    if not reload_if_empty:
        return needed - had, 0.0
    # No further branches, so that a loop over scenarios can use SIMD.
    moved = (after > before + 2 * TOLERANCE) | (after < before) | (needed > had)
    reloaded, empty = moved & (before + TOLERANCE >= had), moved & (after + TOLERANCE >= needed)
    return needed - had - reloaded, 1.0 * empty


STOP = np.dtype(
    [
        ("customer", int),  # 0 at a planned reload
        ("leg", float),  # from the stop before
        ("to_site", float),  # the same way in two legs, with a reload between them
        ("from_site", float),
        ("round_trip", float),  # to fetch one more load
    ]
)
ROUTE = np.dtype(
    [("first", int), ("end", int), ("capacity", float), ("rate", float), ("last_leg", float)]
)


class Drivers(NamedTuple):
    """A route has the stops from its `first` to before its `end`.

    After stop j a driver also reloads if an odd number of `switches[j]` exceed the load. So a
    single switch is a threshold, and minus infinity pads a row.
    """

    routes: Records
    stops: Records
    switches: Floats
    reload_if_empty: bool
    reload_cost: float


def drive_scenarios(drivers: Drivers, scenarios: Floats) -> ScenarioOutcomes:
    outcomes = empty_outcomes(len(scenarios), len(drivers.routes))
    _drive_scenarios(drivers, scenarios, outcomes)
    return outcomes


@kernel
def _drive_scenarios(drivers: Drivers, scenarios: Floats, outcomes: ScenarioOutcomes) -> None:
    for index in range(len(scenarios)):
        for number in range(len(outcomes.by_route)):
            cost, reloads, failed = _drive_route(drivers, number, scenarios[index])
            book_route(outcomes, index, number, cost, reloads, failed)


@inline
def book_route(
    outcomes: ScenarioOutcomes, scenario: int, number: int, cost: float, reloads: int, failed: bool
) -> None:
    """Add what a route did in one scenario to the totals of both."""
    own, route = outcomes.by_scenario[scenario], outcomes.by_route[number]
    own.cost, route.cost = own.cost + cost, route.cost + cost
    own.reloads, route.reloads = own.reloads + reloads, route.reloads + reloads
    own.failed_routes += failed
    route.failures += failed


@inline
def _drive_route(drivers: Drivers, number: int, demands: Floats) -> tuple[float, int, bool]:
    """The cost, the reloads, and whether the demand of a trip exceeded the capacity."""
    route = drivers.routes[number]
    capacity, reloads, reloading = route.capacity, 0, False
    driven = used = total = heaviest = 0.0
    for position in range(route.first, route.end):
        stop = drivers.stops[position]
        leg = stop.leg
        if not stop.customer:
            driven, reloads, reloading = driven + leg, reloads + 1, False
            heaviest, used, total = max(heaviest, total), 0.0, 0.0
            continue
        if reloading:
            driven, leg, used, reloads = driven + stop.to_site, stop.from_site, 0.0, reloads + 1
        after = used + demands[stop.customer] / capacity
        round_trips, empty = visit(used, after, drivers.reload_if_empty)
        driven += leg + round_trips * stop.round_trip
        used, total = after - round_trips, total + demands[stop.customer]
        reloads, reloading = reloads + int(round_trips), empty > 0
        for switch in drivers.switches[position]:
            reloading ^= (1 - used) * capacity < switch
    cost = route.rate * (driven + route.last_leg) + reloads * drivers.reload_cost
    return cost, reloads, max(heaviest, total) > capacity * (1 + TOLERANCE)
