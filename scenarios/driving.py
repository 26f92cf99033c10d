"""Play routes through days where each driver copes alone."""

import math
from typing import NamedTuple

from scenarios.arrays import TOLERANCE, Floats, Ints, Stops
from scenarios.jit.compiled import kernel
from scenarios.outcomes import Ledger, empty_ledger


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


def drive_days(drivers: Drivers, days: Floats) -> Ledger:
    ledger = empty_ledger(len(days), len(drivers.starts) - 1)
    _drive_days(drivers, days, ledger)
    return ledger


@kernel
def _drive_days(drivers: Drivers, days: Floats, ledger: Ledger) -> None:
    distance, capacity = drivers.distance, drivers.capacity
    for index in range(len(days)):
        for number in range(len(ledger.routes)):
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
                wanted = days[index, stop]
                returns = max(0, math.ceil((wanted - load) / capacity - TOLERANCE))
                driven += distance[here, stop] + returns * (distance[stop, 0] + distance[0, stop])
                here, load = stop, load + returns * capacity - wanted
                reloads, total = reloads + returns, total + wanted
            cost = driven + distance[here, 0] + reloads * drivers.reload_cost
            failed = total > capacity * (1 + TOLERANCE)
            today, route = ledger.days[index], ledger.routes[number]
            today.cost, route.cost = today.cost + cost, route.cost + cost
            today.reloads, route.reloads = today.reloads + reloads, route.reloads + reloads
            today.failed_routes, route.failures = (
                today.failed_routes + failed,
                route.failures + failed,
            )
