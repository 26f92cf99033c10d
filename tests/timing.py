"""A day with a clock, literally: plain, slow, and sharing no code with the product.

Routes are lists of node numbers without their start and end, as in `tests.operations`.
"""

import math
import random
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from tests import operations, reference

LATE = 1e-7


class Day(NamedTuple):
    """One route's day. The lists have an entry for each stop, and then one for the end."""

    cost: float  # all of it, with the fixed cost
    time_cost: float
    late_cost: float
    duration: float
    arrivals: list
    waits: list
    lateness: list


def random_clock(seed, customers, features=(), family="table", windows=True, **options):
    """An instance of `random_operation` with hours at all places. Odd seeds have durations."""
    instance = operations.random_operation(seed, customers, features, family)
    rng, size = np.random.default_rng([seed, 1]), len(instance.distances)
    opens = rng.uniform(20, 250, size)
    closes = opens + rng.uniform(60, 300, size)
    depots = list(instance.depots)
    opens[depots], closes[depots] = rng.uniform(0, 30, len(depots)), 520
    timed = [node in depots or (windows and rng.random() < 0.8) for node in range(size)]

    def where_timed(times):
        return tuple(float(time) if own else None for time, own in zip(times, timed, strict=True))

    durations = instance.distances * rng.uniform(0.4, 1.2, (size, size)) if seed % 2 else None
    return replace(
        instance, opens=where_timed(opens), closes=where_timed(closes), durations=durations
    ).with_options(**options)


def factor(rng, cv):
    if not (rng and cv):
        return 1.0
    variance = math.log(1 + cv**2)
    return rng.lognormvariate(-variance / 2, math.sqrt(variance))


def travel_time(instance, origin, target):
    if instance.durations is not None:
        return instance.durations[origin, target]
    speed = instance.rules.speed
    return instance.distances[origin, target] * (60 / speed if speed else 1)


def drive(instance, vehicle, route, departure, demands, reloads_after, rng=None, traffic=1.0):
    """`demands` are by customer. Without an `rng`, every leg and service takes its mean time."""
    rules, distance = instance.rules, instance.distances
    capacity, sites = Fraction(str(vehicle.capacity)), operations.sites_for(instance, vehicle)
    here, now, load, length, reloads = vehicle.start, departure, capacity, 0.0, 0
    arrivals, waits, lateness = [], [], []

    def go(target):
        nonlocal here, now, length
        now += travel_time(instance, here, target) * traffic * factor(rng, rules.travel_cv)
        here, length = target, length + distance[here, target]

    def serve():
        nonlocal now
        own = (
            instance.service_times[here - 1] if instance.service_times and here in demands else None
        )
        mean = operations.pause_at(instance, here) if own is None else own
        now += mean * factor(rng, rules.service_cv)

    def rescue_before(stop):
        nonlocal reloads
        go(min(sites, key=lambda site: distance[here, site] + distance[site, stop]))
        serve()
        reloads += 1

    def arrive(opens, closes):
        nonlocal now
        arrivals.append(now)
        waits.append(max(0.0, (opens or 0) - now))
        now += waits[-1]
        lateness.append(now - closes if closes is not None and now > closes + LATE else 0.0)

    for stop in route:
        if stop in demands and here in demands and reloads_after(here, load):
            rescue_before(stop)
            load = capacity
        go(stop)
        arrive(*(times and times[stop] for times in (instance.opens, instance.closes)))
        serve()
        load, reloads = (
            (load - demands[stop], reloads) if stop in demands else (capacity, reloads + 1)
        )
        while load < 0:
            rescue_before(stop)
            go(stop)
            load += capacity
    if vehicle.end is not None:
        go(vehicle.end)
    arrive(None, vehicle.shift_end)
    time_cost, late_cost = vehicle.time_cost * (now - departure), rules.late_cost * sum(lateness)
    cost = vehicle.fixed_cost + vehicle.distance_cost * length + rules.reload_cost * reloads
    return Day(
        cost + time_cost + late_cost,
        time_cost,
        late_cost,
        now - departure,
        arrivals,
        waits,
        lateness,
    )


def reload_rule(instance, vehicle, route):
    if instance.rules.recourse == "restocking":
        return operations.best_rule(instance, vehicle, route)
    return lambda stop, load: instance.rules.recourse == "traditional" and not load


def days(instance, vehicle, route, departure, count, seed=0):
    """So many independent days, as one `Day` of arrays with a row for each. Demands are tables."""
    rng, rule = random.Random(seed), reload_rule(instance, vehicle, route)
    customers = [stop for stop in route if stop in instance.ids]
    outcomes, chances = zip(*reference.outcomes(instance.demands, customers), strict=True)
    driven = []
    for demands in rng.choices(outcomes, [float(chance) for chance in chances], k=count):
        traffic = factor(rng, instance.rules.traffic_cv)
        driven.append(drive(instance, vehicle, route, departure, demands, rule, rng, traffic))
    return Day(*map(np.array, zip(*driven, strict=True)))


def expected(instance, vehicle, route, departure):
    """On mean times, over every possible demand: the mean `Day`, and the chances of being late."""
    rule = reload_rule(instance, vehicle, route)
    customers = [stop for stop in route if stop in instance.ids]
    outcomes, chances = zip(*reference.outcomes(instance.demands, customers), strict=True)
    driven = [drive(instance, vehicle, route, departure, each, rule) for each in outcomes]
    chances, parts = np.array(chances, float), Day(*map(np.array, zip(*driven, strict=True)))
    return Day(*(chances @ part for part in parts)), chances @ (parts.lateness > 0)


def exactly(demands):
    """From one demand for each customer to what `drive` takes."""
    return {node: Fraction(str(demand)) for node, demand in enumerate(demands, 1)}
