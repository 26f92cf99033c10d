"""Cuts on whole routes and whole plans. They make the model exact, whatever else holds."""

from columns.costing.cost import better_direction
from columns.cuts.growth import Growth, vehicles_for
from columns.cuts.partial_routes import PartialRoute, subtract_indicator
from columns.cuts.recourse import Bounder, in_model, judge_chains
from columns.cuts.round_trips import bound_fleet
from columns.cuts.routing import place_members
from columns.cuts.rows import FUNCTIONAL, OPTIMALITY, ROUTE, Cuts, Point, finish_row, theta
from columns.problem import Problem
from columns.scaling import CEILING
from scenarios.arrays import Flags, Floats, Ints, Stops
from scenarios.jit.compiled import inline, inner


@inline
def visits_each_once(point: Point) -> bool:
    """A solver may ask about a point before it has checked the degrees."""
    for customer in range(1, len(point.degree)):
        if abs(point.degree[customer] + point.x[0, customer] - 2) > 0.5:
            return False
    return True


@inline
def walk_routes(point: Point, stops: Stops, starts: Ints) -> int:
    """Write the routes of an integral point without subtours, and return their number."""
    routes = end = 0
    for first in point.adjacent[0, : point.degree[0]]:
        before, node = 0, first
        while node:
            stops[end], end, following = node, end + 1, 0
            for other in point.adjacent[node, : point.degree[node]]:
                if other != before and point.x[node, other] > 0.5:
                    following = other
            before, node = node, following
        if before >= first:
            routes += 1
            starts[routes] = end
        end = starts[routes]
    return routes


@inner
def cut_routes(
    problem: Problem,
    point: Point,
    bounder: Bounder,
    plan: tuple[Stops, Ints],
    edge_costs: Floats,
    as_one: bool,
    least_total: float,
    cuts: Cuts,
) -> float:
    """Forbid each route that breaks a limit, and charge each other one its recourse: on its own,
    or `as_one` optimality cut (Laporte et al., equation 12, with the depot's edges and the true
    recourse). Returns the plan's cost, or infinity."""
    (stops, starts), cost, recourse = plan, 0.0, 0.0
    for index in range(len(starts) - 1):
        route = stops[starts[index] : starts[index + 1]]
        route_cost, over, _ = better_direction(problem, route, bounder.work, True)
        own = bounder.scale * route_cost - edge_costs[0, route[0]] - edge_costs[route[-1], 0]
        for position in range(1, len(route)):
            own -= edge_costs[route[position - 1], route[position]]
        own = min(own, CEILING)
        if over or not as_one:
            for customer in route:
                cuts.row[theta(point, customer)] = 0.0 if over else 1.0
            lower = _subtract_route(
                problem, point, bounder, route, 1.0 if over else max(0.0, own), cuts
            )
            finish_row(point, cuts, lower, ROUTE)
        cost, recourse = cost + (float("inf") if over else route_cost), recourse + own
    if as_one and cost < float("inf") and recourse > least_total:
        constant = 1.0
        for index in range(len(starts) - 1):
            route = stops[starts[index] : starts[index + 1]]
            constant += _subtract_route(problem, point, bounder, route, 1.0, cuts) - 1
        _finish_total(point, cuts, least_total, recourse, constant, OPTIMALITY)
    return cost


@inner
def cut_with_functional(
    problem: Problem,
    point: Point,
    growth: Growth,
    bounder: Bounder,
    routes: int,
    least_total: float,
    taken: Flags,
    cuts: Cuts,
) -> None:
    """Laporte et al., equation 29, over partial routes that share no customer."""
    for node in range(len(taken)):
        taken[node] = False
    order, bound, share, constant = bounder.members.order, 0.0, 1.0, 1.0
    for rank in range(len(growth.underpaid) - 1, -1, -1):
        entry, load, clash = growth.underpaid[rank], 0.0, False
        members = order[: entry.end if entry.score > 0 else 0]
        for position in range(len(members)):
            customer = members[position] = growth.orders[entry.seed, position]
            load, clash = load + problem.nodes[customer].mean, clash or taken[customer]
        if clash or not len(members) or vehicles_for(problem, load) > 1:
            continue
        place_members(bounder.members.place, members)
        whole = PartialRoute(len(members), 0, len(members) - 1, True, 0.0)
        _, found = judge_chains(problem, point, bounder, whole, cuts, 0.0)
        if (bound + found.bound) * (share + found.share - 1) > bound * share:
            bound, share, routes = bound + found.bound, share + found.share - 1, routes - 1
            constant += (
                subtract_indicator(problem, point, bounder.members, found.partial, 1.0, cuts) - 1
            )
            for customer in members:
                taken[customer] = True
    bound += bound_rest(problem, bounder, taken, routes)
    _finish_total(point, cuts, least_total, max(bound, least_total), constant, FUNCTIONAL)


@inner
def bound_rest(problem: Problem, bounder: Bounder, taken: Flags, routes: int) -> float:
    """The bound L on the customers that are not taken, where it holds."""
    order, size = bounder.members.order, 0
    for customer in range(1, len(taken)):
        if not taken[customer]:
            order[size], size = customer, size + 1
    if not bounder.valid.monotone:
        return 0.0
    loads = bounder.work.reloads
    bound = bound_fleet(problem, bounder.valid, order[:size], routes, bounder.by_spread, loads)
    return in_model(bounder, bound)


@inner
def _subtract_route(
    problem: Problem, point: Point, bounder: Bounder, route: Stops, times: float, cuts: Cuts
) -> float:
    place_members(bounder.members.place, route)
    first = max(0, len(route) - 2)
    partial = PartialRoute(len(route), first, len(route) - 1, True, 0.0)
    return subtract_indicator(problem, point, bounder.members, partial, times, cuts)


@inner
def _finish_total(
    point: Point, cuts: Cuts, least: float, bound: float, constant: float, family: int
) -> None:
    """The row holds minus an indicator J. Make it: all recourse >= least + (bound - least) J."""
    for column in range(len(cuts.row)):
        cuts.row[column] = cuts.row[column] * (bound - least) if column < len(point.ends) else 1.0
    finish_row(point, cuts, least + (bound - least) * constant, family)
