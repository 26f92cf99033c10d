"""From a plan to the legs that its drivers may drive, and their rules for reloading."""

import numpy as np

from columns.costing.reload_rules import reload_ranges
from columns.policies import DETOUR, POLICIES, TRADITIONAL
from columns.routes import Routes
from scenarios.arrays import TOLERANCE, Floats, Ints, Records
from scenarios.reloading import reload_legs, reload_length
from scenarios.replay import ROUTE, STOP, Drivers
from spvrp.data.instance import Instance
from spvrp.data.itineraries import Itinerary, itineraries
from spvrp.evaluation.translation import problem_of


def drivers_of(instance: Instance, plan: Routes) -> Drivers:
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
        _switches(instance, plan, routes["capacity"]),
        reload_if_empty=POLICIES[instance.rules.recourse] == TRADITIONAL,
        reload_cost=float(instance.rules.reload_cost),
    )


def _fill_stops(instance: Instance, route: Itinerary, stops: Records) -> None:
    distance, start = instance.distances, route.vehicle.start
    sites, path = np.array(instance.facilities or [start]), np.array([start, *route.stops])
    before, nodes = path[:-1], path[1:]

    def nearest(origins: Ints) -> Ints:
        return sites[reload_length(distance, origins, sites[:, None], nodes).argmin(axis=0)]

    stops["customer"] = np.where(nodes <= len(instance.ids), nodes, 0)
    stops["leg"] = distance[before, nodes]
    stops["to_site"], stops["from_site"] = reload_legs(distance, before, nearest(before), nodes)
    stops["round_trip"] = reload_length(distance, nodes, nearest(nodes), nodes)


def _switches(instance: Instance, plan: Routes, capacities: Floats) -> Floats:
    if POLICIES[instance.rules.recourse] in (DETOUR, TRADITIONAL) or not plan:
        return np.zeros((len(plan.stops), 0))  # they need no rule, and so no `Problem`
    by_stop = [np.ravel(ranges) for ranges in reload_ranges(problem_of(instance), plan)]
    switches = np.full((len(by_stop), max(map(len, by_stop))), -np.inf)
    for row, own, capacity in zip(switches, by_stop, capacities.repeat(plan.sizes), strict=True):
        row[: len(own)] = own - TOLERANCE * capacity
    return switches
