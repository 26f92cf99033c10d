"""The one place that decides what a reload costs.

A vehicle reloads at `site`, and pays `charge` each time. Outside kernels, nodes may be arrays.
"""

import math
from typing import Any

from scenarios.arrays import Stops
from scenarios.distances import Distances
from scenarios.jit.compiled import dual, either
from scenarios.jit.on_demand import OnDemandType  # noqa: F401  (for all who read distances)

DEPOT = 0
OPEN = -1  # as the end of a route that stops at its last customer


def _only_site(vehicle: Any, distance: Distances, stop: int, following: int) -> int:
    return vehicle.reload_site


def _nearest_of_sites(vehicle: Any, distance: Distances, stop: int, following: int) -> int:
    return nearest_of(vehicle.reload_site, distance, stop, following)


@dual
def nearest_of(sites: Stops, distance: Distances, stop: int, following: int) -> int:
    best, least = sites[0], math.inf
    for site in sites:
        length = reload_length(distance, stop, site, following)
        if length < least:
            best, least = site, length
    return best


# The site that adds the least distance between two stops. A vehicle has one site, or an array.
nearest_site = either(_only_site, _nearest_of_sites, "reload_site")


@dual
def reload_legs(distance: Distances, stop: Any, site: Any, following: Any) -> tuple[Any, Any]:
    """From a stop to the site, and from there to the following one."""
    return distance[stop, site], distance[site, following]


@dual
def reload_length(distance: Distances, stop: Any, site: Any, following: Any) -> Any:
    there, onwards = reload_legs(distance, stop, site, following)
    return there + onwards


@dual
def cost_with_reload(
    distance: Distances, stop: Any, site: int, following: Any, charge: float
) -> Any:
    """Of the whole way from a stop to the following one."""
    there, onwards = reload_legs(distance, stop, site, following)
    return there + onwards + charge


@dual
def round_trip_cost(distance: Distances, stop: Any, site: int, charge: float) -> Any:
    """Of fetching one more load to a stop."""
    return cost_with_reload(distance, stop, site, stop, charge)


@dual
def reload_premium(distance: Distances, stop: Any, site: int, following: Any, charge: float) -> Any:
    """What a reload between two stops adds to driving straight on. It can be negative."""
    return reload_length(distance, stop, site, following) - distance[stop, following] + charge
