"""Play routes through scenarios where each driver copes alone."""

import math
from typing import NamedTuple

from scenarios.arrays import TOLERANCE, Floats, Ints, Stops
from scenarios.jit.compiled import kernel
from scenarios.outcomes import ScenarioOutcomes, empty_outcomes


class Drivers(NamedTuple):
    """Route i is `stops[starts[i]:starts[i + 1]]`.

    After stop j a driver reloads if an odd number of `switches[j]` exceed the load. So a single
    switch is a threshold, and minus infinity pads a row.
    """

    distance: Floats
    stops: Stops
    starts: Ints
    switches: Floats
    capacity: float
    reload_cost: float


def drive_scenarios(drivers: Drivers, scenarios: Floats) -> ScenarioOutcomes:
    outcomes = empty_outcomes(len(scenarios), len(drivers.starts) - 1)
    _drive_scenarios(drivers, scenarios, outcomes)
    return outcomes


@kernel
def _drive_scenarios(drivers: Drivers, scenarios: Floats, outcomes: ScenarioOutcomes) -> None:
    distance, capacity = drivers.distance, drivers.capacity
    for index in range(len(scenarios)):
        for number in range(len(outcomes.by_route)):
            here, load, driven, reloads, total = 0, capacity, 0.0, 0, 0.0
            for position in range(drivers.starts[number], drivers.starts[number + 1]):
                stop = int(drivers.stops[position])
                reload = False
                if here:
                    for switch in drivers.switches[position - 1]:
                        reload ^= load < switch
                if reload:
                    here, load, driven, reloads = (
                        0,
                        capacity,
                        driven + distance[here, 0],
                        reloads + 1,
                    )
                wanted = scenarios[index, stop]
                returns = max(0, math.ceil((wanted - load) / capacity - TOLERANCE))
                driven += distance[here, stop] + returns * (distance[stop, 0] + distance[0, stop])
                here, load = stop, load + returns * capacity - wanted
                reloads, total = reloads + returns, total + wanted
            cost = driven + distance[here, 0] + reloads * drivers.reload_cost
            failed = total > capacity * (1 + TOLERANCE)
            own, route = outcomes.by_scenario[index], outcomes.by_route[number]
            own.cost, route.cost = own.cost + cost, route.cost + cost
            own.reloads, route.reloads = own.reloads + reloads, route.reloads + reloads
            own.failed_routes, route.failures = (
                own.failed_routes + failed,
                route.failures + failed,
            )
