"""Doubts on whether the vehicles are enough for the customers. Nothing here is compiled."""

import math

import numpy as np

from scenarios.arrays import Flags, Floats
from scenarios.clock import ON_TIME
from scenarios.distributions import presence_of
from spvrp.data.findings import doubt
from spvrp.data.fleet import Vehicle
from spvrp.data.instance import Instance
from spvrp.errors import counted, listing
from spvrp.evaluation.feasibility import SLACK, day_loads, least_vehicles
from spvrp.evaluation.translation import service_times_of, vehicle_of
from spvrp.evaluation.ways import has_direct_roads


def doubt_shortages(instance: Instance) -> None:
    customers = range(1, len(instance.ids) + 1)
    vehicles = [vehicle for vehicle in instance.vehicle_types if vehicle.count != 0]
    planned = np.isin(customers, instance.planned)
    means = planned * [demand.moments[0] for demand in instance.daily_demands]
    required = planned & [instance.drop_cost(node) is None for node in customers]
    # Type x customer.
    allowed = np.array([[instance.may_serve(v, node) for node in customers] for v in vehicles])
    fitting = allowed & [means <= vehicle_of(instance, v).max_load * SLACK for v in vehicles]
    reached = fitting & [_within_reach(instance, vehicle) for vehicle in vehicles]
    timely = reached & [_in_time(instance, vehicle) for vehicle in vehicles]
    may, fits, reaches, is_timely = (
        np.array(flags.any(axis=0)) for flags in (allowed, fitting, reached, timely)
    )

    if instance.is_textbook:
        limit, fix = f"of {vehicle_of(instance, vehicles[0]).max_load:g}", "--capacity"
    else:
        limit, fix = "of every vehicle that may come", "a capacity"
    causes = {
        "no vehicle may serve {}, so {}. Allow a type whose count is not 0.": ~may,
        f"the expected demand of {{}} exceeds the load limit {limit}, so {{}}. Check the units, "
        f"or raise {fix} or --max-load.": may & ~fits,
        "a route straight to {} is too long for every vehicle that could serve it, so it seems "
        "that {}. Check the units, or raise max_length or max_duration.": fits & ~reaches,
        "on mean times, even a route straight to {} misses the window or the shift's end, so it "
        "seems that {}. Check the hours and the units of time, or allow lateness with "
        "--late-cost C --max-late-risk none.": reaches & ~is_timely,
    }
    for text, hit in causes.items():
        for group, outcome in (
            (required, "there is no plan"),
            (planned & ~required, "plans must drop it"),
        ):
            if names := [instance.ids[index] for index in np.flatnonzero(hit & group)]:
                doubt(text.format(listing(names), outcome))
    if fits[required].all():
        _doubt_the_fleet(instance, vehicles, means * fits, required, fitting)


def _within_reach(instance: Instance, vehicle: Vehicle) -> Flags:
    """By the route that serves a customer alone. `solve` judges a textbook problem's itself."""
    if instance.is_textbook:
        return np.ones(len(instance.ids), bool)
    length = np.add(*_there_and_back(instance, vehicle, instance.distances))
    times, pace = instance.travel_times
    duration = pace * np.add(*_there_and_back(instance, vehicle, times)) + service_times_of(
        instance
    )
    shares = np.array([presence_of(demand) for demand in instance.daily_demands])
    return (shares * length <= (vehicle.max_length or math.inf) * SLACK) & (
        shares * duration <= (vehicle.max_duration or math.inf) * SLACK
    )


def _in_time(instance: Instance, vehicle: Vehicle) -> Flags:
    """By the same route, on mean times. All are in time where lateness has no limit."""
    customers = range(1, len(instance.ids) + 1)
    if not instance.has_clock or instance.rules.max_late_risk in (None, 1):
        return np.ones(len(customers), bool)
    times, pace = instance.travel_times
    there, back = (pace * way for way in _there_and_back(instance, vehicle, times))
    opens, closes = np.array(list(map(instance.window, customers)), float).T  # NaN where none
    start = np.fmax((vehicle.shift_start or 0) + there, opens)
    end = start + service_times_of(instance) + back
    shift_end = math.inf if vehicle.shift_end is None else vehicle.shift_end
    in_time = ~(start > closes + ON_TIME) & (end <= shift_end + ON_TIME)
    return in_time | ~has_direct_roads(instance, vehicle)[customers]


def _there_and_back(instance: Instance, vehicle: Vehicle, matrix: Floats) -> tuple[Floats, Floats]:
    """Per customer."""
    customers, facilities = np.s_[1 : len(instance.ids) + 1], list(instance.facilities)
    back = np.zeros(len(matrix)) if vehicle.end is None else matrix[:, vehicle.end]
    if instance.rules.end_empty:
        back = (matrix[:, facilities] + back[facilities]).min(axis=1)
    return matrix[vehicle.start, customers], back[customers]


def _doubt_the_fleet(
    instance: Instance, vehicles: list[Vehicle], means: Floats, required: Flags, fitting: Flags
) -> None:
    if instance.is_textbook:
        if (most := instance.rules.vehicles) and most < least_vehicles(instance):
            doubt(f"{most} vehicles cannot carry the expected demand, so there is no plan.")
        return
    # The whole fleet first, and then each set of types to which some customers are confined.
    for types in [np.ones(len(vehicles), bool), *np.unique(fitting[:, required], axis=1).T]:
        own = [vehicle for vehicle, is_own in zip(vehicles, types, strict=True) if is_own]
        needed = means[required & ~fitting[~types].any(axis=0)].sum()
        if needed > (carried := _most_carried(instance, own)) * SLACK:
            trips = counted(instance.rules.trips or 1, "trip")
            who = "the fleet" if types.all() else f"type {listing(v.name for v in own)}"
            doubt(
                f"{who} can carry {carried:,.10g} with {trips} "
                f"per route, but must take an expected demand of {needed:,.10g}, so there is no "
                "plan. Add vehicles, or raise --trips, or allow --drop-cost."
            )
            return
    if means.sum() > (carried := _most_carried(instance, vehicles)) * SLACK:
        doubt(
            f"the fleet can carry {carried:,.10g} of the expected demand of {means.sum():,.10g}, "
            "so plans must drop customers."
        )


def _most_carried(instance: Instance, vehicles: list[Vehicle]) -> float:
    """In expected demand, if the largest vehicles drive the routes that are allowed."""
    return sum(day_loads(instance, vehicles)[: instance.rules.vehicles])
