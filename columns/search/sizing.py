"""How many routes a plan should have, and how large their vehicles should be.

One more route costs a trip out and back at once, and pays only after many others have passed on
some load. Annealing never climbs that hill, so it is told a number to start from. Likewise, two
routes readily merge into a larger vehicle and hardly ever part again, so large ones are held back.
"""

import heapq
import math
from collections.abc import Iterator
from itertools import chain, cycle, repeat
from typing import Any

import numpy as np

from columns.costing.cost import evaluate_as_written
from columns.operation import customers_on, first_head, without_clock
from columns.problem import Fleet, Problem, customer_count, usual_round_trips
from columns.routes import Routes

MOST_GROWTH, STEP = 1.25, 0.03  # of a plan's routes
LEAST_ROOM = 1.2  # times the demand, in the vehicles that are not held back
SIZE_HELD = 0.5  # the share of a cooling in which the plan keeps that many routes


def promising_size(problem: Problem, plan: Routes, fleet: Fleet) -> int:
    """Weigh the mean round trip against the plan's recourse, scaled by the chance of failing."""
    if not _routes_are_alike(problem):
        return fleet.least
    nodes, count = problem.nodes[: customer_count(problem) + 1], len(plan)
    load, variance = nodes["mean"].sum(), nodes["variance"].sum()
    figures = evaluate_as_written(without_clock(problem), plan)
    failures = sum(route.risk for route in figures)
    if not failures or not variance:
        return fleet.least
    per_failure = sum(route.recourse for route in figures) / failures
    per_route = usual_round_trips(problem) @ nodes["mean"][1:] / load - problem.vehicle.reload_cost
    fewest = max(fleet.least, min(fleet.most, math.ceil(load / problem.vehicle.max_load)))
    sizes = np.arange(fewest, max(fewest, min(fleet.most, int(MOST_GROWTH * count))) + 1)
    rooms = (problem.overflow_at - load / sizes) / np.sqrt(2 * variance / sizes)
    risks = np.array([math.erfc(room) / 2 for room in rooms])
    costs = sizes * (per_route + problem.vehicle.fixed_cost + per_failure * risks)
    return int(sizes[costs.argmin()])


def size_to_try(problem: Problem, plan: Routes, fleet: Fleet, trial: int) -> int:
    """The least number of routes for a cooling: the promising one and one more, and then those
    around the best plan's, or any."""
    if problem.certain or not _routes_are_alike(problem):
        return fleet.least
    step = max(1, round(STEP * len(plan)))
    if trial < 2:
        size = promising_size(problem, plan, fleet) + trial * step
    else:
        size = (len(plan) + step, len(plan), len(plan) - step, fleet.least)[(trial - 2) % 4]
    return min(fleet.most, max(fleet.least, size))


def capacities_to_try(problem: Problem, fleet: Fleet) -> Iterator[float]:
    """For ever, the largest capacity to allow early in a cooling. Every other is the likeliest."""
    if (operation := problem.operation) is None:
        return repeat(math.inf)
    types, means = operation.types, problem.nodes["mean"][1 : customer_count(problem) + 1]
    able = ~operation.barred[:, 1 : len(means) + 1] & (means <= types["max_load"][:, None])
    able &= types["available"][:, None] > 0

    def suffices(capacity: float) -> bool:
        small = types["capacity"] <= capacity
        loads = np.repeat(types["capacity"][small], types["available"][small])
        room = operation.trips * np.sort(loads)[::-1][: fleet.most].sum()
        return room >= LEAST_ROOM * means.sum() and (able[small].any(0) == able.any(0)).all()

    choices = [*filter(suffices, np.unique(types["capacity"])[:-1].tolist()), math.inf]
    likely = next(each for each in choices if each >= types["capacity"][types["share"] > 0].max())
    others = sorted(choices, key=lambda each: abs(choices.index(each) - choices.index(likely)))
    return chain.from_iterable(zip(repeat(likely), cycle(others[1:] or others)))


def _routes_are_alike(problem: Problem) -> bool:
    """Otherwise a search can change vehicles, reloads or drops instead, in small steps."""
    if (operation := problem.operation) is None:
        return True
    one_size = np.ptp(operation.types["capacity"]) == 0
    return bool(one_size and operation.trips == 1 and not operation.droppable)


def with_size(problem: Problem, plan: Routes, size: int) -> Routes:
    """Halve the heaviest routes until there are so many."""
    if problem.operation is not None:
        return plan if len(plan) >= size else _with_more_headed(problem, plan, size)

    def entry(route: list[int]) -> tuple[bool, float, list[int]]:
        return len(route) == 1, -problem.nodes["mean"][route].sum(), route

    heap = sorted(map(entry, plan.to_lists()))
    while len(heap) < size:
        *_, route = heapq.heappop(heap)
        for half in (route[: len(route) // 2], route[len(route) // 2 :]):
            heapq.heappush(heap, entry(half))
    return Routes.of(route for *_, route in heap)


def _with_more_headed(problem: Any, plan: Routes, size: int) -> Routes:
    """Each route goes to the nearest type that has a vehicle left. A search adds the final tips."""
    halved = with_size(problem._replace(operation=None), customers_on(problem, plan), size)
    heads = np.arange(first_head(problem), len(problem.nodes))
    spare, routes = problem.operation.types["available"].copy(), []
    for route in halved.to_lists():
        lengths = problem.distance[heads, route[0]] + problem.distance[route[-1], heads]
        index = np.where(spare > 0, lengths, np.inf).argmin()
        spare[index] -= 1
        routes.append([heads[index], *route])
    return Routes.of(routes)
