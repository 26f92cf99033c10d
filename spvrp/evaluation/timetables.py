"""From a plan to its departures, its deadlines and the mean times of the legs it may drive."""

from collections.abc import Sequence

import numpy as np

from columns.costing.departures import best_departures
from columns.problem import Problem
from columns.routes import Routes
from scenarios.arrays import Ints, Records
from scenarios.timetable import SHIFT, VISIT, Timetable
from spvrp.data.instance import Instance
from spvrp.data.itineraries import Itinerary, itineraries
from spvrp.evaluation.drivers import rescue_sites
from spvrp.evaluation.translation import check_pace, problem_of, service_times_of

Departures = Sequence[float | None] | None  # per route; None leaves one, or all, to be chosen


def departures_for(
    instance: Instance, plan: Routes, given: Departures = None, problem: Problem | None = None
) -> list[float]:
    """Those given, and the best for the other routes."""
    times = np.array([None] * len(plan) if given is None else given, float)
    if len(missing := np.flatnonzero(np.isnan(times))):
        routes = plan.take(missing)
        if instance.rules.recourse == "extended":  # nobody waits, so leaving later gains nothing
            driven = itineraries(instance, routes.to_lists())
            times[missing] = [route.vehicle.shift_start or 0 for route in driven]
        else:
            times[missing] = best_departures(problem or problem_of(instance), routes)
    return times.tolist()


def timetable_of(instance: Instance, plan: Routes, departures: Departures = None) -> Timetable:
    check_pace(instance)
    routes, visits = np.zeros(len(plan), SHIFT), np.zeros(len(plan.stops), VISIT)
    routes["first"], routes["last"] = plan.starts[:-1], plan.starts[1:] - 1
    routes["departure"] = departures_for(instance, plan, departures)
    by_node = visits_by_node(instance)
    for own, route in zip(routes, itineraries(instance, plan.to_lists()), strict=True):
        own["time_cost"] = route.vehicle.time_cost
        _fill_visits(instance, by_node, route, visits[own["first"] : own["last"] + 1])
    return Timetable(routes, visits, float(instance.rules.late_cost))


def visits_by_node(instance: Instance) -> Records:
    """The hours and the service time of a visit. A reload at a depot takes no time."""
    nodes = np.zeros(len(instance.distances), VISIT)
    opens, closes = np.array([instance.window(node) for node in range(len(nodes))], float).T
    nodes["opens"], nodes["closes"] = np.nan_to_num(opens), np.nan_to_num(closes, nan=np.inf)
    nodes["service"][1 : len(instance.ids) + 1] = service_times_of(instance)
    for node in instance.facilities:
        nodes["service"][node] = instance.sites[node - len(instance.ids) - 1].service_time
    return nodes


def _fill_visits(instance: Instance, by_node: Records, route: Itinerary, visits: Records) -> None:
    (matrix, pace), vehicle = instance.travel_times, route.vehicle
    path = np.array([vehicle.start, *route.stops])
    before, nodes, stops, end = path[:-1], path[1:], visits[:-1], visits[-1]
    stops[:] = by_node[nodes]
    stops["leg"] = pace * matrix[before, nodes]
    for origins, (there, at, back) in (
        (before, ("to_site", "at_site", "from_site")),
        (nodes, ("trip_out", "trip_service", "trip_back")),
    ):
        sites = rescue_sites(instance, vehicle, origins, nodes)
        stops[there], stops[back] = pace * matrix[origins, sites], pace * matrix[sites, nodes]
        stops[at] = by_node["service"][sites]
    end["leg"] = 0 if vehicle.end is None else pace * matrix[path[-1], vehicle.end]
    end["closes"] = np.inf if vehicle.shift_end is None else vehicle.shift_end
    visits["key"] = _keys(instance, route.stops)


def _keys(instance: Instance, stops: list[int]) -> Ints:
    """Sites and ends are visited many times, so they are told apart by a customer next to them."""
    nodes = np.array([*stops, 0])
    positions, served = np.arange(len(nodes)), (nodes > 0) & (nodes <= len(instance.ids))
    anchors = np.maximum.accumulate(np.where(served, positions, served.argmax()))
    return (nodes[anchors] << 44) + ((positions - anchors) << 24)
