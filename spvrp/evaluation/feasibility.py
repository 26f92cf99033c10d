"""Quick proofs that a problem has no plan, and with random times near proofs."""

import logging
import math
from collections.abc import Sequence

import numpy as np

from columns.costing.cost import evaluate_as_written
from columns.costing.limits import broken_limits
from columns.operation import as_driven_by, first_head, without_clock
from columns.problem import Problem
from columns.routes import Routes
from scenarios.arrays import Floats
from scenarios.distances import Distances
from spvrp.data.fleet import Vehicle
from spvrp.data.instance import Instance
from spvrp.data.itineraries import engine_route
from spvrp.data.sizes import is_too_large_for_table
from spvrp.errors import NoPlanError, counted, listing
from spvrp.evaluation.deadlines import explained, least_misses
from spvrp.evaluation.violations import limit_source
from spvrp.evaluation.ways import has_direct_roads, shortest_ways

log = logging.getLogger("spvrp")

SLACK = 1 + 1e-9
_Causes = dict[Vehicle, dict[int, str | None]]  # why a type cannot serve a customer, if it cannot


def check_possible(instance: Instance, problem: Problem) -> None:
    if cause := _exact_fleet_cause(instance):
        raise NoPlanError(f"no feasible plan exists: {cause}; drop --exact-fleet")
    exact = without_clock(problem)
    causes = _causes_by_type(instance, exact)
    if cause := (
        _fleet_cause(instance, exact)
        or _customer_cause(instance, causes)
        or _types_cause(instance, exact)
    ):
        hint = "; or let customers be left out, with --drop-cost C" * (not instance.is_textbook)
        raise NoPlanError(f"no feasible plan exists: {cause}{hint}")
    if instance.has_clock:
        able = {v: [node for node in own if not own[node]] for v, own in causes.items()}
        _check_in_time(instance, able)


def _check_in_time(instance: Instance, customers: dict[Vehicle, list[int]]) -> None:
    if not (direct := least_misses(instance, customers, direct=True)):
        return
    # The best ways would take the square of the customers in time.
    is_open = is_too_large_for_table(instance.distances)
    if not is_open and (misses := least_misses(instance, customers)):
        sure = "almost certainly " * instance.rules.has_random_times
        raise NoPlanError(f"{sure}no feasible plan exists: {explained(instance, misses, direct)}")
    has_roads = {vehicle: has_direct_roads(instance, vehicle) for vehicle in customers}
    if direct := {node: miss for node, miss in direct.items() if has_roads[miss.vehicle][node]}:
        log.warning(
            f"There may be no plan. On a direct trip, {explained(instance, direct, direct)}. "
            "A way past other customers may do better, so the search goes ahead."
        )


def least_vehicles(instance: Instance) -> int:
    """That the limit on loads calls for: by their sum, and by those of which no two fit.

    The largest go first, and if all are too few, more of the largest type are counted.
    """
    rules, means = instance.rules, _means(instance, _required(instance))
    if rules.max_load is None or rules.trips is None or not len(means):
        return min(1, len(means))
    limit = rules.max_load * instance.capacity * SLACK
    owned = np.cumsum([0, *day_loads(instance, instance.vehicle_types)]) * SLACK
    missing = max(0, math.ceil((means.sum() - owned[-1]) / (limit * rules.trips)))
    by_sum = min(int(np.searchsorted(owned, means.sum())), len(owned) - 1) + missing
    return max(1, by_sum, math.ceil((means > limit / 2).sum() / rules.trips))


def _required(instance: Instance) -> list[int]:
    return [node for node in instance.planned if instance.drop_cost(node) is None]


def _means(instance: Instance, nodes: Sequence[int]) -> Floats:
    return np.array([instance.daily_demands[node - 1].moments[0] for node in nodes], float)


def day_loads(instance: Instance, types: Sequence[Vehicle]) -> list[float]:
    """What each vehicle can carry on all its trips, the largest first."""
    rules, customers = instance.rules, len(instance.ids)
    loads = (rules.max_load or math.inf) * (rules.trips or math.inf)
    counts = [customers if v.count is None else min(customers, v.count) for v in types]
    return sorted(np.repeat([loads * v.capacity for v in types], counts).tolist(), reverse=True)


def _exact_fleet_cause(instance: Instance) -> str | None:
    rules, most, customers = instance.rules, instance.most_routes or 0, len(instance.planned)
    if rules.exact_fleet and most != rules.vehicles:
        return f"the fleet has {counted(most, 'vehicle')}, not {rules.vehicles}"
    if rules.exact_fleet and most > customers:
        return f"{counted(customers, 'customer')} cannot fill exactly {most} routes"
    return None


def _fleet_cause(instance: Instance, problem: Problem) -> str | None:
    most, customers = instance.most_routes, len(instance.ids)
    if most is None:
        return None
    total = _means(instance, _required(instance)).sum()
    room = sum(day_loads(instance, instance.vehicle_types)[:most])
    if total <= room * SLACK or most >= customers:
        return None
    if instance.is_textbook:
        return (
            f"{most} vehicles with a load limit of {problem.vehicle.max_load:g} cannot carry the "
            f"total expected demand of {total:g}; use --vehicles {least_vehicles(instance)} or "
            "more, or raise --capacity or --max-load"
        )
    return (
        f"the fleet is too small: {counted(most, 'vehicle')} can carry {room:g} of the total "
        f"expected demand of {total:g}; add vehicles, or raise --trips or --max-load"
    )


