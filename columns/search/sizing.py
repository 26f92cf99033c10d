"""How many routes a plan should have.

One more route costs a trip out and back at once, and pays only after many others have passed on
some load. Annealing never climbs that hill, so it is told a number to start from.
"""

import heapq
import math

import numpy as np
from scipy import special

from columns.costing.cost import evaluate_as_written
from columns.problem import Fleet, Problem, usual_round_trips
from columns.routes import Routes

MOST_GROWTH = 1.25
SIZE_HELD = 0.5  # the share of a cooling in which the plan keeps that many routes


def promising_size(problem: Problem, plan: Routes, fleet: Fleet) -> int:
    """Weigh the mean round trip against the plan's recourse, scaled by the chance of failing."""
    nodes, count = problem.nodes, len(plan)
    load, variance = nodes["mean"].sum(), nodes["variance"].sum()
    figures = evaluate_as_written(problem, plan)
    failures = sum(route.risk for route in figures)
    if not failures or not variance:
        return fleet.least
    per_failure = sum(route.recourse for route in figures) / failures
    per_route = usual_round_trips(problem) @ nodes["mean"][1:] / load - problem.vehicle.reload_cost
    fewest = max(fleet.least, min(fleet.most, math.ceil(load / problem.vehicle.max_load)))
    sizes = np.arange(fewest, max(fewest, min(fleet.most, int(MOST_GROWTH * count))) + 1)
    risks = special.ndtr((load / sizes - problem.overflow_at) / np.sqrt(variance / sizes))
    costs = sizes * (per_route + problem.vehicle.fixed_cost + per_failure * risks)
    return int(sizes[costs.argmin()])


def with_size(problem: Problem, plan: Routes, size: int) -> Routes:
    """Halve the heaviest routes until there are so many."""

    def entry(route: list[int]) -> tuple[bool, float, list[int]]:
        return len(route) == 1, -problem.nodes["mean"][route].sum(), route

    heap = sorted(map(entry, plan.to_lists()))
    while len(heap) < size:
        *_, route = heapq.heappop(heap)
        for half in (route[: len(route) // 2], route[len(route) // 2 :]):
            heapq.heappush(heap, entry(half))
    return Routes.of(route for *_, route in heap)
