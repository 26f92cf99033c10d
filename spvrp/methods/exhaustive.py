"""For tiny problems: put every route into the pool, so that the model's answer is optimal."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from columns.costing.cost import turn_and_cost
from columns.enumeration import all_routes
from columns.pool import Pool
from columns.problem import Problem, customer_count
from columns.routes import Solution, cheapest, cost_of
from columns.scaling import Scale
from spvrp.errors import NoPlanError
from spvrp.evaluation.approximations import is_exact
from spvrp.methods.job import Job, Outcome
from spvrp.methods.registry import TINY
from spvrp.models.partition import Columns
from spvrp.runtime.budget import Budget

MAX_ROUTES = 120_000
MAX_HEADED_ROUTES = 600_000  # types and reloads multiply an operation's
MAX_SAMPLED_ROUTES = 20_000  # each is driven through many days, and no proof rewards that
BATCH = 256  # routes between two looks at the clock
COSTING_SHARE = 0.6  # of the time; if that is too little, a search gets the rest
NO_SPLIT = (
    "no feasible plan exists: every way to split the customers among the vehicles breaks "
    "a limit; add vehicles, or relax the limits on a route"
)


def solve_exhaustively(job: Job) -> Outcome | None:
    """None if the problem is too large, time runs out or the solver fails. A clock's estimates
    give a plan, but no proof."""
    if customer_count(job.problem) > TINY:
        return None
    if is_exact(job.problem):
        return _best_of_all(job)
    with suppress(NoPlanError):
        if job.problem.clock is not None and (found := _best_of_all(job)):
            return replace(found, lower_bound=None, bound_scope=None)
    return None


def _best_of_all(job: Job) -> Outcome | None:
    pool = complete_pool(job.problem, job.budget.share(COSTING_SHARE))
    if pool is None:
        return None
    columns = Columns(pool)
    if not len(columns.costs):
        raise NoPlanError(NO_SPLIT)
    best: Solution | None = None
    bound = columns.least_shares()
    scale: Scale | None = Scale.around(bound)
    while scale:
        answer = job.backend.solve_mip(columns.program(scale, job.fleet), job.budget)
        if answer.infeasible:
            raise NoPlanError(NO_SPLIT)
        if answer.values is None:
            break
        best = cheapest(best, columns.plan(np.flatnonzero(answer.values > 0.5)))
        bound, scale = max(bound, scale.proven(answer.bound)), scale.refitted(cost_of(best))
    return best and Outcome(best.routes, bound, "global", {"pool_routes": len(pool)}, pool.routes)


def complete_pool(problem: Problem, budget: Budget) -> Pool | None:
    """None if the routes are too many, or time runs out."""
    most = MAX_ROUTES if problem.operation is None else MAX_HEADED_ROUTES
    is_sampled = problem.clock is not None and not is_exact(problem)
    routes = all_routes(problem, MAX_SAMPLED_ROUTES if is_sampled else most)
    if routes is None:
        return None
    firsts, lasts = routes.stops[routes.starts[:-1]], routes.stops[routes.starts[1:] - 1]
    one_way = np.flatnonzero((firsts <= lasts) | (problem.operation is not None))
    pool, found = Pool.of(problem), []
    for indices in np.array_split(one_way, 1 + len(one_way) // BATCH):
        if budget.over:
            return None
        batch = routes.take(indices)
        found.append((batch, turn_and_cost(problem, batch)))
    pool.add(*found)
    return pool
