"""What a plan promises, and what its arrivals cost in time and lateness.

A route's visits are its stops and then its end. So there are as many as its engine route has
entries, and they have the same range in the plan.
"""

from typing import NamedTuple

import numpy as np

from scenarios.arrays import Floats, Records
from scenarios.clock import ON_TIME
from scenarios.jit.compiled import kernel
from scenarios.outcomes import ScenarioOutcomes, Timing, empty_timing

VISIT = np.dtype(
    [
        ("key", int),  # of the draws for its leg and its service; a rescue's follow on it
        ("opens", float),
        ("closes", float),
        ("service", float),
        # Mean times, of the ways that `scenarios.replay.STOP` measures:
        ("leg", float),
        ("to_site", float),
        ("at_site", float),
        ("from_site", float),
        ("trip_out", float),
        ("trip_service", float),
        ("trip_back", float),
    ]
)
SHIFT = np.dtype([("first", int), ("last", int), ("departure", float), ("time_cost", float)])


class Timetable(NamedTuple):
    routes: Records  # with the visits from `first` to `last`, which is the end
    visits: Records
    late_cost: float


def with_timing(outcomes: ScenarioOutcomes, table: Timetable, arrivals: Floats) -> ScenarioOutcomes:
    """Adds to the costs. `arrivals` is scenario x visit, and NaN at a stop that is not reached."""
    timing = empty_timing(table.routes, arrivals)
    _add_up(table, timing)
    for own, timed in zip(outcomes[:2], timing[:2], strict=True):
        own["cost"] += timed["time_cost"] + timed["late_cost"]
    return outcomes._replace(timing=timing)


@kernel
def _add_up(table: Timetable, timing: Timing) -> None:
    for index in range(len(timing.by_scenario)):
        day, arrivals = timing.by_scenario[index], timing.arrivals[index]
        for number in range(len(table.routes)):
            route, sums, minutes = table.routes[number], timing.by_route[number], 0.0
            for position in range(route.first, route.last + 1):
                visit, own = table.visits[position], timing.by_visit[position]
                arrival = arrivals[position]
                if np.isnan(arrival):
                    continue
                is_late = arrival > visit.closes + ON_TIME
                lateness = arrival - visit.closes if is_late else 0.0
                own.reached += 1
                own.arrival += arrival
                own.wait += max(0.0, visit.opens - arrival)
                own.late += is_late
                own.lateness += lateness
                minutes += lateness
                if position < route.last:
                    day.late_stops += is_late
                    day.minutes_late += lateness
                else:
                    day.late_routes += is_late
                    day.overtime += lateness
            stays_at_home = np.isnan(arrivals[route.last])
            duration = 0.0 if stays_at_home else arrivals[route.last] - route.departure
            day.time_cost += route.time_cost * duration
            sums.time_cost += route.time_cost * duration
            day.late_cost += table.late_cost * minutes
            sums.late_cost += table.late_cost * minutes
            sums.late += minutes > 0
            sums.duration += duration
            sums.squared_duration += duration * duration
