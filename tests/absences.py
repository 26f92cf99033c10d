"""Absent customers, literally: every pattern of absence, and each day's route driven as it is.

It shares no code with the product. Routes are as in `tests.operations`.
"""

import math
from dataclasses import replace
from fractions import Fraction
from functools import cache
from itertools import pairwise, product

import numpy as np
from scipy import stats

import spvrp
from tests import operations, reference, timing


def with_absences(instance, seed, named=False):
    """Random presences, of which some are 0 or 1. If `named`, joint days hold their own."""
    rng = np.random.default_rng([seed, 2])
    presences = [0.5, *rng.choice([0, 0.2, 0.6, 0.9, 1], len(instance.ids) - 1).tolist()]
    demands = [
        spvrp.Joint([None, *(day if rng.random() < 0.6 else None for day in demand.days[1:])])
        if named and isinstance(demand, spvrp.Joint)
        else demand
        for demand in instance.demands
    ]
    return replace(instance, demands=tuple(demands), presences=tuple(presences))


def _is_named(demand):
    return isinstance(demand, spvrp.Joint) and None in demand.days


def presence(instance, customer):
    demand, own = instance.demands[customer - 1], instance.presences[customer - 1]
    return np.mean([day is not None for day in demand.days]) if _is_named(demand) else own


def _choices(instance, customer, day):
    """Its demands, with None for absence, and their chances."""
    demand, chance = instance.demands[customer - 1], instance.presences[customer - 1]
    if _is_named(demand):
        return [(demand.days[day], 1)]
    wanted = [(value, chance * own) for value, own in reference._choices(demand, day)]
    return [(value, own) for value, own in [*wanted, (None, 1 - chance)] if own]


def days(instance, customers):
    """Every possible day, as the demands of those who are present, with its chance."""
    count = max((len(d.days) for d in instance.demands if isinstance(d, spvrp.Joint)), default=1)
    for day in range(count):
        for picks in product(*(_choices(instance, customer, day) for customer in customers)):
            pairs = zip(customers, picks, strict=True)
            demands = {c: Fraction(str(value)) for c, (value, _) in pairs if value is not None}
            yield demands, math.prod(chance for _, chance in picks) / count


def todays_positions(instance, route, present):
    """Of the stops that are driven to."""
    kept, trip = [], []
    for position, stop in enumerate(route):
        if stop in present:
            trip.append(position)
        elif stop not in instance.ids:
            kept, trip = kept + [*trip, position] * bool(trip), []
    return kept + trip if trip or instance.rules.end_empty else kept[:-1]


def reload_rule(instance, vehicle, route):
    """Whether to reload between two customers with some load left."""
    if instance.rules.recourse != "restocking":
        return lambda stop, following, load: instance.rules.recourse == "traditional" and not load
    distance, capacity = instance.distances, Fraction(str(vehicle.capacity))
    trips = operations.trips_of(instance, route)
    later = {stop: trip[index + 1 :] for trip in trips for index, stop in enumerate(trip)}

    def via_site(stop, following):
        sites = operations.sites_for(instance, vehicle)
        length = min(distance[stop, site] + distance[site, following] for site in sites)
        return vehicle.distance_cost * length + instance.rules.reload_cost

    def ways_on(stop, following, load):
        direct = vehicle.distance_cost * distance[stop, following] + arriving(following, load)
        return direct, via_site(stop, following) + arriving(following, capacity)

    @cache
    def arriving(stop, load):
        wanted = [(day[stop], chance) for day, chance in days(instance, [stop]) if day]
        cost, total = 0.0, sum(chance for _, chance in wanted)
        for demand, chance in wanted:
            returns, nobody = max(0, math.ceil((demand - load) / capacity)), chance / total
            cost += nobody * returns * via_site(stop, stop)
            for following in later[stop]:
                onwards = min(ways_on(stop, following, load + returns * capacity - demand))
                cost += nobody * presence(instance, following) * onwards
                nobody *= 1 - presence(instance, following)
        return cost

    return lambda *step: ways_on(*step)[1] < ways_on(*step)[0] - 1e-9


