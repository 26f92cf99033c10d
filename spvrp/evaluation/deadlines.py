"""Customers whom no route can serve in time, and what would help.

A direct trip is not always the best chance. Travel times may break the triangle inequality, and
two short legs vary less than one long one. So a verdict rests on the best ways through all places.
With certain times it is a proof.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import cache, partial, reduce
from typing import NamedTuple

import numpy as np

from scenarios.arrays import Floats, Ints
from scenarios.clock import ON_TIME
from scenarios.distributions import presence_of
from spvrp.data.clock_times import time_in_message
from spvrp.data.fleet import Vehicle
from spvrp.data.instance import Instance
from spvrp.errors import counted
from spvrp.evaluation.timetables import visits_by_node
from spvrp.evaluation.violations import limit_source
from spvrp.evaluation.ways import shortest_ways

WINDOW, SHIFT, DURATION = range(3)
# One lognormal for a sum of several may overstate a chance by this factor, more with their CV:
OVERSTATED, PER_CV = 1.1, 0.15
QUADRATURE_POINTS = 32
NAMED = 5  # customers in one message
CAUTION = 0.0, 2.0, 6.0  # standard deviations, for ways that trade their mean against their spread


class Miss(NamedTuple):
    """A limit on time that a type of vehicle misses for a customer. The least miss sorts first."""

    chance: float  # of being late
    excess: float  # on mean times
    kind: int
    limit: float
    vehicle: Vehicle


def least_misses(
    instance: Instance, customers: Mapping[Vehicle, Sequence[int]], direct: bool = False
) -> dict[int, Miss]:
    """For the customers whom each of their types misses, on any way or on a `direct` trip."""
    if not direct:
        doubtful = least_misses(instance, customers, direct=True)
        customers = {v: [n for n in nodes if n in doubtful] for v, nodes in customers.items()}
    trips, served = _Trips(instance, direct), set()
    least: dict[int, Miss] = {}
    for vehicle, nodes in customers.items():
        misses = trips.misses(vehicle, np.array(nodes, int))
        served |= set(nodes) - misses.keys()
        for node, miss in misses.items():
            least[node] = min(least.get(node, miss), miss, key=lambda each: each[:2])
    return {node: least[node] for node in sorted(least.keys() - served)}


def explained(instance: Instance, misses: Mapping[int, Miss], direct: Mapping[int, Miss]) -> str:
    """The worst misses, and the options that help."""
    worst = sorted(misses, key=lambda node: misses[node][:2], reverse=True)
    told = [_told(instance, node, misses[node]) for node in worst[:NAMED]]
    if len(worst) > NAMED:
        told.append(f"and likewise {counted(len(worst) - NAMED, 'other customer')}")
    *first, last = dict.fromkeys(_remedies(instance, misses, direct))
    return f"{'; '.join(told)}. {', '.join([*first, 'or ' * bool(first) + last])}"


def _told(instance: Instance, node: int, miss: Miss) -> str:
    customer, time = f"customer {instance.node_ids[node]}", miss.limit + miss.excess
    if miss.kind == DURATION:
        return (
            f"a route to {customer} has a duration of at least {time:g}, over the limit of "
            f"{miss.limit:g}"
        )
    limit, earliest = time_in_message(miss.limit), time_in_message(time)
    if instance.rules.has_random_times:
        best = f"{1 - miss.chance:.1%}" if miss.chance >= 0.001 else "just under 100%"
        chance = f"with a chance of {best} at best"
        if miss.kind == WINDOW:
            return f"{customer} closes at {limit}, and is reached by then {chance}"
        return f"a route to {customer} keeps to the shift's end at {limit} {chance}"
    if miss.kind == WINDOW:
        return f"{customer} closes at {limit}, but cannot be reached before {earliest}"
    return f"a route to {customer} cannot end before {earliest}, but the shift ends at {limit}"


def _remedies(
    instance: Instance, misses: Mapping[int, Miss], direct: Mapping[int, Miss]
) -> Iterator[str]:
    late = {node: miss for node, miss in misses.items() if miss.kind != DURATION}
    if late:
        risk = math.ceil(100 * max(direct[node].chance for node in late) + 0.5) / 100
        enough = f"with --max-late-risk {risk:g}, or " * (risk < 1)
        yield f"Allow lateness {enough}at a price with --late-cost C --max-late-risk none"
    for miss in misses.values():
        if miss.kind == DURATION:
            source = limit_source(instance, miss.vehicle, "duration")
            yield f"{'raise' if late else 'Raise'} {source}"
        elif miss.kind == SHIFT:
            yield "end the shift later"
        else:
            yield from ["start the shift earlier"] * bool(miss.vehicle.shift_start)
            yield "set a later closes"
    yield "let customers be left out with --drop-cost C"


class _Trips:
    """A way is a column of four sums: its legs' mean times, their squares, and the same of the
    services between them. Waits on the way are left out, which can only flatter it."""

    def __init__(self, instance: Instance, direct: bool) -> None:
        self.instance, self.direct, self.visits = instance, direct, visits_by_node(instance)
        self.shares = np.array([1.0, *map(presence_of, instance.daily_demands)])
        self._ways = cache(self._best_ways)

    def misses(self, vehicle: Vehicle, nodes: Ints) -> dict[int, Miss]:
        """Each customer's worst."""
        rules = self.instance.rules
        risk = rules.max_late_risk
        if risk is None or rules.recourse == "extended":  # whose drivers stop rather than be late
            risk = 1.0
        most = risk
        if rules.has_random_times and not self.direct:
            most = (OVERSTATED + PER_CV * max(rules.travel_cv, rules.service_cv)) * risk + 0.002
        found: dict[int, Miss] = {}
        for kind, limit in (
            (WINDOW, self.visits["closes"][nodes] if risk < 1 else None),
            (SHIFT, vehicle.shift_end if risk < 1 else None),
            (DURATION, vehicle.max_duration),
        ):
            if limit is None or not len(nodes):
                continue
            limits = np.broadcast_to(limit, nodes.shape)
            chances, excess = self._outlook(vehicle, nodes, kind, limits, [None])
            over = chances > (0 if kind == DURATION else most)
            if over.any() and not self.direct:
                cautions = CAUTION[: 1 if kind == DURATION or not rules.travel_cv else None]
                chances, excess = self._outlook(vehicle, nodes, kind, limits, [None, *cautions])
                over &= chances > (0 if kind == DURATION else most)
            for at in np.flatnonzero(over).tolist():
                miss = Miss(chances[at], excess[at], kind, limits[at], vehicle)
                node = int(nodes[at])
                if node not in found or kind == DURATION or miss.chance > found[node].chance:
                    found[node] = miss
        return found

    def _outlook(
        self,
        vehicle: Vehicle,
        nodes: Ints,
        kind: int,
        limits: Floats,
        cautions: Sequence[float | None],
    ) -> tuple[Floats, Floats]:
        """The least chance of missing the limits, and the least excess on mean times."""
        start = 0.0 if kind == DURATION else vehicle.shift_start or 0.0
        opens, chances, excesses = self.visits["opens"][nodes], [], []
        for caution in cautions:
            there = self._ways(vehicle.start, True, caution)[:, nodes]
            spans = [(there, limits - start)]
            if kind != WINDOW:
                rest = self._rest(vehicle, nodes, caution)
                spans = [
                    (there + rest, limits - start),
                    *[(rest, limits - opens)] * (kind == SHIFT),
                ]
            # A window binds each visit, but the other limits only the mean of all days.
            shares = self.shares[nodes] > 0 if kind == WINDOW else self.shares[nodes]
            weights = shares if kind == DURATION else 1.0
            excess = np.max([weights * (way[0] + way[2]) - room for way, room in spans], axis=0)
            chance = shares * np.max([self._chance_over(*span) for span in spans], axis=0)
            chances.append(1.0 * (excess > ON_TIME) if kind == DURATION else chance)
            excesses.append(excess)
        return np.min(chances, axis=0), np.min(excesses, axis=0)

    def _rest(self, vehicle: Vehicle, nodes: Ints, caution: float | None) -> Floats:
        """From the start of a customer's service to the route's end."""
        service = self.visits["service"]
        served = _way(0 * service, service)
        home = 0 * served if vehicle.end is None else self._ways(vehicle.end, False, caution)
        if self.instance.rules.end_empty:
            tipping = [
                self._ways(tip, False, caution) + (served + home)[:, [tip]]
                for tip in self.instance.facilities
            ]
            home = reduce(lambda a, b: np.where(a[0] + a[2] <= b[0] + b[2], a, b), tipping)
        return (served + home)[:, nodes]

    def _best_ways(self, site: int, outwards: bool, caution: float | None) -> Floats:
        """Between a site and each place. Without a `caution` they are the direct legs."""
        (matrix, pace), service = self.instance.travel_times, self.visits["service"]
        matrix = matrix if outwards else matrix.T
        ways = _way(pace * matrix[site], 0 * service)
        if caution is None:
            return ways
        # The tangent to mean + caution x spread, at a typical direct leg.
        weight = caution * self.instance.rules.travel_cv / (2 * np.median(ways[0]) or 1.0)
        pauses = service * (np.arange(len(service)) != site)
        weights = partial(_weights_from, matrix, pace, pauses, weight)
        for place, before in shortest_ways(weights, site):
            ways[:, place] = ways[:, before] + _way(pace * matrix[before, place], pauses[before])
        return ways

    def _chance_over(self, ways: Floats, room: Floats) -> Floats:
        """The legs add up to one lognormal and the services to another, exactly so for one each.
        The narrower of the two is integrated out."""
        rules, (legs, squared_legs, services, squared_services) = self.instance.rules, ways
        certain = 1.0 * (legs + services > room + ON_TIME)
        if not rules.has_random_times:
            return certain
        from scipy.special import ndtr

        own = (1 + rules.traffic_cv**2) * rules.travel_cv**2 * squared_legs
        driving = np.array([legs, (rules.traffic_cv * legs) ** 2 + own])
        serving = np.array([services, rules.service_cv**2 * squared_services])
        is_wider = driving[1] >= serving[1]
        wide, narrow = np.where(is_wider, [driving, serving], [serving, driving])
        points, weights = np.polynomial.hermite_e.hermegauss(QUADRATURE_POINTS)
        with np.errstate(all="ignore"):
            spread, other = (np.nan_to_num(np.log1p(v / mean**2)) for mean, v in (wide, narrow))
            left = room - narrow[0] * np.exp(np.sqrt(other) * points[:, None] - other / 2)
            score = (np.log(wide[0] / np.maximum(0, left)) - spread / 2) / np.sqrt(spread)
        return np.where(wide[1] > 0, np.average(ndtr(score), axis=0, weights=weights), certain)


def _way(leg: Floats, service: Floats) -> Floats:
    return np.array([leg, leg**2, service, service**2], float)


def _weights_from(matrix: Floats, pace: float, service: Floats, weight: float, node: int) -> Floats:
    legs = pace * matrix[node]
    return service[node] + (legs + weight * legs**2 if weight else legs)
