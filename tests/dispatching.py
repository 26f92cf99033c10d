"""Extended recourse by brute force. It shares no code with the product."""

import math
from functools import cache
from itertools import combinations, permutations

import numpy as np

from tests.reference import path_length

ABSENT = -math.inf


def stage_one(instance, routes, day):
    """The distance so far, each vehicle's place and load, and the unserved customers."""
    rules, driven, vehicles, waiting = instance.rules, 0.0, [], []
    for route in routes:
        here, load, left = 0, rules.capacity, list(route)
        while left and not too_unlikely(instance, left[0], load):
            driven, here = driven + instance.distances[here][left[0]], left[0]
            if day[here] > load:
                break
            load -= day[left.pop(0)]
        vehicles.append((here, load))
        waiting += left
    return driven, vehicles, waiting


def too_unlikely(instance, node, load):
    if not instance.rules.stop_below:
        return False
    values, chances = instance.demands[node - 1].table()
    return chances[values <= load].sum() < instance.rules.stop_below - 1e-12


def stage_two(instance, vehicles, demands):
    """The extra trips over the limit, as few as can be, and the least cost with those."""
    rules, distance = instance.rules, instance.distances
    cost, rest = 0.0, dict(demands)
    for node in rest:
        while rest[node] > rules.capacity:
            rest[node] -= rules.capacity
            cost += distance[0][node] + distance[node][0] + rules.reload_cost

    def tours(start, left, load, largest):
        for size in range(min(largest, len(left)) + 1):
            for chosen in combinations(sorted(left), size):
                if sum(rest[node] for node in chosen) <= load:
                    ways = (path_length(distance, [start, *o, 0]) for o in permutations(chosen))
                    yield frozenset(chosen), min(ways)

    @cache
    def best(tour, left):
        if tour < len(vehicles):
            options, charge = (
                tours(vehicles[tour][0], left, vehicles[tour][1], rules.completion_size),
                0,
            )
        elif not left:
            return max(0, tour - len(vehicles) - (rules.vehicles or math.inf)), 0.0
        else:
            options, charge = (
                tours(0, left, rules.capacity, rules.extra_trip_size or 99),
                rules.reload_cost,
            )
        return min(
            (after[0], after[1] + way + charge)
            for chosen, way in options
            if tour < len(vehicles) or min(left) in chosen
            for after in [best(tour + 1, left - chosen)]
        )

    over, recovery = best(0, frozenset(rest))
    return over, cost + recovery


def day_cost(instance, routes, day):
    driven, vehicles, waiting = stage_one(instance, routes, day)
    _, recovery = stage_two(instance, vehicles, {node: day[node] for node in waiting})
    return driven + recovery + len(routes) * instance.rules.vehicle_cost


def days_of(instance):
    """For the six joint days of `random_instance`."""
    days = ([ABSENT if day is None else day for day in each.days] for each in instance.demands)
    return np.array([[0] * 6, *days]).T


def mean_cost(instance, plan):
    return np.mean([day_cost(instance, plan, day) for day in days_of(instance)])


def cost_of(instance, situation, tours):
    starts = [*situation.places, *[0] * len(tours.trips)]
    ways = zip(starts, tours.completions + tours.trips, strict=True)
    driven = sum(path_length(instance.distances, [start, *nodes, 0]) for start, nodes in ways)
    return driven + len(tours.trips) * instance.rules.reload_cost


def check_recovery(instance, demands, recovery):
    """Each unserved customer gets its demand in full, and no load goes negative."""
    rules, owed = instance.rules, dict(demands)
    for trip in recovery.full_loads:
        owed[trip.customers[0]] -= trip.times * rules.capacity
    tours = [(v.load, v.completion, rules.completion_size) for v in recovery.vehicles]
    tours += [(rules.capacity, t.customers, rules.extra_trip_size) for t in recovery.extra_trips]
    for load, customers, largest in tours:
        assert largest is None or len(customers) <= largest
        for customer in customers:
            assert owed[customer] >= 0
            load -= owed.pop(customer)
            assert load >= -1e-9
    assert not owed
