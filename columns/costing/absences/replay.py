"""A trip's figures where only the joint scenario is random, for all scenarios at once."""

from typing import Any

import numpy as np

from columns.costing.absences.legs import add_reload
from columns.costing.absences.restocking import worth_reloading
from columns.policies import RESTOCKING, TRADITIONAL
from scenarios.arrays import ABSENT, TOLERANCE, Floats, Stops, wide
from scenarios.jit.compiled import inline, inner, vectorised
from scenarios.replay import visit


@inner
def replay_trip(problem: Any, trip: Stops, policy: int, savings: Floats, work: Any) -> float:
    """Add every scenario to the sums. Returns the number in which demand exceeds the capacity."""
    demand, sums, per_unit = problem.demand, work.skipping.sums[0], 1 / problem.vehicle.capacity
    days, last = work.skipping.days, work.skipping.last  # the customer before, or 0
    used, total, reloading = days[0], days[1], days[2]
    for scenario in range(len(last)):
        used[scenario] = total[scenario] = reloading[scenario] = last[scenario] = 0
    may_reload = policy == RESTOCKING
    for position, stop in enumerate(trip):
        wanted, inward = demand.scenarios[stop], problem.distance_to[stop]
        travel = straight = 0.0
        for scenario in range(len(last) if may_reload else 0):
            if wanted[scenario] == ABSENT or not last[scenario]:
                continue
            if _reloads(problem, policy, savings[position], days, scenario, last[scenario], stop):
                add_reload(problem, sums, wide(last[scenario]), wide(stop), 1.0)
                travel += inward[last[scenario]]
                used[scenario], last[scenario] = 0.0, 0
        straight = _drive_to(stop, inward, wanted, last)
        sums.travel, sums.length = sums.travel + travel + straight, sums.length + straight
        constant = demand.components[stop].constant
        round_trips, empties = _unload(wanted, constant, per_unit, days, policy == RESTOCKING)
        add_reload(problem, sums, wide(stop), wide(stop), round_trips)
        may_reload = policy == RESTOCKING or (policy == TRADITIONAL and empties > 0)
    failed = 0.0
    for scenario in range(len(last)):
        failed += total[scenario] > 1 + TOLERANCE
    return failed


@inline
def _reloads(
    problem: Any, policy: int, savings: Floats, days: Floats, scenario: int, last: int, stop: int
) -> bool:
    if policy == TRADITIONAL:
        return days[2, scenario] > 0
    saving = savings[int(days[0, scenario] * problem.loads.full + 0.5)]
    return saving > worth_reloading(problem, wide(last), wide(stop))


@vectorised
def _drive_to(stop: int, inward: Floats, wanted: Floats, last: Stops) -> float:
    length = 0.0
    for scenario in range(len(last)):
        is_present, before = wanted[scenario] != ABSENT, last[scenario]
        length += inward[before] * (is_present & (before > 0))
        last[scenario] = stop if is_present else before
    return length


@vectorised
def _unload(
    wanted: Floats, constant: float, per_unit: float, days: Floats, refills: bool
) -> tuple[float, float]:
    """The round trips, and the scenarios in which the vehicle is now exactly empty.

    Unless it `refills`, the load used is the whole total, as in `columns.costing.failures`.
    """
    used, total, empty = days[0], days[1], days[2]
    round_trips = empties = 0.0
    for scenario in range(len(wanted)):
        loads = 0.0 if wanted[scenario] == ABSENT else (wanted[scenario] + constant) * per_unit
        after = used[scenario] + loads
        count = visit(used[scenario], after, False)[0]
        is_empty = 1.0 * (after + TOLERANCE >= max(1.0, np.ceil(after - TOLERANCE)))
        used[scenario], empty[scenario] = after - (count if refills else 0.0), is_empty
        total[scenario] += loads
        round_trips, empties = round_trips + count, empties + is_empty
    return round_trips, empties
