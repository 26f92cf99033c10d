"""Extended recourse with a clock, by brute force. It shares no code with the product.

A day is three arrays by node: the demands, the factors of the legs that lead there, and those of
the services. A vehicle that stayed at home stands at None.
"""

import math
from dataclasses import replace
from functools import cache
from itertools import combinations, pairwise, permutations
from typing import NamedTuple

import numpy as np

import spvrp
from tests.dispatching import ABSENT, days_of, too_unlikely
from tests.dispatching_fleets import driving, may_serve, node_of, random_operation

SLACK = 1e-7


class Costs(NamedTuple):
    total: float = 0.0
    time: float = 0.0
    late: float = 0.0

    def __add__(self, other):
        return Costs(*(one + another for one, another in zip(self, other, strict=True)))


def random_shifts(seed, customers, family="joint", **options):
    """The fleet of `random_operation` with shifts, and mostly with times unlike the distances."""
    instance, rng = (
        random_operation(seed, customers, family, **options),
        np.random.default_rng(seed),
    )
    durations = instance.distances * rng.uniform(0.2, 1.8, instance.distances.shape)
    rates, starts, lengths = (0.5, 0, 1), (480, 500, 60), rng.uniform(110, 260, 3).tolist()
    fleet = tuple(
        replace(row, time_cost=rate * (seed % 5 > 0), shift_start=start, shift_end=start + length)
        for row, rate, start, length in zip(instance.fleet, rates, starts, lengths, strict=True)
    )
    return replace(
        instance,
        fleet=fleet,
        durations=durations if seed % 4 else None,
        service_times=tuple(rng.uniform(0, 15, customers).tolist()),
    )


def with_absences(instance, seed, call_ins=(), presence=0.6):
    """Each customer is absent on some of the joint days, and a call-in on about half."""
    rng, demands = np.random.default_rng(seed), []
    for node, demand in enumerate(instance.demands, 1):
        comes = rng.random(6) < (0.6 if node in call_ins else presence)
        comes[node % 6] = True
        demands.append(spvrp.Joint(np.where(comes, demand.days, None)))
    return replace(instance, demands=tuple(demands), call_ins=tuple(call_ins))


def timeless(instance):
    """For an instance without a clock, one that costs the same and that this module can replay."""
    if instance.has_clock:
        return instance
    fleet = tuple(replace(row, shift_start=0, time_cost=0) for row in instance.fleet)
    return replace(instance, fleet=fleet, service_times=(0,) * len(instance.ids))


def endless(instance):
    """The same, with shifts that never end."""
    return replace(instance, fleet=tuple(replace(row, shift_end=None) for row in instance.fleet))


def mean_days(instance):
    """The six joint days."""
    demands = days_of(instance)
    return np.stack([demands, np.ones(demands.shape), np.ones(demands.shape)], axis=1)


def random_days(instance, count, rng):
    def factors(cv, *shape):
        sigma = math.sqrt(math.log(1 + cv**2))
        return rng.lognormal(-(sigma**2) / 2, sigma, shape)

    rules, days = instance.rules, mean_days(instance)[rng.integers(0, 6, count)]
    nodes = days.shape[2]
    days[:, 1] = factors(rules.travel_cv, count, nodes) * factors(rules.traffic_cv, count, 1)
    days[:, 2] = factors(rules.service_cv, count, nodes)
    return days


def as_scenarios(days):
    return days.reshape(len(days), -1)


def travel(instance, path):
    times = instance.distances if instance.durations is None else instance.durations
    return sum(times[leg] for leg in pairwise(path))


def to_end(instance, row, start, nodes):
    return [
        start,
        *nodes,
        *([] if row.end == "none" else [node_of(instance, row.end or row.start)]),
    ]


def tour(instance, row, start, time, nodes, serves=True):
    """Its costs on mean times, and whether it ends late."""
    if start is None and not nodes:
        return Costs(), False
    path = to_end(instance, row, node_of(instance, row.start) if start is None else start, nodes)
    minutes = travel(instance, path) + serves * sum(instance.service_times[n - 1] for n in nodes)
    over = time + minutes - (row.shift_end or math.inf)
    timed, late = row.time_cost * minutes, instance.rules.late_cost * over if over > SLACK else 0
    return Costs(driving(instance, row, path) + timed + late, timed, late), over > SLACK


