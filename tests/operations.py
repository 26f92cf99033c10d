"""Plain, slow versions of fleets, sites, trips and drops. They share no code with the product."""

import math
from fractions import Fraction
from functools import cache
from itertools import combinations, groupby, permutations, product

import numpy as np

import spvrp
from spvrp.data.fleet import FleetRow, Site
from tests import reference

FEATURES = ("types", "depots", "open", "tips", "trips", "end_empty", "drops", "barred", "limits")


def random_operation(seed, customers, features, family="table", **options):
    """Ids are node numbers. Odd seeds break symmetry and the triangle inequality."""
    rng, features = np.random.default_rng(seed), set(features)
    demands = reference.random_instance(seed, customers, family).demands
    kinds = ["depot"] * ("depots" in features)
    kinds += ["facility"] * 2 * bool(features & {"tips", "end_empty"})
    sites = [
        Site(customers + 1 + k, kind, service_time=30.0 * k * (kind == "facility"))
        for k, kind in enumerate(kinds)
    ]
    size = customers + 1 + len(sites)
    points = rng.uniform(0, 100, (size, 2))
    distances = np.linalg.norm(points[:, None] - points, axis=2)
    if seed % 2:
        distances *= rng.uniform(0.5, 1.5, (size, size))
    far, limited = customers + 1 if "depots" in features else 0, "limits" in features
    small = {"capacity": 7, "fixed_cost": 10, "distance_cost": 0.6} if "types" in features else {}
    fleet = [
        FleetRow("large", start=0, end=far if seed % 3 else 0, max_length=450 if limited else None),
        FleetRow(
            "small",
            1 + customers // 5,
            **small,
            start=far,
            end="none" if "open" in features else None,
            max_duration=260 if limited else None,
        ),
    ]

    def for_some(feature, value):
        chosen = [rng.random() < 0.5 for _ in demands] if feature in features else []
        return tuple(value() if each else None for each in chosen) or None

    barred = for_some("barred", lambda: ("large",))
    instance = spvrp.Instance(
        tuple(range(1, customers + 1)),
        demands,
        distances,
        spvrp.Instance.from_arrays([1], capacity=11, distances=np.zeros((2, 2))).rules,
        depot="0",
        sites=tuple(sites),
        fleet=tuple(fleet),
        allowed_vehicles=barred,
        drop_costs=for_some("drops", lambda: float(rng.uniform(5, 120))),
    )
    trips = (2, None)[seed // 2 % 2] if "trips" in features else 1
    rules = {"vehicle_cost": 40, "reload_cost": 4, "service_time": 5, "trips": trips}
    return instance.with_options(**rules | {"end_empty": "end_empty" in features} | options)


def sites_for(instance, vehicle):
    return [site.id for site in instance.sites if site.kind == "facility"] or [vehicle.start]


def trips_of(instance, route):
    return [list(stops) for own, stops in groupby(route, instance.ids.__contains__) if own]


def pause_at(instance, node):
    own = [site.service_time for site in instance.sites if site.id == node]
    return own[0] if own else instance.rules.service_time * (node in instance.ids)


def replay(instance, vehicle, route, day, reloads_after):
    """The length, the reloads and the time at stops, leg by leg."""
    distance, capacity = instance.distances, Fraction(str(vehicle.capacity))
    path, load, reloads, paused = [vehicle.start], capacity, 0, 0

    def reload_before(stop):
        nonlocal reloads, paused
        site = min(
            sites_for(instance, vehicle), key=lambda s: distance[path[-1], s] + distance[s, stop]
        )
        path.append(site)
        reloads, paused = reloads + 1, paused + pause_at(instance, site)

    for stop in route:
        if stop in day and path[-1] in day and reloads_after(path[-1], load):
            reload_before(stop)
            load = capacity
        path.append(stop)
        paused += pause_at(instance, stop)
        load, reloads = (load - day[stop], reloads) if stop in day else (capacity, reloads + 1)
        while load < 0:
            reload_before(stop)
            path.append(stop)
            load += capacity
    path += [] if vehicle.end is None else [vehicle.end]
    return reference.path_length(distance, path), reloads, paused


def best_rule(instance, vehicle, route):
    """Whether to reload after a stop with some load left, by a recursion over all outcomes."""
    distance, capacity = instance.distances, Fraction(str(vehicle.capacity))
    successor = {
        a: b
        for trip in trips_of(instance, route)
        for a, b in zip(trip, [*trip[1:], 0], strict=True)
    }

    def via_site(stop, following):
        length = min(
            distance[stop, s] + distance[s, following] for s in sites_for(instance, vehicle)
        )
        return vehicle.distance_cost * length + instance.rules.reload_cost

    @cache
    def arriving(stop, load):
        cost = 0.0
        for day, chance in reference.outcomes(instance.demands, [stop]):
            returns = max(0, math.ceil((day[stop] - load) / capacity))
            left = load + returns * capacity - day[stop]
            cost += chance * (returns * via_site(stop, stop) + min(ways_on(stop, left)))
        return cost

    def ways_on(stop, load):
        if not (following := successor[stop]):
            return 0.0, 0.0
        direct = vehicle.distance_cost * distance[stop, following] + arriving(following, load)
        return direct, via_site(stop, following) + arriving(following, capacity)

    return lambda stop, load: ways_on(stop, load)[1] < ways_on(stop, load)[0] - 1e-9


def expected(instance, vehicle, route):
    """The expected cost, length, duration and reloads, and the risk, over every possible day."""
    rules, trips, sums = instance.rules, trips_of(instance, route), np.zeros(4)
    rule = {
        "detour": lambda stop, load: False,
        "traditional": lambda stop, load: not load,
        "restocking": best_rule(instance, vehicle, route),
    }[rules.recourse]
    for day, chance in reference.outcomes(instance.demands, [c for trip in trips for c in trip]):
        fails = any(sum(day[c] for c in trip) > vehicle.capacity for trip in trips)
        sums += chance * np.array([*replay(instance, vehicle, route, day, rule), fails], float)
    length, reloads, paused, risk = sums
    cost = vehicle.fixed_cost + vehicle.distance_cost * length + rules.reload_cost * reloads
    return cost, length, length + paused, reloads, risk


def routes_through(instance, vehicle, block):
    """Every order, with every choice of reloads that keeps to the trips and the load limit."""
    rules, sites = instance.rules, sites_for(instance, vehicle)
    between = [[], *([site] for site in sites if rules.trips != 1)]
    endings = [[site] for site in sites] if rules.end_empty else [[]]
    for order, *gaps in product(permutations(block), *[between] * (len(block) - 1), endings):
        route = [
            stop for customer, gap in zip(order, gaps, strict=True) for stop in [customer, *gap]
        ]
        trips = trips_of(instance, route)
        heaviest = max(sum(instance.demands[c - 1].moments[0] for c in trip) for trip in trips)
        light = heaviest <= (rules.max_load or math.inf) * vehicle.capacity + 1e-9
        if light and len(trips) <= (rules.trips or math.inf):
            yield route


def allowed_cost(instance, vehicle, route):
    cost, length, duration, _, _ = expected(instance, vehicle, route)
    longest, slowest = vehicle.max_length or math.inf, vehicle.max_duration or math.inf
    return cost if length <= longest and duration <= slowest else math.inf


def best_cost(instance, route_cost=allowed_cost):
    """The optimum over all plans; infinite if there is none."""
    allowed = dict(zip(instance.ids, instance.allowed_vehicles or [], strict=False))
    drop_costs = dict(zip(instance.ids, instance.drop_costs or [], strict=False))

    @cache
    def cheapest(vehicle, block):
        if any(vehicle.name not in (allowed.get(c) or [vehicle.name]) for c in block):
            return math.inf
        routes = routes_through(instance, vehicle, block)
        return min((route_cost(instance, vehicle, route) for route in routes), default=math.inf)

    def plans(served):
        for blocks in reference.partitions(served):
            for types in product(instance.vehicle_types, repeat=len(blocks)):
                enough = all(v.count is None or types.count(v) <= v.count for v in types)
                if enough and reference.fleet_allows(instance.rules, len(blocks)):
                    yield sum(map(cheapest, types, map(tuple, blocks)))

    droppable = [customer for customer, cost in drop_costs.items() if cost is not None]
    choices = (d for size in range(len(droppable) + 1) for d in combinations(droppable, size))
    return min(
        min(plans([c for c in instance.ids if c not in dropped]), default=math.inf)
        + sum(drop_costs[c] for c in dropped)
        for dropped in choices
    )
