"""Lower bounds on recourse under any policy, from counting how often a vehicle must refill."""

import math

from columns.costing.failures import convolve
from columns.costing.restocking import arrive
from columns.costing.workspace import Workspace
from columns.cuts.partial_routes import PartialRoute, free_range, refill_premium
from columns.cuts.round_trips import sort_by_round_trip
from columns.cuts.validity import Validity
from columns.problem import Problem
from scenarios.arrays import TOLERANCE, Floats, Stops
from scenarios.jit.compiled import inline, inner


@inner
def bound_restocking(
    problem: Problem, order: Stops, partial: PartialRoute, work: Workspace, totals: Floats
) -> float:
    """Restocking's recursion, with no reload dearer than a round trip or cheaper than nothing.

    The free customers count as one, at which any refill costs the least that one can among them
    and leaves the vehicle full.
    """
    (start, end), full, costs = free_range(partial), problem.loads.full, work.by_load[0]
    refill = _cheapest_refill(problem, order[partial.first : partial.last + 1], partial.floor)
    row, first, last, offset = _add_up(problem, order[start:end], totals)
    least = math.inf
    for step in (1, -1):
        for used in range(full + 1):
            costs[used] = 0.0
        position = 0 if step > 0 else partial.size - 1  # from the route's end towards its start
        while 0 <= position < partial.size:
            if start <= position < end:
                _arrive_at_block(totals[row, first:last], offset, refill, full, work)
                position += step * (end - start)
                continue
            stop, position = order[position], position + step
            arrive(problem, stop, costs, work.by_load[1], full)
            if 0 <= position < partial.size and not start <= position < end:
                before = order[position]
                premium = min(
                    refill_premium(problem, before, stop), problem.nodes[before].round_trip
                )
                reloaded = costs[0] + premium
                for used in range(full + 1):
                    costs[used] = min(costs[used], reloaded)
        least = min(least, costs[0])
    return least


@inner
def bound_by_total(
    problem: Problem, members: Stops, paths: int, floor: float, totals: Floats
) -> float:
    """For any split of independent demands into so many paths."""
    row, first, last, offset = _add_up(problem, members, totals)
    refills = 0.0
    for cell in range(first, last):
        loads = math.ceil((offset + cell - first) / problem.loads.full)
        refills += totals[row, cell] * max(0, loads - paths)
    return refills * _cheapest_refill(problem, members, floor)


@inner
def bound_by_scenarios(
    problem: Problem, valid: Validity, members: Stops, paths: int, floor: float
) -> float:
    """For any split of joint demands into so many paths (Ota and Fukasawa, 2025)."""
    demand, cost = problem.demand, 0.0
    sort_by_round_trip(problem, members)
    refill = _cheapest_refill(problem, members, math.inf if valid.detour else floor)
    for scenario in range(demand.scenarios.shape[1]):
        total = 0.0
        for customer in members:
            total += demand.scenarios[customer, scenario] + demand.components[customer].constant
        for rank in range(math.ceil(total / problem.vehicle.capacity - paths * TOLERANCE) - paths):
            distinct = valid.detour and valid.lone_failures
            cost += (
                problem.nodes[members[len(members) - 1 - rank]].round_trip if distinct else refill
            )
    return cost / demand.scenarios.shape[1]


@inline
def _cheapest_refill(problem: Problem, members: Stops, floor: float) -> float:
    for customer in members:
        floor = min(floor, problem.nodes[customer].round_trip)
    return floor


@inner
def _add_up(problem: Problem, members: Stops, totals: Floats) -> tuple[int, int, int, int]:
    """The members' total is `offset + k` cells with chance `totals[row, first + k]`."""
    row, first, last, offset = 0, 0, 1, 0
    totals[0, 0] = 1.0
    for customer in members:
        table = problem.loads.tables[customer]
        chances = problem.loads.chances[table.first : table.first + table.most - table.least + 1]
        first, last = convolve(totals[row, first:last], chances, totals[1 - row])
        row, offset = 1 - row, offset + table.least + first
    return row, first, last, offset


@inline
def _arrive_at_block(
    chances: Floats, offset: int, refill: float, full: int, work: Workspace
) -> None:
    costs, after = work.by_load[0], work.by_load[1]
    refilled = refill + costs[0]
    for used in range(2 * full + 1):
        after[used] = min(costs[used], refilled) if used <= full else refilled
    for used in range(full + 1):
        costs[used] = 0.0
    for cell in range(len(chances)):
        whole_loads = max(0, (offset + cell - 1) // full)
        rest, chance = offset + cell - whole_loads * full, chances[cell]
        if whole_loads:
            for used in range(full + 1):
                costs[used] += chance * (refilled + refill * (whole_loads - (used + rest <= full)))
        else:
            shifted = after[rest:]
            for used in range(full + 1):
                costs[used] += chance * shifted[used]
