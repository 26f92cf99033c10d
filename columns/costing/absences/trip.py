"""A trip's expected figures, from its first customer present to its last."""

from typing import Any

from columns.costing.absences.legs import add_reload
from columns.costing.absences.replay import replay_trip
from columns.costing.absences.restocking import find_savings, follow_savings
from columns.costing.absences.totals import convolve_totals, transform_totals, zero_chance
from columns.costing.failures import less_exactly
from columns.costing.trip import RouteEvaluation, has_best_rule
from columns.policies import DETOUR, RESTOCKING, TRADITIONAL
from columns.presence import FAINT, chance_in
from scenarios.arrays import ROUNDING, Floats, Stops, wide
from scenarios.jit.compiled import inline, inner


@inline
def evaluate_trip(
    problem: Any, trip: Stops, savings: Floats, by_waves: bool, work: Any
) -> RouteEvaluation:
    """Without the fixed cost or any excess. Under restocking it fills the `savings`."""
    best = _under_policy(problem, trip, problem.policy, savings, by_waves, work)
    if best.policy == RESTOCKING and not has_best_rule(problem):
        for policy in range(DETOUR, RESTOCKING):
            other = _under_policy(problem, trip, policy, savings, by_waves, work)
            if other.cost < best.cost:
                best = other
    return best


@inner
def _under_policy(
    problem: Any, trip: Stops, policy: int, savings: Floats, by_waves: bool, work: Any
) -> RouteEvaluation:
    sums, scenarios = work.skipping.sums[0], problem.demand.scenarios.shape[1]
    sums.travel = sums.length = sums.extra = sums.reloads = sums.service = risk = 0.0
    if policy == RESTOCKING:
        find_savings(problem, trip, savings, work)
    if problem.demand.only_scenarios:
        risk = replay_trip(problem, trip, policy, savings, work)
    for scenario in range(0 if problem.demand.only_scenarios else scenarios):
        if by_waves:
            risk += transform_totals(problem, trip, work)
        else:
            risk += convolve_totals(problem, trip, scenario, work)
        if policy == RESTOCKING:
            follow_savings(problem, trip, scenario, savings, work)
        else:
            _add_scenario(problem, trip, scenario, policy == TRADITIONAL, work)
    load, service, vehicle = 0.0, sums.service / scenarios, problem.vehicle
    for stop in trip:
        load, service = load + problem.nodes[stop].mean, service + problem.nodes[stop].service
    length, reloads = sums.length / scenarios, sums.reloads / scenarios
    return RouteEvaluation(
        vehicle.distance_cost * length + reloads * vehicle.reload_cost,
        sums.travel / scenarios,
        vehicle.distance_cost * sums.extra / scenarios + reloads * vehicle.reload_cost,
        length,
        length * vehicle.pace + service,
        load,
        risk / scenarios,
        reloads,
        0.0,
        float(policy),
    )


@inline
def _add_scenario(
    problem: Any, trip: Stops, scenario: int, reload_if_empty: bool, work: Any
) -> None:
    """From G and A. To those an absence is a demand of 0, but a reload leads to whoever is next."""
    sums, chances = work.skipping.sums[0], work.skipping.chances
    for position, stop in enumerate(trip):
        chances[position] = chance_in(problem, stop, scenario)
    returns = at_multiple = 0.0
    for position, stop in enumerate(trip):
        spared = empty = 0.0
        if reload_if_empty:
            zero = zero_chance(problem, stop, scenario)
            spared = at_multiple * (1 - zero)
            empty = max(0.0, less_exactly(work.reloads[position], at_multiple * zero))
        round_trips = less_exactly(work.round_trips[position], returns + spared)
        returns, at_multiple = work.round_trips[position], work.reloads[position]
        if round_trips:
            add_reload(problem, sums, wide(stop), wide(stop), round_trips)
        outward, chance, travel, nobody = problem.distance[stop], chances[position], 0.0, 1.0
        for later in range(position + 1, len(trip) if chance else 0):
            is_next = nobody * chances[later]
            travel += is_next * outward[trip[later]]
            if empty:
                add_reload(problem, sums, wide(stop), wide(trip[later]), empty * is_next)
            nobody *= 1 - chances[later]
            if nobody < FAINT:
                break
        sums.travel += chance * travel
        sums.length += 0.0 if empty > chance * (1 - ROUNDING) else (chance - empty) * travel
