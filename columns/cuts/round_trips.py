"""Lower bounds on recourse where every rescue is a round trip to the depot."""

import math

from columns.costing.failures import expect_failures
from columns.costing.tails import normal_tail, poisson_tail
from columns.costing.workspace import Workspace
from columns.cuts.partial_routes import PartialRoute, free_range
from columns.cuts.validity import Validity
from columns.problem import Problem
from scenarios.arrays import Floats, Stops
from scenarios.jit.compiled import inline, inner

STEPS = 400  # per capacity, in the bound L


@inner
def bound_partial_route(
    problem: Problem, valid: Validity, order: Stops, partial: PartialRoute, work: Workspace
) -> float:
    """The free customers fail at their cheapest round trip (Laporte et al., equation 30). Where
    failures are monotone, their best order is the one with the cheapest last."""
    (start, end), route, least = free_range(partial), work.reverse[: partial.size], math.inf
    for backward in range(2 if end - start < partial.size else 1):
        for position in range(partial.size):
            route[position] = order[partial.size - 1 - position if backward else position]
        first = partial.size - end if backward else start
        free = route[first : first + end - start]
        sort_by_round_trip(problem, free)
        expect_failures(problem.demand, route, problem.vehicle.capacity, False, work)
        cost = 0.0
        for position in range(partial.size):
            unknown = first <= position < first + len(free) and not valid.monotone
            payer = free[len(free) - 1] if unknown else route[position]
            cost += work.round_trips[position] * problem.nodes[payer].round_trip
        least = min(least, cost)
    return least


@inner
def bound_split(
    problem: Problem, valid: Validity, members: Stops, paths: int, by_spread: Stops
) -> float:
    """For any split of the members into so many paths, where failures are monotone.

    The members from the k-th cheapest round trip on fail at least as often as they would on their
    own, so each step up in cost is paid at least that often.
    """
    sort_by_round_trip(problem, members)
    cost = paid = load = 0.0
    for customer in members:
        load += problem.nodes[customer].mean
    for size in range(len(members), 0, -1):
        node = problem.nodes[members[size - 1]]
        risk = paths * _least_risk(problem, valid, members[:size], load / paths, by_spread)
        if risk < 1e-5:
            break
        cost, paid, load = cost + (node.round_trip - paid) * risk, node.round_trip, load - node.mean
    return cost


@inner
def bound_fleet(
    problem: Problem, valid: Validity, members: Stops, routes: int, by_spread: Stops, loads: Floats
) -> float:
    """L of Laporte et al., section 3, for at most so many routes, where failures are monotone.

    The costs are convex, so taking the spare room off step by step, each time where that saves
    most, solves their equations 16 and 26. Loads are rounded down to whole steps.
    """
    capacity, load = min(problem.vehicle.max_load, problem.vehicle.capacity), 0.0
    capacity = min(capacity, math.floor(problem.vehicle.capacity)) if valid.poisson else capacity
    for customer in members:
        load += problem.nodes[customer].mean
    least_load, step = load - (routes - 1) * capacity, capacity / STEPS
    if least_load <= 0 or not 0 < routes <= len(members):
        return 0.0
    variance = _least_variance(problem, members, least_load, by_spread)
    sort_by_round_trip(problem, members)
    nearest = members[len(members) - routes :]
    for route in range(routes):
        loads[route] = capacity
    for _ in range(math.ceil((routes * capacity - load) / step) + routes):
        most, best = -1.0, 0
        for route in range(routes):
            saved = _risk(problem, valid, loads[route], variance)
            saved -= _risk(problem, valid, loads[route] - step, variance)
            if saved * problem.nodes[nearest[route]].round_trip > most:
                most, best = saved * problem.nodes[nearest[route]].round_trip, route
        loads[best] -= step
    cost = 0.0
    for route in range(routes):
        cost += problem.nodes[nearest[route]].round_trip * _risk(
            problem, valid, loads[route], variance
        )
    return cost


@inner
def sort_by_round_trip(problem: Problem, members: Stops) -> None:
    """The dearest first."""
    for index in range(1, len(members)):
        node, place = members[index], index
        while (
            place and problem.nodes[members[place - 1]].round_trip < problem.nodes[node].round_trip
        ):
            members[place], place = members[place - 1], place - 1
        members[place] = node


@inline
def _least_risk(
    problem: Problem, valid: Validity, members: Stops, load: float, by_spread: Stops
) -> float:
    """A floor under the mean risk of paths whose mean load is `load`, by convexity.

    For normal demands, fix the variance at the least that a path has where the tangent reaches 0.
    """
    if valid.poisson:
        return _risk(problem, valid, load, 0.0)
    variance = _least_variance(problem, members, load, by_spread)
    room = problem.vehicle.capacity - load
    risk = _risk(problem, valid, load, variance)
    if not risk:
        return 0.0
    density = math.exp(-room * room / (2 * variance)) / math.sqrt(2 * math.pi * variance)
    variance = _least_variance(problem, members, load - risk / density, by_spread)
    return _risk(problem, valid, load, variance)


@inner
def _risk(problem: Problem, valid: Validity, load: float, variance: float) -> float:
    if valid.poisson:
        return poisson_tail(problem.vehicle.capacity, load, 1e-9)[0] if load > 0 else 0.0
    return normal_tail(problem.vehicle.capacity - load, variance)[0] if variance else 0.0


@inner
def _least_variance(problem: Problem, members: Stops, load: float, by_spread: Stops) -> float:
    """Of members with this much mean demand: the LP of Laporte et al., equation 25."""
    variance = 0.0
    for customer in by_spread:
        node = problem.nodes[customer]
        if load > 0 and node.mean and _contains(members, customer):
            variance, load = variance + node.variance * min(1.0, load / node.mean), load - node.mean
    return variance


@inline
def _contains(members: Stops, customer: int) -> bool:
    found = False
    for member in members:
        found |= member == customer
    return found