def _types_cause(instance: Instance, problem: Problem) -> str | None:
    """Some customers may need types of which there are too few."""
    types, required = instance.vehicle_types, _required(instance)
    if problem.operation is None or not required:
        return None
    means, limits = _means(instance, required), problem.operation.types["max_load"]
    able = ~problem.operation.barred[:, required] & (means <= SLACK * limits[:, None])
    for chosen in np.unique(able, axis=1).T[:100]:
        own = [vehicle for vehicle, is_able in zip(types, chosen, strict=True) if is_able]
        dependent = np.flatnonzero(~able[~chosen].any(axis=0))
        total, room = means[dependent].sum(), sum(day_loads(instance, own))
        if total > room * SLACK:
            return (
                f"the fleet is too small: only vehicle {listing(v.name for v in own)} can serve "
                f"customer {listing(instance.node_ids[required[i]] for i in dependent)}, and can "
                f"carry {room:g} of their expected demand of {total:g}; add such vehicles, or "
                "raise --trips"
            )
    return None


def _causes_by_type(instance: Instance, problem: Problem) -> _Causes:
    """The largest type comes first. Without a clock, a customer that it can serve is settled."""
    causes: _Causes = {}
    doubtful = _required(instance)
    usable = [vehicle for vehicle in instance.vehicle_types if vehicle.count != 0]
    for vehicle in sorted(usable, key=lambda vehicle: -vehicle.capacity):
        nodes = [node for node in doubtful if instance.may_serve(vehicle, node)]
        own = dict(zip(nodes, _causes(instance, problem, vehicle, nodes), strict=True))
        causes[vehicle] = own
        doubtful = [node for node in doubtful if instance.has_clock or own.get(node, True)]
    return causes


def _customer_cause(instance: Instance, causes: _Causes) -> str | None:
    """A customer whom no type can serve, and why the largest that may come cannot."""
    for node in _required(instance):
        if all(found := [own[node] for own in causes.values() if node in own]):
            return next(iter(found), None) or (
                f"no vehicle may serve customer {instance.node_ids[node]}, since the fleet has "
                "none of the types that may come; raise a count, or allow another type"
            )
    return None


def _causes(
    instance: Instance, problem: Problem, vehicle: Vehicle, nodes: list[int]
) -> list[str | None]:
    """More customers on a route raise its load and its risk, so a lone customer decides those."""
    alone = Routes.of(engine_route(instance, vehicle, [node]) for node in nodes)
    home = 0 if problem.operation is None else engine_route(instance, vehicle, [])[0]
    typed, shortest = as_driven_by(problem, home), None
    direct = (problem.distance[home] + problem.distance[:, home]).tolist()
    capacity = f"the capacity of vehicle {vehicle.name}" if instance.fleet else "--capacity"

    def cause(node: int, load: float, risk: float) -> str | None:
        nonlocal shortest
        customer = instance.node_ids[node]
        for name, value, limit in broken_limits(typed, load=load, risk=risk):
            return (
                f"customer {customer} has an expected demand of {value:g}, which exceeds the "
                f"load limit of {limit:g}; raise {capacity} or --max-load"
                if name == "load"
                else f"the demand of customer {customer} alone exceeds the capacity with a chance "
                f"of {value:.3g}; raise {capacity} or --max-risk"
            )
        if not too_far(node, direct[node]):
            return None
        # Without the triangle inequality, a way through other customers can be shorter.
        if shortest is None:
            shortest = _reach(problem, problem.distance, home)
            shortest += _reach(problem, problem.distance_to, home)
        for name, least, limit in too_far(node, shortest[node]):
            if name == "length" and vehicle.max_length is None:
                return f"no road takes vehicle {vehicle.name} to customer {customer}; enter one"
            return (
                f"a route to customer {customer} and back has a {name} of at least {least:g}, "
                f"over the limit of {limit:g}; raise {limit_source(instance, vehicle, name)}"
            )
        return None

    def too_far(node: int, length: float) -> list[tuple[str, float, float]]:
        length *= instance.presence(node)  # on other days the route may be as short as any
        duration = length * typed.vehicle.pace + problem.nodes[node]["service"]
        return broken_limits(typed, length=length, duration=duration)

    figures = evaluate_as_written(problem, alone)
    return [cause(node, own.load, own.risk) for node, own in zip(nodes, figures, strict=True)]


def _reach(problem: Problem, distance: Distances, source: int) -> Floats:
    """The shortest distances, or less. No way leads through a head, though it may start at one."""
    if is_too_large_for_table(distance):  # only rounding makes a way past others shorter
        return distance[source] * (distance.rounding.scale <= 0)
    places = len(distance) if problem.operation is None else first_head(problem)
    barred = np.where(np.arange(len(distance)) < places, 0, 1e300)
    reach = np.zeros(len(distance))
    for place, before in shortest_ways(lambda node: distance[node] + barred, source):
        reach[place] = reach[before] + distance[before, place]
    return reach