def drive(instance, row, route, day, departure=None):
    """Stage one of a route: its costs, its vehicle's stand, whom it leaves, and its arrivals."""
    demands, legs, services = day
    present = [node for node in route if demands[node] != ABSENT]
    path, load, left, arrivals = [node_of(instance, row.start)], row.capacity, list(present), []
    now = departure = row.shift_start if departure is None else departure
    while left and not too_unlikely(instance, left[0], load):
        if tour(instance, row, path[-1], now, left[:1])[1]:
            break
        now += travel(instance, [path[-1], left[0]]) * legs[left[0]]
        path.append(left[0])
        arrivals.append(now)
        if demands[left[0]] > load:
            break
        now += instance.service_times[left[0] - 1] * services[left[0]]
        load -= demands[left.pop(0)]
    timed = row.time_cost * (now - departure)
    costs = Costs(row.fixed_cost + driving(instance, row, path) + timed, timed)
    return costs, (row, path[-1] if present else None, now, load), left, arrivals


def routes_of(instance, plan):
    """Each with its row of the fleet and its departure."""
    rows = {row.vehicle: row for row in instance.fleet}
    departures = plan.departures or [None] * len(plan.routes)
    return list(zip(map(rows.get, plan.route_vehicles), plan.routes, departures, strict=True))


def stage_two(instance, vehicles, demands):
    """The extra trips over the limit, as few as can be, and the least costs with those."""
    rules, costs, rest = instance.rules, Costs(), dict(demands)
    depots = [(r, node_of(instance, r.start), r.shift_start, r.capacity) for r in instance.fleet]
    limit = min(sum(row.count or math.inf for row in instance.fleet), rules.vehicles or math.inf)
    for node in rest:
        smallness, trip = min(
            (-capacity, tour(instance, *start, [node], serves=False)[0])
            for *start, capacity in depots
            if may_serve(instance, start[0], [node])
        )
        while rest[node] > -smallness:
            rest[node], costs = rest[node] + smallness, costs + trip + Costs(rules.reload_cost)

    @cache
    def cheapest(row, start, time, load, chosen, is_trip):
        if sum(rest[n] for n in chosen) > load or not may_serve(instance, row, chosen):
            return None
        tours = (tour(instance, row, start, time, order) for order in permutations(chosen))
        return min((own for own, late in tours if not late or len(chosen) <= is_trip), default=None)

    @cache
    def best(number, left):
        is_trip = number >= len(vehicles)
        if is_trip and not left:
            return max(0, number - len(vehicles) - limit), Costs()
        largest = (rules.extra_trip_size or 99) if is_trip else rules.completion_size
        return min(
            (after[0], after[1] + own + Costs(is_trip * rules.reload_cost))
            for size in range(min(largest, len(left)) + 1)
            for chosen in combinations(sorted(left), size)
            if not is_trip or min(left) in chosen
            for stand in (depots if is_trip else [vehicles[number]])
            if (own := cheapest(*stand, chosen, is_trip))
            for after in [best(number + 1, left - set(chosen))]
        )

    over, recovery = best(0, frozenset(rest))
    return over, costs + recovery


def day_costs(instance, plan, day):
    """With the extra trips over the limit."""
    served = {node for route in (*plan.routes, instance.call_ins) for node in route}
    costs = Costs(sum(drop for n, drop in enumerate(instance.drop_costs, 1) if n not in served))
    vehicles, waiting = [], {n: day[0][n] for n in instance.call_ins if day[0][n] != ABSENT}
    for row, route, departure in routes_of(instance, plan):
        own, stand, left, _ = drive(instance, row, route, day, departure)
        costs, vehicles = costs + own, [*vehicles, stand]
        waiting |= {node: day[0][node] for node in left}
    over, recovery = stage_two(instance, vehicles, waiting)
    return costs + recovery, over


def mean_cost(instance, plan, days):
    return np.mean([day_costs(instance, plan, day)[0].total for day in days])


def late_rates(instance, plan, days):
    """Per route, the share of days on which even the way straight to the end is late."""
    return [
        np.mean(
            [tour(instance, *drive(instance, row, route, day, time)[1][:3], [])[1] for day in days]
        )
        for row, route, time in routes_of(instance, plan)
    ]
