"""From a plan to the legs that its drivers may drive, and their rules for reloading."""

import numpy as np

from columns.costing.reload_rules import reload_ranges
from columns.operation import without_clock
from columns.policies import DETOUR, POLICIES, TRADITIONAL
from columns.problem import Problem
from columns.routes import Routes
from scenarios.arrays import TOLERANCE, Floats, Ints, Records
from scenarios.reloading import reload_legs, reload_length
from scenarios.replay import ROUTE, STOP, Drivers
from spvrp.data.fleet import Vehicle
from spvrp.data.instance import Instance
from spvrp.data.itineraries import Itinerary, itineraries
from spvrp.evaluation.translation import problem_of


def drivers_of(instance: Instance, plan: Routes, problem: Problem | None = None) -> Drivers:
    """The `problem` saves building one for the rules of restocking."""
    routes, stops = np.zeros(len(plan), ROUTE), np.zeros(len(plan.stops), STOP)
    for number, route in enumerate(itineraries(instance, plan.to_lists())):
        vehicle, end = route.vehicle, plan.starts[number + 1]
        first = end - len(route.stops)  # after any head
        last_leg = 0 if vehicle.end is None else instance.distances[route.stops[-1], vehicle.end]
        routes[number] = first, end, vehicle.capacity, vehicle.distance_cost, last_leg
        _fill_stops(instance, route, stops[first:end])
    return Drivers(
        routes,
        stops,
        _switches(instance, plan, routes["capacity"], problem),
        reload_if_empty=POLICIES[instance.rules.recourse] == TRADITIONAL,
        reload_cost=float(instance.rules.reload_cost),
    )


def rescue_sites(instance: Instance, vehicle: Vehicle, origins: Ints, targets: Ints) -> Ints:
    """For each way, the site that adds the least distance."""
    sites = np.array(instance.facilities or [vehicle.start])
    return sites[reload_length(instance.distances, origins, sites[:, None], targets).argmin(axis=0)]


def _fill_stops(instance: Instance, route: Itinerary, stops: Records) -> None:
    distance, path = instance.distances, np.array([route.vehicle.start, *route.stops])
    before, nodes = path[:-1], path[1:]

    def nearest(origins: Ints) -> Ints:
        return rescue_sites(instance, route.vehicle, origins, nodes)

    stops["customer"] = np.where(nodes <= len(instance.ids), nodes, 0)
    stops["leg"] = distance[before, nodes]
    stops["to_site"], stops["from_site"] = reload_legs(distance, before, nearest(before), nodes)
    stops["round_trip"] = reload_length(distance, nodes, nearest(nodes), nodes)


def _switches(
    instance: Instance, plan: Routes, capacities: Floats, problem: Problem | None
) -> Floats:
    if POLICIES[instance.rules.recourse] in (DETOUR, TRADITIONAL) or not plan:
        return np.zeros((len(plan.stops), 0))  # they need no rule, and so no `Problem`
    problem = without_clock(problem or problem_of(instance))
    by_stop = [np.ravel(ranges) for ranges in reload_ranges(problem, plan)]
    switches = np.full((len(by_stop), max(map(len, by_stop))), -np.inf)
    for row, own, capacity in zip(switches, by_stop, capacities.repeat(plan.sizes), strict=True):
        row[: len(own)] = own - TOLERANCE * capacity
    return switches
