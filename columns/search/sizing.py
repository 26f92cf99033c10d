"""How many routes a plan should have.

One more route costs a trip out and back at once, and pays only after many others have passed on
some load. Annealing never climbs that hill, so it is told a number to start from.
"""

import numpy as np
from scipy import special

from columns.cost import appraise_as_written
from columns.problem import Fleet, Problem
from columns.routes import Routes

MOST_GROWTH = 1.25
SIZE_HELD = 0.5  # the share of a cooling in which the plan keeps that many routes


def promising_size(problem: Problem, plan: Routes, fleet: Fleet) -> int:
    """Weigh the mean round trip against the plan's recourse, scaled by the chance of failing."""
    nodes, count = problem.nodes, len(plan)
    load, variance = nodes["mean"].sum(), nodes["variance"].sum()
    figures = appraise_as_written(problem, plan)
    failures = sum(route.risk for route in figures)
    if not failures or not variance:
        return fleet.least
    per_failure = sum(route.recourse for route in figures) / failures
    per_route = nodes["round_trip"] @ nodes["mean"] / load - problem.terms.reload_cost
    fewest = max(fleet.least, int(np.ceil(load / problem.terms.max_load - 1e-9)))
    sizes = np.arange(fewest, max(fewest, min(fleet.most, int(MOST_GROWTH * count))) + 1)
    risks = special.ndtr((load / sizes - problem.overflow_at) / np.sqrt(variance / sizes))
    costs = sizes * (per_route + problem.terms.vehicle_cost + per_failure * risks)
    return int(sizes[costs.argmin()])


def with_size(problem: Problem, plan: Routes, size: int) -> Routes:
    """Halve the heaviest routes until there are so many."""
    routes, means = plan.to_lists(), problem.nodes["mean"]
    while len(routes) < size:
        heaviest = max(routes, key=lambda route: (len(route) > 1, means[route].sum()))
        routes.append(heaviest[len(heaviest) // 2 :])
        del heaviest[len(heaviest) // 2 :]
    return Routes.of(routes)
