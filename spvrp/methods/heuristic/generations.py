"""Generations of ants that fill a pool: the paper's first, and then ones that the model teaches."""

import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from columns.ants.learning import Lessons, send_learners
from columns.ants.paper import Colony, size_range
from columns.ants.walking import Harvest
from columns.costing.cost import turn_and_cost
from columns.pool import Pool
from columns.routes import Routes, Solution, cheapest
from scenarios.arrays import Floats
from scenarios.jit.randomness import Random, random_state
from spvrp.methods.job import Job
from spvrp.models.partition import Priced, price_pool
from spvrp.runtime.budget import Budget

MOST_ANTS, MOST_STOPS = 300, 20_000  # per worker and generation
KEPT = 10  # routes per customer, of each worker's ants in a generation
CARRIED = 4  # routes per customer, with which the next LP starts
PLAN_WEIGHT = 0.3  # of the best plan in the pheromone; the LP's routes lay the rest


def send_ants(job: Job, pool: Pool, budget: Budget, routes_wanted: int | None) -> Solution | None:
    """Fill the pool. Returns the best plan of a single ant, if any keeps to the limits."""
    sizes = size_range(job.problem, job.instance.demands, job.fleet)
    colony = Colony(job.problem, sizes, job.fleet, job.seed_for("ants"))
    routes_per_ant = 2 * pool.customers / (sizes.least + sizes.most)
    ants = None if routes_wanted is None else max(1, int(routes_wanted / routes_per_ant))
    found, best = [colony.single_customer_routes()], None
    for count, _ in budget.batches(ants, steps=1):
        routes, costs, plan = colony.send(count)
        found.append((routes, costs))
        best = cheapest(best, plan)
    pool.add(*found)
    return best


class Generations:
    def __init__(self, job: Job, pool: Pool) -> None:
        self._job, self._pool = job, pool
        self._sizes = size_range(job.problem, job.instance.demands, job.fleet)
        self._lessons, self._carried = Lessons(job.problem), Routes.of([])
        self._randoms = [random_state(job.seed_for("learners", w)) for w in range(job.workers)]
        self.count = 0
        self.negative_routes = 0  # that were brought with a reduced cost below 0

    def breed(self, best: Solution, budget: Budget) -> Solution:
        """Add generations to the pool, which holds the best plan's routes before and after."""
        left = budget.iterations or math.inf
        with ThreadPoolExecutor(self._job.workers) as threads:
            while left and (lp := self._price(best, budget)):
                ants = int(min(left, MOST_ANTS, 1 + MOST_STOPS // self._pool.customers))
                self._learn(lp, best)
                sent = [threads.submit(self._send, each, ants, budget) for each in self._randoms]
                best = self._take_in([task.result() for task in sent], lp, best)
                self.count, left = self.count + 1, left - ants
        return best

    def ranked(self) -> Routes:
        """The pool's routes, by their reduced cost in the last LP."""
        reduced = _reduced_costs(self._pool, self._lessons.duals)
        return self._pool.routes.take(np.argsort(reduced, kind="stable"))

    def _price(self, best: Solution, budget: Budget) -> Priced | None:
        job, known = self._job, Routes.joined([best.routes, self._carried])
        return price_pool(self._pool, job.fleet, known, best.cost, job.backend, budget)

    def _learn(self, lp: Priced, best: Solution) -> None:
        routes, used = self._pool.routes, np.flatnonzero(lp.shares > 1e-6)
        weights = (1 - PLAN_WEIGHT) * lp.shares[used], np.full(len(best.routes), PLAN_WEIGHT)
        picked = Routes.joined([routes.take(used), best.routes])
        self._lessons.learn(lp.duals, picked, np.concatenate(weights))
        close = np.argsort(lp.reduced, kind="stable")[: CARRIED * self._pool.customers]
        self._carried = routes.take(np.union1d(used, close))

    def _send(self, random: Random, ants: int, budget: Budget) -> list[Harvest]:
        job = self._job
        return [
            send_learners(job.problem, self._sizes, job.fleet, self._lessons, count, random)
            for count, _ in budget.batches(ants, steps=1)
        ]

    def _take_in(self, by_worker: list[list[Harvest]], lp: Priced, best: Solution) -> Solution:
        best = cheapest(best, *(each.plan for own in by_worker for each in own)) or best
        found = [self._promising(own, lp.duals) for own in by_worker if own]
        plan = best.routes, turn_and_cost(self._job.problem, best.routes)
        self._pool.add(*found, plan)  # last, so that a full pool keeps it
        self._job.progress.found(best.cost)
        return best

    def _promising(self, harvests: list[Harvest], duals: Floats) -> tuple[Routes, Floats]:
        """The routes of least reduced cost."""
        distinct = Pool(self._pool.customers)
        distinct.add(*((routes, costs) for routes, costs, _ in harvests))
        routes, costs, reduced = distinct.routes, distinct.costs, _reduced_costs(distinct, duals)
        self.negative_routes += int((reduced < -1e-6 * abs(costs)).sum())
        kept = np.argsort(reduced, kind="stable")[: KEPT * self._pool.customers]
        return routes.take(kept), costs[kept]


def _reduced_costs(pool: Pool, duals: Floats) -> Floats:
    routes = pool.routes
    return pool.costs - duals[0] - np.add.reduceat(duals[routes.stops], routes.starts[:-1])
