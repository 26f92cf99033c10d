"""Extended recourse with fleets and depots, by brute force. It shares no code with the product."""

import math
from dataclasses import replace
from functools import cache
from itertools import combinations, pairwise, permutations, product

import numpy as np

import spvrp
from spvrp.data.fleet import FleetRow, Site
from tests.dispatching import days_of, too_unlikely
from tests.reference import random_instance


def random_operation(seed, customers, family="joint", **options):
    """Two depots, three types of which one has open routes, and some choosy customers."""
    rng, size = np.random.default_rng(seed), customers + 2
    points = rng.uniform(0, 100, (size, 2))
    distances = np.linalg.norm(points[:, None] - points, axis=2)
    distances *= rng.uniform(0.5, 1.5, (size, size)) if seed % 2 else 1
    count = [None, 1, 2][seed % 3]
    fleet = (
        FleetRow("van", count, 5, fixed_cost=10, distance_cost=0.8, start="depot"),
        FleetRow("truck", count, 9, fixed_cost=30, distance_cost=1.4, start="yard", end="depot"),
        FleetRow("hired", 1, 7, fixed_cost=45, distance_cost=1.2, start="yard", end="none"),
    )
    choices = [None, None, None, ("van", "hired"), ("truck",)]
    return replace(
        random_instance(seed, customers, family, recourse="extended", **options),
        coordinates=None,
        distances=distances,
        sites=(Site("yard", "depot"),),
        fleet=fleet,
        allowed_vehicles=tuple(choices[i] for i in rng.integers(0, 5, customers)),
        drop_costs=(*[None] * (customers - 2), 25.0, 70.0),
    )


def node_of(instance, depot):
    return 0 if depot == "depot" else len(instance.ids) + 1


def may_serve(instance, row, nodes):
    return all(row.vehicle in (instance.allowed_vehicles[n - 1] or [row.vehicle]) for n in nodes)


def driving(instance, row, path):
    return row.distance_cost * sum(instance.distances[leg] for leg in pairwise(path))


def homewards(instance, row, start, nodes):
    end = [] if row.end == "none" else [node_of(instance, row.end or row.start)]
    return driving(instance, row, [start, *nodes, *end])


def stage_one(instance, plan, day):
    """The cost so far, each vehicle's row, place and load, and the unserved customers."""
    served = {node for route in plan.routes for node in route}
    cost = sum(drop for n, drop in enumerate(instance.drop_costs, 1) if n not in served)
    vehicles, waiting = [], []
    for route, name in zip(plan.routes, plan.route_vehicles, strict=True):
        (row,) = (row for row in instance.fleet if row.vehicle == name)
        path, load, left = [node_of(instance, row.start)], row.capacity, list(route)
        while left and not too_unlikely(instance, left[0], load):
            path.append(left[0])
            if day[left[0]] > load:
                break
            load -= day[left.pop(0)]
        cost += row.fixed_cost + driving(instance, row, path)
        vehicles.append((row, path[-1], load))
        waiting += left
    return cost, vehicles, waiting


def stage_two(instance, vehicles, demands):
    """The extra trips over the limit, as few as can be, and the least cost with those."""
    rules, cost, rest = instance.rules, 0.0, dict(demands)
    depots = [(row, node_of(instance, row.start), row.capacity) for row in instance.fleet]
    counts = [math.inf if row.count is None else row.count for row in instance.fleet]
    limit = min(sum(counts), rules.vehicles or math.inf)
    for node in rest:
        capacity, saving = max(
            (capacity, -homewards(instance, row, start, [node]))
            for row, start, capacity in depots
            if may_serve(instance, row, [node])
        )
        while rest[node] > capacity:
            rest[node], cost = rest[node] - capacity, cost - saving + rules.reload_cost

    def tours(row, start, load, left, largest):
        for size in range(min(largest, len(left)) + 1):
            for chosen in combinations(left, size):
                if sum(rest[n] for n in chosen) <= load and may_serve(instance, row, chosen):
                    ways = (homewards(instance, row, start, way) for way in permutations(chosen))
                    yield frozenset(chosen), min(ways)

    @cache
    def best(tour, left):
        if tour < len(vehicles):
            options = tours(*vehicles[tour], left, rules.completion_size)
        elif not left:
            return max(0, tour - len(vehicles) - limit), 0.0
        else:
            options = (
                (chosen, way + rules.reload_cost)
                for depot in depots
                for chosen, way in tours(*depot, left, rules.extra_trip_size or 99)
                if min(left) in chosen
            )
        return min(
            (after[0], after[1] + way)
            for chosen, way in options
            for after in [best(tour + 1, left - chosen)]
        )

    over, recovery = best(0, frozenset(rest))
    return over, cost + recovery


def day_cost(instance, plan, day):
    """With the extra trips over the limit."""
    cost, vehicles, waiting = stage_one(instance, plan, day)
    over, recovery = stage_two(instance, vehicles, {node: day[node] for node in waiting})
    return cost + recovery, over


def mean_cost(instance, plan):
    return np.mean([day_cost(instance, plan, day)[0] for day in days_of(instance)])


def all_plans(instance):
    """Those that keep to the loads, the customers' types and the counts."""
    rules = instance.rules

    def splits(left):
        if not left:
            yield []
            return
        first, *others = left
        if instance.drop_costs[first - 1] is not None:
            yield from splits(others)
        for size, row in product(range(len(left)), instance.fleet):
            for chosen in combinations(others, size):
                nodes = (first, *chosen)
                load = sum(instance.presence(n) * instance.demands[n - 1].moments[0] for n in nodes)
                if load <= rules.max_load * row.capacity + 1e-9 and may_serve(instance, row, nodes):
                    for rest in splits([node for node in others if node not in chosen]):
                        yield from ([(way, row.vehicle), *rest] for way in permutations(nodes))

    for split in splits([node for node in instance.ids if node not in instance.call_ins]):
        names = [name for _, name in split]
        counted = all(names.count(row.vehicle) <= (row.count or 99) for row in instance.fleet)
        least = rules.vehicles if rules.exact_fleet else 0
        if counted and least <= len(split) <= (rules.vehicles or 99):
            yield spvrp.Plan([list(way) for way, _ in split], route_vehicles=names)
