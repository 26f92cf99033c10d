"""Preventive restocking (Bianchi et al., equations 1 to 3, with demand 0 included).

The state is the number of cells u of a load that are used up. With f_j(u) the recourse still to
come after stop j, w a round trip's cost and r_j the cost of going on by way of a reload:

    arriving:  a_j(u) = sum over k of p_k g(u + k),  g(v) = f_j(v) if v fits, else w_j + g(v - full)
    leaving:   f_j(u) = min(a_{j+1}(u), r_j + a_{j+1}(0))
"""

import math

from columns.costing.failures import convolve
from columns.costing.workspace import Workspace
from columns.demand.loads import BLOCK
from columns.problem import Problem
from scenarios.arrays import TOLERANCE, Floats, Stops
from scenarios.jit.compiled import inline, inner, vectorised
from scenarios.reloading import nearest_site, reload_premium
from scenarios.replay import visit


@inline
def arrive(problem: Problem, stop: int, costs: Floats, scratch: Floats, most_used: int) -> None:
    """Turn f_j into a_j in place, for u up to `most_used`."""
    loads, round_trip = problem.loads, problem.nodes[stop].round_trip
    table, full = loads.tables[stop], loads.full
    fitting = min(full, most_used + table.most) + 1 - table.least
    shift(costs[table.least :], 0.0, scratch[:fitting])
    shift(costs[1:], round_trip, scratch[fitting : most_used + table.most + 1 - table.least])
    if table.tie and most_used + table.most >= full:
        scratch[full - table.least] += table.tie * (round_trip + costs[0] - costs[full])
    chances = loads.chances[table.first : table.first + table.most - table.least + 1]
    _correlate(loads.chances[table.first :], len(chances), scratch, costs[: most_used + 1])
    if table.whole_loads:
        shift(costs, table.whole_loads * round_trip, costs[: most_used + 1])


@inner
def optimise_rule(problem: Problem, route: Stops, work: Workspace, all_loads: bool) -> float:
    """Fill `work.reloading`, for the loads that can occur or for all.

    Returns the cost beyond the cheaper way between each two stops, direct or with a reload.
    """
    loads, costs = problem.loads, work.by_load[0]
    distance, vehicle = problem.distance, problem.vehicle
    reach = loads.full if all_loads else 0
    for stop in route:
        reach += loads.tables[stop].most
    for used in range(min(reach, loads.full) + 1):
        costs[used], work.reloading[len(route) - 1, used] = 0.0, False
    for position in range(len(route) - 1, -1, -1):
        reach -= loads.tables[route[position]].most
        most_used = min(reach, loads.full)
        arrive(problem, route[position], costs, work.by_load[1], most_used)
        if position:
            stop, following = route[position - 1], route[position]
            site = nearest_site(vehicle, distance, stop, following)
            premium = vehicle.distance_cost * reload_premium(distance, stop, site, following, 0.0)
            premium += vehicle.reload_cost
            reloaded, direct = costs[0] + max(premium, 0.0), max(-premium, 0.0)
            clearly_more = reloaded + 1e-12 * problem.typical_leg
            rule = work.reloading[position - 1]
            for used in range(most_used + 1):
                rule[used] = costs[used] + direct > clearly_more
                costs[used] = min(costs[used] + direct, reloaded)
    return costs[0]


@inner
def follow_rule(problem: Problem, route: Stops, work: Workspace) -> None:
    """Fill `work.round_trips` and `work.reloads` for the rule in `work.reloading`."""
    for position in range(len(route)):
        work.round_trips[position] = work.reloads[position] = 0.0
    for scenario in range(problem.demand.scenarios.shape[1]):
        if problem.demand.only_scenarios:
            _replay_scenario(problem, route, scenario, work)
        else:
            _add_scenario(problem, route, scenario, work)


@inline
def _replay_scenario(problem: Problem, route: Stops, scenario: int, work: Workspace) -> None:
    demand, used = problem.demand, 0.0  # in full loads
    for position in range(len(route)):
        wanted = (
            demand.scenarios[route[position], scenario]
            + demand.components[route[position]].constant
        )
        after = used + wanted / problem.vehicle.capacity
        round_trips, _ = visit(used, after, False)
        used = after - round_trips
        work.round_trips[position] += round_trips / demand.scenarios.shape[1]
        if work.reloading[position, int(used * problem.loads.full + 0.5)]:
            work.reloads[position] += 1 / demand.scenarios.shape[1]
            used = 0.0


@inline
def _add_scenario(problem: Problem, route: Stops, scenario: int, work: Workspace) -> None:
    """Add one scenario's share, carrying the distribution of u along the route."""
    share, before, most_used = 1 / problem.demand.scenarios.shape[1], work.by_load[0], 0
    before[0] = 1.0
    for position in range(len(route)):
        round_trips, most_used = serve(problem, route[position], scenario, work, most_used)
        reloads = 0.0
        for used in range(most_used + 1):
            if work.reloading[position, used]:
                reloads, before[used] = reloads + before[used], 0.0
        before[0] += reloads
        work.round_trips[position] += share * round_trips
        work.reloads[position] += share * reloads


@inline
def serve(
    problem: Problem, stop: int, scenario: int, work: Workspace, most_used: int
) -> tuple[float, int]:
    """Carry the distribution of u in `work.by_load[0]` past a stop.

    Returns the round trips, and the greatest u.
    """
    loads, full = problem.loads, problem.loads.full
    before, after = work.by_load[0], work.by_load[1]
    table = loads.tables[stop]
    least, most, round_trips = table.least, table.most, table.whole_loads
    if table.joint:
        wanted = problem.demand.scenarios[stop, scenario] / problem.vehicle.capacity
        round_trips = max(0, math.ceil(wanted - TOLERANCE) - 1)
        least = most = int((wanted - round_trips) * full + 0.5)
        shift(before, 0.0, after[: most_used + 1])
    else:
        chances = loads.chances[table.first : table.first + most - least + 1]
        convolve(before[: most_used + 1], chances, after)
    count, most_used = most_used + most - least + 1, min(full, most_used + most)
    for used in range(most_used + 1):
        before[used] = after[used - least] if least <= used < least + count else 0.0
    if most_used == full:
        round_trips += table.tie * before[full]
        before[0] += table.tie * before[full]
        before[full] *= 1 - table.tie
    for used in range(1, least + count - full):
        round_trips += after[used + full - least]
        before[used] += after[used + full - least]
    return round_trips, most_used


@inline
def shift(values: Floats, added: float, out: Floats) -> None:
    for cell in range(len(out)):
        out[cell] = values[cell] + added


@vectorised
def _correlate(chances: Floats, count: int, values: Floats, out: Floats) -> None:
    for cell in range(len(out)):
        out[cell] = 0.0
    for first in range(0, count, BLOCK):
        a, b, c, d = chances[first], chances[first + 1], chances[first + 2], chances[first + 3]
        if a or b or c or d:
            at_a, at_b = values[first:], values[first + 1 :]
            at_c, at_d = values[first + 2 :], values[first + 3 :]
            for cell in range(len(out)):
                out[cell] += a * at_a[cell] + b * at_b[cell] + c * at_c[cell] + d * at_d[cell]
