"""Where and when a real day's vehicles have stopped: from a plan and demands, or as told."""

from typing import Any

import numpy as np

from columns.routes import Routes
from scenarios.arrays import ABSENT, Flags, Floats
from scenarios.dispatch.candidates import stage_one
from scenarios.dispatch.days import with_mean_times
from scenarios.dispatch.recovery import Situation
from scenarios.dispatch.rules import EARLIEST, Dispatcher
from spvrp.data.findings import doubt, note
from spvrp.data.ids import Id
from spvrp.data.instance import Instance
from spvrp.data.itineraries import Itinerary, departures_of, itineraries, nodes_of
from spvrp.data.plan import Plan
from spvrp.errors import listing
from spvrp.evaluation.dispatcher import mean_arrivals
from spvrp.evaluation.given_days import as_state
from spvrp.evaluation.timetables import departures_for


def after_stage_one(
    instance: Instance, dispatcher: Dispatcher, plan: Plan, demands: Floats
) -> tuple[Situation, float]:
    """With its cost. It is driven on mean times."""
    routes, day, departures = Routes.of(nodes_of(plan, instance)), demands, list[float]()
    if instance.has_clock:
        day = with_mean_times(demands)
        departures = departures_for(instance, routes, departures_of(plan, instance))
    if instance.rules.has_random_times:
        note("Stage one was driven on mean times. --state can say when each vehicle stopped.")
    ends = stage_one(dispatcher, routes.stops, routes.starts, day, departures or EARLIEST)
    tails = zip(routes.to_lists(), ends["served"], strict=True)
    left = [*(node for route, served in tails for node in route[served:]), *dispatcher.call_ins]
    nodes = np.array([node for node in left if day[node] != ABSENT], int)
    vehicles = ends["kind"].copy(), ends["place"].copy(), np.maximum(ends["load"], 0)
    times, at_home = ends["time"].copy(), np.flatnonzero(ends["at_home"])
    return Situation(*vehicles, times, nodes, day[nodes], at_home), float(ends["cost"].sum())


def as_told(
    instance: Instance, dispatcher: Dispatcher, plan: Plan, state: Any
) -> tuple[list[Id], Situation, Flags]:
    """The vehicles' names, the situation, and whose times had to be estimated."""
    names, situation = as_state(instance, state)
    if instance.skips_stops:  # a vehicle that is still at its start had nobody to visit
        at_home = situation.places == dispatcher.types["start"][situation.kinds]
        situation = situation._replace(at_home=np.flatnonzero(at_home))
    missing = np.isnan(situation.times) & instance.has_clock
    if not missing.any():
        return names, situation, missing
    routes = nodes_of(plan, instance) if plan.routes else []
    given = departures_of(plan, instance) if routes else None
    departures = departures_for(instance, Routes.of(routes), given)
    planned = {
        (route.vehicle, stop): time
        for route, departure in zip(itineraries(instance, routes), departures, strict=True)
        for stop, time in zip(route.stops, mean_arrivals(instance, route, departure), strict=True)
    }
    for index in np.flatnonzero(missing):
        vehicle, place = instance.vehicle_types[situation.kinds[index]], situation.places[index]
        time = vehicle.shift_start or 0.0
        if instance.is_customer(place):
            (straight,) = mean_arrivals(instance, Itinerary(vehicle, [place]), time)
            service = 0 if place in situation.nodes else dispatcher.shifts.service[place]
            time = planned.get((vehicle, place), straight) + service
        situation.times[index] = time
    way = "along the plan" if routes else "straight from its depot, which may be far too early"
    doubt(
        f"The state has no time for vehicle {listing(names[i] for i in np.flatnonzero(missing))}, "
        f"so it was taken to have come on mean times, {way}. Add the column time."
    )
    return names, situation, missing
