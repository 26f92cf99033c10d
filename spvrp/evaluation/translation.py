"""From an `Instance` to the arrays that `columns` and `scenarios` work on."""

import math
from dataclasses import replace

import numpy as np

from columns.clock_tables import Shift, with_clock
from columns.demand.arrays import FINE_GRID
from columns.operation_tables import Stationed, build_operation
from columns.policies import POLICIES
from columns.presence_tables import with_presence
from columns.problem import Fleet, Problem, VehicleType, build_problem
from columns.routes import Routes
from scenarios.arrays import Floats
from scenarios.distributions import Distribution, Fixed
from scenarios.reloading import OPEN
from scenarios.time_draws import Variation
from spvrp.data.fleet import FACILITY, Vehicle
from spvrp.data.instance import Instance
from spvrp.data.itineraries import engine_route, itineraries
from spvrp.data.rules import drivers_policy
from spvrp.errors import InputError, listing


def problem_of(instance: Instance, grid: int = FINE_GRID) -> Problem:
    rules, customers = instance.rules, len(instance.ids)
    check_pace(instance)
    service = service_times_of(instance)
    # Under a dispatcher, limits judge a route as if its driver had to cope alone.
    policy = POLICIES[drivers_policy(rules)]
    if not instance.features:
        return build_problem(
            instance.distances, instance.demands, vehicle_of(instance), policy, service, grid
        )
    at_sites = [site.service_time * (site.kind == FACILITY) for site in instance.sites]
    problem = build_operation(
        instance.distances,
        planned_demands(instance),
        [_stationed(instance, vehicle) for vehicle in instance.vehicle_types],
        policy,
        np.concatenate([[0.0], service, at_sites]),
        facilities=list(instance.facilities),
        drop_costs=np.array([_drop_cost(instance, node) for node in range(1, customers + 1)]),
        trips=min(customers, rules.trips or customers),
        end_empty=rules.end_empty,
        grid=grid,
    )
    if instance.skips_stops:
        problem = with_presence(problem, planned_demands(instance))
    return _with_clock(instance, problem) if instance.has_clock else problem


def planned_demands(instance: Instance) -> list[Distribution]:
    """Over all days. A call-in wants nothing of a planned route."""
    return [
        Fixed(0) if node in instance.call_in_nodes else demand
        for node, demand in enumerate(instance.daily_demands, 1)
    ]


def with_skipping(instance: Instance) -> Instance:
    """The same problem to twelve digits, but one whose routes can skip customers."""
    if instance.skips_stops:
        return instance
    presences = (
        min(instance.presence(node), 1 - 1e-12) for node in range(1, len(instance.ids) + 1)
    )
    return replace(instance, presences=tuple(presences))


def carried_over(routes: Routes, source: Instance, target: Instance) -> Routes:
    """Routes have heads in only one of the two, if what they differ in is its only feature."""
    types = dict(zip(source.vehicle_types, target.vehicle_types, strict=True))
    driven = itineraries(source, routes.to_lists())
    return Routes.of(engine_route(target, types[vehicle], stops) for vehicle, stops in driven)


def _drop_cost(instance: Instance, node: int) -> float:
    """To the planned routes, a call-in is barred to every type and is dropped for nothing."""
    return 0.0 if node in instance.call_in_nodes else _limit(instance.drop_cost(node))


def check_pace(instance: Instance) -> None:
    rules = instance.rules
    in_kilometres = instance.geographic and "matrix" not in instance.options
    if not in_kilometres or rules.speed or instance.durations is not None:
        return
    if instance.has_clock:
        raise InputError(
            f"distances are kilometres, but the clock ({listing(instance.clock_features)}) needs "
            "minutes; add --speed in km/h, or --durations FILE"
        )
    if any(vehicle.max_duration for vehicle in instance.vehicle_types):
        limit = "--max-duration" if rules.max_duration else "the fleet's max_duration"
        raise InputError(f"distances are kilometres, so {limit} needs --speed in km/h")


def _with_clock(instance: Instance, problem: Problem) -> Problem:
    rules, (matrix, pace) = instance.rules, instance.travel_times
    windows = map(instance.window, range(len(instance.distances)))
    return with_clock(
        problem,
        planned_demands(instance),
        (None if matrix is instance.distances else matrix, pace),
        np.array([(opens or 0, _limit(closes)) for opens, closes in windows], float),
        [
            Shift(v.shift_start or 0, _limit(v.shift_end), v.time_cost, _limit(v.max_duration))
            for v in instance.vehicle_types
        ],
        variation_of(instance),
        late_cost=float(rules.late_cost),
        max_risk=_limit(rules.max_late_risk),
    )


def variation_of(instance: Instance) -> Variation:
    rules = instance.rules
    return Variation(float(rules.travel_cv), float(rules.traffic_cv), float(rules.service_cv))


def service_times_of(instance: Instance) -> Floats:
    """Per customer."""
    own, default = instance.service_times or [None] * len(instance.ids), instance.rules.service_time
    return np.array([default if time is None else time for time in own], float)


def vehicle_of(instance: Instance, vehicle: Vehicle | None = None) -> VehicleType:
    """By default the first type, which a plain problem's only one is."""
    rules, vehicle = instance.rules, vehicle or instance.vehicle_types[0]
    return VehicleType(
        capacity=float(vehicle.capacity),
        fixed_cost=float(vehicle.fixed_cost),
        reload_cost=float(rules.reload_cost),
        max_load=_limit(rules.max_load) * vehicle.capacity,
        max_length=min(_limit(vehicle.max_length), _free_driving_limit(instance, vehicle)),
        max_risk=_limit(rules.max_risk),
        # With a clock, the duration includes waiting, so the clock judges it.
        max_duration=math.inf if instance.has_clock else _limit(vehicle.max_duration),
        pace=60 / rules.speed if rules.speed else 1.0,
        distance_cost=float(vehicle.distance_cost),
    )


def _free_driving_limit(instance: Instance, vehicle: Vehicle) -> float:
    """Where distance costs nothing, a limit that no real roads reach keeps it off missing ones."""
    if vehicle.distance_cost or instance.no_road is None:
        return math.inf
    longest = instance.distances.max(initial=0, where=instance.distances < instance.no_road)
    limit = instance.no_road / 2
    return limit if limit > 4 * len(instance.distances) * longest else math.inf


def _stationed(instance: Instance, vehicle: Vehicle) -> Stationed:
    customers, barred = len(instance.ids), np.ones(len(instance.ids), bool)
    for node in instance.planned:
        barred[node - 1] = not instance.may_serve(vehicle, node)
    return Stationed(
        vehicle_of(instance, vehicle),
        customers if vehicle.count is None else min(customers, vehicle.count),
        vehicle.start,
        OPEN if vehicle.end is None else vehicle.end,
        barred,
        (vehicle.shift_start, vehicle.shift_end),
    )


def fleet_of(instance: Instance) -> Fleet:
    customers = len(instance.planned)
    most = min(customers, instance.most_routes or customers)
    needed = any(instance.drop_cost(node) is None for node in instance.planned)
    return Fleet(most if instance.rules.exact_fleet else int(needed), most)


def _limit(value: float | None) -> float:
    return math.inf if value is None else float(value)
