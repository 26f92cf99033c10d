"""A trip's expected figures, from its first customer present to its last."""

from typing import Any

from columns.costing.absences.legs import add_reload, add_reloads
from columns.costing.absences.replay import replay_trip
from columns.costing.absences.restocking import find_savings, follow_savings
from columns.costing.absences.totals import convolve_totals, transform_totals, zero_chance
from columns.costing.failures import less_exactly
from columns.costing.trip import RouteEvaluation, has_best_rule
from columns.policies import DETOUR, RESTOCKING, TRADITIONAL
from columns.presence import FAINT, chance_in
from scenarios.arrays import Floats, Stops, wide
from scenarios.jit.compiled import inline, inner, vectorised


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
    sums, straight, emptied = (
        work.skipping.sums[0],
        work.skipping.leaving[0],
        work.skipping.leaving[1],
    )
    distance, sites = problem.distance, problem.vehicle.reload_site
    first, returns, at_multiple, empty_chance, to_site = 0, 0.0, 0.0, 0.0, 0.0
    for position, stop in enumerate(trip):
        chance, spared, empty = chance_in(problem, stop, scenario), 0.0, 0.0
        if len(sites) > 1 and empty_chance:
            for earlier in range(first, position):
                if emptied[earlier]:
                    add_reload(
                        problem, sums, wide(trip[earlier]), wide(stop), chance * emptied[earlier]
                    )
        behind = slice(first, position)
        driven, replaced = _arrive(
            problem.distance_to[stop], trip[behind], straight[behind], emptied[behind], chance
        )
        sums.travel, sums.length = sums.travel + driven + replaced, sums.length + driven
        if len(sites) == 1 and empty_chance:  # then the ways to the site need no pairs
            length = chance * (to_site + empty_chance * distance[sites[0], stop])
            add_reloads(problem, sums, sites[0], chance * empty_chance, length, replaced)
        if reload_if_empty:
            zero = zero_chance(problem, stop, scenario)
            spared = at_multiple * (1 - zero)
            empty = max(0.0, less_exactly(work.reloads[position], at_multiple * zero))
        round_trips = less_exactly(work.round_trips[position], returns + spared)
        if round_trips:
            add_reload(problem, sums, wide(stop), wide(stop), round_trips)
        returns, at_multiple = work.round_trips[position], work.reloads[position]
        straight[position], emptied[position] = less_exactly(chance, empty), empty
        empty_chance = (1 - chance) * empty_chance + empty
        to_site = (1 - chance) * to_site + empty * distance[stop, sites[0]]
        while first < position and straight[first] + emptied[first] < FAINT:
            first += 1


@vectorised
def _arrive(
    inward: Floats, earlier: Stops, straight: Floats, emptied: Floats, chance: float
) -> tuple[float, float]:
    """The mean leg into a stop that is driven straight, and that which a reload replaces.

    Each earlier stop has the chance of being the last one present, and of leaving with a load or
    without. Those are brought up to date.
    """
    driven = replaced = 0.0
    for index in range(len(earlier)):
        leg = inward[earlier[index]]
        driven, replaced = driven + straight[index] * leg, replaced + emptied[index] * leg
        straight[index], emptied[index] = (
            (1 - chance) * straight[index],
            (1 - chance) * emptied[index],
        )
    return chance * driven, chance * replaced
