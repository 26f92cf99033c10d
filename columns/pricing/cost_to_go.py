"""What the rest of a route costs under restocking, as a vector over the load that is used."""

from typing import NamedTuple

import numpy as np

from columns.costing.restocking import arrive
from columns.demand.loads import BLOCK
from columns.problem import Problem
from columns.routes import Routes
from scenarios.arrays import Floats, Ints, Stops, wide
from scenarios.jit.compiled import inline, kernel, vectorised


class Legs(NamedTuple):
    """Origin x destination."""

    travel: Floats  # the cheaper way: straight on, or with a reload
    premiums: Floats  # what a reload adds to that


def restocking_costs(problem: Problem, legs: Legs, routes: Routes) -> Floats:
    """Of routes that may come back to a customer."""
    costs, scratch = np.zeros(len(routes)), scratch_for(problem)
    _cost(problem, legs, routes.stops, routes.starts, scratch, costs)
    return costs


def scratch_for(problem: Problem) -> Floats:
    return np.zeros((2, 2 * problem.loads.full + 2 + BLOCK))


@kernel
def _cost(
    problem: Problem, legs: Legs, stops: Stops, starts: Ints, scratch: Floats, costs: Floats
) -> None:
    vector = scratch[0, : problem.loads.full + 1]
    for route in range(len(costs)):
        following = 0
        for position in range(starts[route + 1] - 1, starts[route] - 1, -1):
            stop = wide(stops[position])
            costs[route] += legs.travel[stop, following]
            leave(vector, legs.premiums[stop, following], following == 0, vector)
            arrive(problem, stop, scratch[0], scratch[1], problem.loads.full)
            following = stop
        costs[route] += legs.travel[0, following] + vector[0]


@inline
def leave(arriving: Floats, premium: float, home: bool, leaving: Floats) -> None:
    """From the cost-to-go on arriving at the next stop. There is none on the way home."""
    reloaded = arriving[0] + premium
    for used in range(len(leaving)):
        value = arriving[used]
        leaving[used] = 0.0 if home else value if value < reloaded else reloaded


@vectorised
def weighted_rises(vector: Floats, reached: Floats, rises: Floats) -> float:
    """Returns their sum."""
    total, rises[0] = 0.0, 0.0
    for used in range(len(vector) - 1):
        rise = rises[used + 1] = reached[used + 1] * (vector[used + 1] - vector[used])
        total += rise
    return total


@vectorised
def surplus(one: Floats, other: Floats) -> float:
    total = 0.0
    for used in range(len(one)):
        more = one[used] - other[used]
        total += more if more > 0 else 0.0
    return total


@vectorised
def capped_mean(vector: Floats, caps: Floats, chances: Floats) -> float:
    total = 0.0
    for used in range(len(vector)):
        total += chances[used] * (vector[used] if vector[used] < caps[used] else caps[used])
    return total
