"""`--method ant-colony`: the route generator and the model SP-TR of Novoa et al."""

import logging

from columns.costing.cost import turn_and_cost
from columns.pool import Pool
from columns.problem import customer_count
from columns.routes import Routes, Solution, cheapest
from columns.search.anneal import Annealer
from spvrp.methods.heuristic.generations import Generations, send_ants
from spvrp.methods.job import Job, Outcome, allowed_plan
from spvrp.models.partition import select_routes

PAPER_ROUTES, FIRST_ROUTES = 30_000, 10_000  # the paper's largest pool had 27,714
PAPER_SHARE, FIRST_SHARE = 0.3, 0.1  # of the time, for the paper's ants alone and as the first
ROUNDS, BREEDING_SHARE = 3, 0.5  # each round ends with the MIP
REPAIR_BATCHES, REPAIR_ITERATIONS, REPAIR_HEAT = 2_000, 100, 0.3


def solve_by_ants(job: Job) -> Outcome:
    """An iteration is one ant, which serves every customer once."""
    pool, budget = Pool(customer_count(job.problem)), job.budget
    learning = job.settings.ants == "learning"
    if budget.repeatable:
        best = send_ants(job, pool, budget.share(FIRST_SHARE if learning else 1), None)
    else:
        share, routes = (FIRST_SHARE, FIRST_ROUTES) if learning else (PAPER_SHARE, PAPER_ROUTES)
        best = send_ants(job, pool, budget.share(share), routes)
    if job.start is not None:
        pool.add((job.start, turn_and_cost(job.problem, job.start)))
        best = cheapest(best, allowed_plan(job, job.start))
    if best is None:
        best, attempt = _any_plan(job)
        if best is None:
            return Outcome(attempt)
    pool.add((best.routes, turn_and_cost(job.problem, best.routes)))
    job.progress.found(best.cost)
    if learning:
        return _learn_and_select(job, pool, best)
    best, bound = select_routes(pool, job.fleet, best, job.backend, budget, job.workers)
    return Outcome(best.routes, bound, "pool", {"pool_routes": len(pool)}, pool.routes)


def _learn_and_select(job: Job, pool: Pool, best: Solution) -> Outcome:
    generations = Generations(job, pool)
    for number in range(ROUNDS):
        budget = job.budget.equal_share(number, ROUNDS)
        share = 1 - FIRST_SHARE if budget.repeatable else BREEDING_SHARE
        best = generations.breed(best, budget.share(share))
        best, bound = select_routes(pool, job.fleet, best, job.backend, budget, job.workers)
        job.progress.found(best.cost)
    statistics = {
        "pool_routes": len(pool),
        "generations": 1 + generations.count,
        "routes_of_negative_reduced_cost": generations.negative_routes,
    }
    return Outcome(best.routes, bound, "pool", statistics, generations.ranked())


def _any_plan(job: Job) -> tuple[Solution | None, Routes]:
    """Ants ignore the size of the fleet. If none met it, search until a first plan does."""
    search = Annealer(job.problem, job.fleet, job.seed_for("repair"))
    search.restart(job.start)
    for _ in range(REPAIR_BATCHES):
        if search.best() or job.budget.over:
            break
        search.run(REPAIR_ITERATIONS, REPAIR_HEAT)
    if search.best():
        logging.getLogger("spvrp").warning(
            "No ant's plan kept to the fleet and the limits, so annealing found the first plan."
        )
    return search.best(), search.current()
