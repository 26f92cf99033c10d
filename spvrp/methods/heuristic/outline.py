"""A large plain problem's outline: savings, and then one cooling of the search on rings.

Each worker has a group of routes, and the groups are cut anew again and again.
"""

import math
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import NamedTuple

import numpy as np

from columns.costing.limits import limits_recourse
from columns.decomposition import Group, groups_of
from columns.problem import Fleet, Problem, customer_count
from columns.routes import Routes, Solution, cheapest, cost_of
from columns.search.linked.anneal import RingAnnealer, territory_of
from spvrp.methods.heuristic.decomposition import FEWEST_ROUTES
from spvrp.methods.job import Job, allowed_plan
from spvrp.runtime.budget import Budget

HOTTEST, LEAST_HOT, COLD = 4.0, 0.2, 0.03  # in legs
SWEEPS_PER_LEG = 100  # iterations per customer that a cooling needs for each leg of its heat
USUAL_PACE = 300_000  # iterations a second
MOST_CUTS, FEWEST_CUTS, SWEEPS_PER_CUT = 200, 4, 10


class Outline(NamedTuple):
    last: Routes  # which may be more than the fleet has
    best: Solution | None
    iterations: int


def may_outline(problem: Problem) -> bool:
    is_plain = problem.operation is None and not limits_recourse(problem)
    return is_plain and problem.vehicle.max_load <= problem.vehicle.capacity


def outline(job: Job, routes: Routes, size: int, budget: Budget) -> Outline:
    """`routes` serve all and keep to the load limit. It merges them down to `size` at most, since
    a rough cost of recourse is no judge of how many there should be."""
    problem, best, iterations = job.problem, allowed_plan(job, routes), 0
    territory, routes = territory_of(problem), best.routes if best else routes
    work = budget.iterations or USUAL_PACE * budget.seconds_left
    sweeps = job.workers * work / customer_count(problem)
    hot = min(HOTTEST, max(LEAST_HOT, sweeps / SWEEPS_PER_LEG))
    cuts = min(MOST_CUTS, max(FEWEST_CUTS, math.ceil(sweeps / SWEEPS_PER_CUT)))
    rng = np.random.default_rng(job.seed_for("outline"))

    def anneal(cut: int, share: Budget, group: Group, seed: int) -> tuple[Routes, int]:
        own = np.random.SeedSequence(seed)
        search, done = RingAnnealer(problem, territory, group.routes, group.fleet.least, own), 0
        for count, progress in share.batches(steps=10):
            search.run(count, hot * (COLD / hot) ** ((cut + progress) / cuts))
            done += count
        return search.current(), done

    with ThreadPoolExecutor(job.workers) as threads:
        for cut in range(cuts):
            if cut and budget.over:  # even the shortest first run compiles the search
                break
            count = min(job.workers, max(1, len(routes) // FEWEST_ROUTES))
            fleet = Fleet(min(size, len(routes)), len(routes))
            groups = groups_of(problem, routes, fleet, count, rng)
            task = partial(anneal, cut, budget.equal_share(cut, cuts))
            plans, done = zip(
                *threads.map(task, groups, rng.integers(2**62, size=count)), strict=True
            )
            routes, iterations = Routes.joined(plans), iterations + sum(done)
            best = cheapest(best, allowed_plan(job, routes))
            job.progress.found(cost_of(best))
    return Outline(routes, best, iterations)
