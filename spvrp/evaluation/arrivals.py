"""From a plan's timing in many scenarios to its arrivals and its chances of being late."""

import math
from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from columns.routes import Routes
from scenarios.arrays import Floats
from scenarios.outcomes import Timing
from scenarios.statistics import Tails, Tally
from spvrp.data.answers.result import Arrival
from spvrp.data.answers.simulation import Lateness
from spvrp.data.instance import Instance
from spvrp.data.itineraries import Itinerary, itineraries

TAIL = 0.05  # that an arrival's range leaves out on each side


class RouteTimes(NamedTuple):
    """A route's mean figures."""

    stops: list[Arrival]
    finish: Arrival
    duration: float
    duration_sd: float
    time_cost: float
    late_cost: float


def all_timed(
    instance: Instance, route: Itinerary, departure: float, stops: list[Arrival]
) -> list[Arrival]:
    """A stop that is visited on no day shows the mean time at which the vehicle passes by."""
    (travel, pace), found, here, now = instance.travel_times, [], route.vehicle.start, departure
    for node, stop in zip(route.stops, stops, strict=True):
        found.append(timed(stop, now + pace * float(travel[here, node])))
        if stop.visit_probability:
            here, now = node, stop.arrival + stop.expected_wait / stop.visit_probability
    return found


def timed(stop: Arrival, time: float) -> Arrival:
    """With this time, if no day gave it one."""
    return (
        stop if stop.visit_probability else replace(stop, arrival=time, arrival_range=(time, time))
    )


class TimeSums:
    """Adds up a plan's batches, in memory that does not grow with their number."""

    def __init__(self) -> None:
        self.days = self._late_days = 0
        self._days: dict[str, Any] = {}
        self._routes: dict[str, Any] = {}
        self._visits: dict[str, Any] = {}

    def add(self, timing: Timing) -> None:
        days = timing.by_scenario
        self.departures: list[float] = timing.routes["departure"].tolist()
        self._ends = timing.routes["last"]
        self.days += len(days)
        self._late_days += int(np.count_nonzero(days["late_stops"] + days["late_routes"]))
        for name in days.dtype.names or ():
            self._days[name] = self._days.get(name, 0) + days[name].sum()
        for sums, own in ((self._routes, timing.by_route), (self._visits, timing.by_visit)):
            for name in own.dtype.names or ():
                sums[name] = sums.get(name, 0) + own[name]

    def per_day(self, name: str) -> float:
        return float(self._days[name] / self.days)

    def lateness(self) -> Lateness:
        stops, ends = self._by_route(self._late_chances().tolist())
        return Lateness(
            day_rate=self._late_days / self.days,
            stops_per_day=self.per_day("late_stops"),
            minutes_per_day=self.per_day("minutes_late"),
            overtime_per_day=self.per_day("overtime"),
            route_rates=(self._routes["late"] / self.days).tolist(),
            stop_rates=stops,
            overtime_rates=ends,
        )

    def _late_chances(self) -> Floats:
        """At a stop, among its visits. At a route's end, among all days."""
        chances = self._visits["late"] / np.maximum(1, self._visits["reached"])
        chances[self._ends] = self._visits["late"][self._ends] / self.days
        return chances

    def _by_route(self, visits: list[Any]) -> tuple[list[list[Any]], list[Any]]:
        """What belongs to each route's stops, and to its end."""
        spans = list(pairwise([-1, *self._ends]))
        return [visits[last + 1 : end] for last, end in spans], [visits[end] for _, end in spans]


class TimeTally(TimeSums):
    """With the ranges of arrivals, on at most so many days. Its timings must have `arrivals`."""

    def __init__(self, instance: Instance, plan: Routes, days: int) -> None:
        super().__init__()
        self.instance, self.plan = instance, plan
        self.costs = Tally()  # of time and lateness together
        self._tails = Tails(len(plan.stops), days, TAIL)

    def add(self, timing: Timing) -> None:
        super().add(timing)
        self.costs.add(timing.by_scenario["time_cost"] + timing.by_scenario["late_cost"])
        self._tails.add(timing.arrivals)

    def routes(self) -> list[RouteTimes]:
        means = {name: (total / self.days).tolist() for name, total in self._routes.items()}
        stops, ends = self._by_route(self._arrivals())
        return [
            RouteTimes(
                stops[number],
                ends[number],
                duration,
                math.sqrt(max(0.0, means["squared_duration"][number] - duration**2)),
                means["time_cost"][number],
                means["late_cost"][number],
            )
            for number, duration in enumerate(means["duration"])
        ]

    def _arrivals(self) -> list[Arrival]:
        ids = [
            None if node is None else self.instance.node_ids[node]
            for route in itineraries(self.instance, self.plan.to_lists())
            for node in (*route.stops, route.vehicle.end)
        ]
        sums, days = self._visits, self.days
        low, high = self._tails.quantiles()
        means = sums["arrival"] / np.maximum(1, sums["reached"])
        shares = (sums[name] / days for name in ("lateness", "wait", "reached"))
        rows = np.column_stack([means, low, high, self._late_chances(), *shares]).tolist()
        return [
            Arrival(name, mean, (early, late), *rest)
            for name, (mean, early, late, *rest) in zip(ids, rows, strict=True)
        ]
