"""What both kinds of ant do."""

import math
from typing import NamedTuple, TypeAlias

import numpy as np

from columns.costing.cost import turn_and_cost
from columns.problem import Fleet, Problem, customer_count
from columns.routes import Routes, Solution
from columns.search.screen import failures
from scenarios.arrays import STOP, Flags, Floats, Ints, Records, Stops, records
from scenarios.jit.compiled import inline, inner
from scenarios.jit.randomness import Random, below

CANDIDATES = 12  # unvisited neighbours that an ant chooses among
EPSILON = 0.1  # in typical legs; keeps a leg of 0 from always winning

SoFar: TypeAlias = tuple[float, float, float]  # a route's load, its variance, and the way driven


class Harvest(NamedTuple):
    routes: Routes
    costs: Floats
    plan: Solution | None  # the best of a single ant that keeps to all limits


class Walks(NamedTuple):
    """The routes so far, of ants that each go on until they have served every customer."""

    tour: Stops  # with a 0 after each route
    firsts: Ints  # each ant's first route
    tally: Records  # ants that have finished, routes, and the end of the tour


def empty_walks(problem: Problem, ants: int) -> Walks:
    tour = np.zeros(2 * ants * customer_count(problem), STOP)
    return Walks(tour, np.zeros(ants + 1, int), records(1, ants=int, routes=int, end=int))


def none_visited(problem: Problem) -> Flags:
    return np.arange(len(problem.nodes)) == 0


@inline
def end_route(problem: Problem, walks: Walks, visited: Flags, stops: int) -> None:
    """Take in the stops written at the tour's end. If they were the last, the next ant starts."""
    count = walks.tally[0]
    _interchange_arcs(problem.distance, walks.tour[count.end : count.end + stops + 1])
    count.end += stops + 1
    count.routes += 1
    if count.end - count.routes == (count.ants + 1) * (len(visited) - 1):
        count.ants += 1
        walks.firsts[count.ants] = count.routes
        for customer in range(1, len(visited)):
            visited[customer] = False


def harvest(problem: Problem, fleet: Fleet, walks: Walks) -> Harvest:
    routes, firsts = Routes.of_tour(walks.tour[: walks.tally[0]["end"]]), walks.firsts
    costs = turn_and_cost(problem, routes)
    totals, used = np.add.reduceat(costs, firsts[:-1]), np.diff(firsts)
    totals[(used < fleet.least) | (used > fleet.most)] = np.inf
    ant = int(totals.argmin())
    plan = Solution(routes.take(np.arange(firsts[ant], firsts[ant + 1])), float(totals[ant]))
    return Harvest(routes, costs, plan if plan.cost < math.inf else None)


@inline
def any_unvisited(visited: Flags, random: Random) -> int:
    customer = below(random, len(visited))
    while visited[customer]:
        customer = below(random, len(visited))
    return customer


@inline
def fits(problem: Problem, here: int, customer: int, so_far: SoFar) -> bool:
    load, variance, driven = so_far
    vehicle, node = problem.vehicle, problem.nodes[customer]
    return (
        load + node.mean <= vehicle.max_load
        and driven + problem.distance[here, customer] + problem.distance[customer, 0]
        <= vehicle.max_length
        and (
            vehicle.max_risk >= 1
            or failures(problem, load + node.mean, variance + node.variance) <= vehicle.max_risk
        )
    )


@inner
def _interchange_arcs(distance: Floats, route: Stops) -> None:
    """Reverse parts of a route, which ends in a 0, while that shortens it."""
    improved = True
    while improved:
        improved = False
        for first in range(len(route) - 2):
            before = route[first - 1] if first else 0
            forwards = backwards = 0.0  # within the part
            for last in range(first + 1, len(route) - 1):
                head, tail, after = route[first], route[last], route[last + 1]
                forwards += distance[route[last - 1], tail]
                backwards += distance[tail, route[last - 1]]
                old = distance[before, head] + forwards + distance[tail, after]
                if distance[before, tail] + backwards + distance[head, after] < old * (1 - 1e-12):
                    for step in range((last - first + 1) // 2):
                        left, right = first + step, last - step
                        route[left], route[right] = route[right], route[left]
                    improved = True
                    break
