"""A driver who copes alone, replayed in given scenarios.

`visit` alone decides what happens at a stop. Simulation adds that up by scenario, here, and exact
costs on joint scenarios add it up by stop.
"""

from typing import NamedTuple

import numpy as np

from scenarios.arrays import TOLERANCE, Floats, Ints, Stops
from scenarios.jit.compiled import inline, kernel
from scenarios.outcomes import ScenarioOutcomes, empty_outcomes
from scenarios.reloading import reload_legs, reload_length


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


class Drivers(NamedTuple):
    """Route i is `stops[starts[i]:starts[i + 1]]`.

    After stop j a driver also reloads if an odd number of `switches[j]` exceed the load. So a
    single switch is a threshold, and minus infinity pads a row.
    """

    distance: Floats
    stops: Stops
    starts: Ints
    switches: Floats
    reload_if_empty: bool
    capacity: float
    reload_site: int
    reload_cost: float


def drive_scenarios(drivers: Drivers, scenarios: Floats) -> ScenarioOutcomes:
    outcomes = empty_outcomes(len(scenarios), len(drivers.starts) - 1)
    _drive_scenarios(drivers, scenarios, outcomes)
    return outcomes


@kernel
def _drive_scenarios(drivers: Drivers, scenarios: Floats, outcomes: ScenarioOutcomes) -> None:
    for index in range(len(scenarios)):
        for number in range(len(outcomes.by_route)):
            cost, reloads, failed = _drive_route(drivers, number, scenarios[index])
            own, route = outcomes.by_scenario[index], outcomes.by_route[number]
            own.cost, route.cost = own.cost + cost, route.cost + cost
            own.reloads, route.reloads = own.reloads + reloads, route.reloads + reloads
            own.failed_routes += failed
            route.failures += failed


@inline
def _drive_route(drivers: Drivers, number: int, demands: Floats) -> tuple[float, int, bool]:
    """The cost, the reloads, and whether the demand exceeded the capacity."""
    distance, capacity, site = drivers.distance, drivers.capacity, drivers.reload_site
    here, reloads, reloading = 0, 0, False
    driven = used = total = 0.0
    for position in range(drivers.starts[number], drivers.starts[number + 1]):
        stop = int(drivers.stops[position])
        leg = distance[here, stop]
        if reloading:
            there, leg = reload_legs(distance, here, site, stop)
            driven, used, reloads = driven + there, 0.0, reloads + 1
        after = used + demands[stop] / capacity
        round_trips, empty = visit(used, after, drivers.reload_if_empty)
        driven += leg + round_trips * reload_length(distance, stop, site, stop)
        here, used, total = stop, after - round_trips, total + demands[stop]
        reloads, reloading = reloads + int(round_trips), empty > 0
        for switch in drivers.switches[position]:
            reloading ^= (1 - used) * capacity < switch
    cost = driven + distance[here, 0] + reloads * drivers.reload_cost
    return cost, reloads, total > capacity * (1 + TOLERANCE)
