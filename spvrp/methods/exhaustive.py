"""For tiny problems: put every route into the pool, so that the model's answer is optimal."""

import numpy as np

from columns.cost import turn_and_price
from columns.enumeration import all_routes
from columns.pool import Pool
from columns.problem import Problem, customer_count
from spvrp.approximations import is_exact
from spvrp.budget import Budget
from spvrp.errors import NoPlanError
from spvrp.methods.job import Job, Outcome
from spvrp.models.partition import partition_program

MAX_CUSTOMERS, MAX_ROUTES = 8, 120_000
NO_SPLIT = (
    "no feasible plan exists: every way to split the customers among the vehicles breaks "
    "a limit; add vehicles, or relax the limits on a route"
)


def solve_exhaustively(job: Job) -> Outcome | None:
    """None if the problem is too large or time runs out."""
    if customer_count(job.problem) > MAX_CUSTOMERS or not is_exact(job.problem):
        return None
    pool = complete_pool(job.problem, job.budget.share(0.6))
    if pool is None:
        return None
    program = partition_program(pool.routes, pool.costs, pool.customers, job.fleet)
    answer = job.backend.solve_mip(program, job.budget) if len(pool) else None
    if answer is None or answer.infeasible:
        raise NoPlanError(NO_SPLIT)
    if answer.values is None:
        return None
    routes = pool.routes.take((answer.values > 0.5).nonzero()[0])
    return Outcome(routes, answer.bound, "global", {"pool_routes": len(pool)}, pool.routes)


def complete_pool(problem: Problem, budget: Budget) -> Pool | None:
    """None if the routes are too many, or time runs out."""
    routes = all_routes(problem, MAX_ROUTES)
    if routes is None:
        return None
    one_way = np.flatnonzero(
        routes.stops[routes.starts[:-1]] <= routes.stops[routes.starts[1:] - 1]
    )
    pool, found = Pool(customer_count(problem)), []
    for indices in np.array_split(one_way, 1 + len(one_way) // 256):
        if budget.over:
            return None
        batch = routes.take(indices)
        found.append((batch, turn_and_price(problem, batch)))
    pool.add(*found)
    return pool