def _on_the_day(rule, stops):
    following = dict(pairwise(stops))
    return lambda stop, load: rule(stop, following[stop], load)


def replay(instance, vehicle, route, day, rule):
    """The cost, the length, the duration, the reloads, and whether a trip failed."""
    stops = [route[position] for position in todays_positions(instance, route, day)]
    if not stops:
        return vehicle.fixed_cost, 0, 0, 0, 0
    length, reloads, paused = operations.replay(
        instance, vehicle, stops, day, _on_the_day(rule, stops)
    )
    trips = operations.trips_of(instance, stops)
    fails = any(sum(day[c] for c in trip) > vehicle.capacity for trip in trips)
    cost = (
        vehicle.fixed_cost + vehicle.distance_cost * length + instance.rules.reload_cost * reloads
    )
    return cost, length, length + paused, reloads, fails


def expected(instance, vehicle, route):
    rule, customers = reload_rule(instance, vehicle, route), [c for c in route if c in instance.ids]
    return sum(
        chance * np.array(replay(instance, vehicle, route, day, rule), float)
        for day, chance in days(instance, customers)
    )


def allowed_cost(instance, vehicle, route):
    """For `operations.best_cost` on an instance without a load limit; this applies one of 1."""
    for trip in operations.trips_of(instance, route):
        load = sum(presence(instance, c) * instance.demands[c - 1].moments[0] for c in trip)
        if load > vehicle.capacity + 1e-9:
            return math.inf
    cost, length, duration, _, _ = expected(instance, vehicle, route)
    fits = length <= (vehicle.max_length or math.inf) and duration <= (
        vehicle.max_duration or math.inf
    )
    return cost if fits else math.inf


def normal_cost(instance, route):
    """And the risk, of a plain route under `detour`, with the closed form for each pattern."""
    distance, capacity, cost, risk = instance.distances, instance.capacity, 0.0, 0.0
    normal = [c for c in route if isinstance(instance.demands[c - 1], spvrp.Normal)]
    others = list(days(instance, [c for c in route if c not in normal]))
    for (day, chance), flags in product(others, product((True, False), repeat=len(normal))):
        moments = {c: (float(demand), 0) for c, demand in day.items()}
        for customer, is_present in zip(normal, flags, strict=True):
            chance *= (
                presence(instance, customer) if is_present else 1 - presence(instance, customer)
            )
            moments |= {customer: instance.demands[customer - 1].moments} if is_present else {}
        stops, total, returns, above = [c for c in route if c in moments], np.zeros(2), 0.0, [0]
        cost += chance * reference.path_length(distance, [0, *stops, 0])
        for stop in stops:
            total, levels = total + moments[stop], capacity * np.arange(1, 12)
            above = (
                stats.norm.sf(levels, total[0], total[1] ** 0.5) if total[1] else levels < total[0]
            )
            cost += chance * (sum(above) - returns) * (distance[0, stop] + distance[stop, 0])
            returns = sum(above)
        risk += chance * above[0]
    return cost, risk


def timed(instance, vehicle, route, departure):
    """On mean times: the cost and the duration, and per stop and end the chance of a visit, the
    mean arrival and the chance of being late given one."""
    rule, customers = reload_rule(instance, vehicle, route), [c for c in route if c in instance.ids]
    cost, duration, visits = 0.0, 0.0, np.zeros((len(route) + 1, 3))
    for day, chance in days(instance, customers):
        if not (positions := todays_positions(instance, route, day)):
            cost += chance * vehicle.fixed_cost
            continue
        stops = [route[position] for position in positions]
        driven = timing.drive(instance, vehicle, stops, departure, day, _on_the_day(rule, stops))
        cost, duration = cost + chance * driven.cost, duration + chance * driven.duration
        rows = [
            [1, at, late > 0] for at, late in zip(driven.arrivals, driven.lateness, strict=True)
        ]
        visits[[*positions, -1]] += chance * np.array(rows)
    visits[:, 1:] /= np.maximum(visits[:, :1], 1e-300)
    return cost, duration, visits
