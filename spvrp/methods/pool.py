"""`--method pool`: searches on all cores fill the pool, and the model recombines their routes.

The run is cut into rounds. In each, the first worker solves the model and anneals from its answer
while the others anneal, so no core waits for the solver. A small problem has time for many
coolings, one a round. A large one spreads a single cooling over all rounds.
"""

import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import NamedTuple

from columns.cost import turn_and_price
from columns.demand import COARSE_GRID
from columns.pool import Pool
from columns.problem import customer_count
from columns.routes import Routes, Solution, cheapest
from columns.search.anneal import Annealer
from scenarios.compiled import clock
from spvrp.budget import Budget
from spvrp.methods.ant_colony import send_ants
from spvrp.methods.exhaustive import solve_exhaustively
from spvrp.methods.job import Job, Outcome
from spvrp.models.partition import select_routes
from spvrp.translation import is_exact, problem_of

import os
HOT, COLD = float(os.environ.get("HOT", 1.0)), float(os.environ.get("COLD", 0.02))  # temperatures, in typical legs
COOLING = float(os.environ.get("COOLING", 15))  # iterations of one cooling, over the square of the number of customers
LEAST_ROUNDS, MOST_ROUNDS = 4, 60
LAST_ROUND = 0.1  # the share of the time that is kept for the last model
ANT_ROUTES = 2_000


class Round(NamedTuple):
    share: float  # of the whole budget
    hot: float
    cold: float
    model_share: float  # of the round


def solve_by_pool(job: Job) -> Outcome:
    return solve_exhaustively(job) or PoolSearch(job).run()


class PoolSearch:
    def __init__(self, job: Job) -> None:
        self.job = job = _with_affordable_grid(job)
        self.pool = Pool(customer_count(job.problem))
        self.searches = [
            Annealer(job.problem, job.fleet, job.seed_for("search", worker))
            for worker in range(job.workers)
        ]
        self.best: Solution | None = None
        self.bound: float | None = None
        self.iterations = 0

    def run(self) -> Outcome:
        job = self.job
        self.searches[0].restart(job.start)
        self._collect(self.searches[:1])
        ants = job.budget.share(0.02)
        self.best = cheapest(self.best, send_ants(job, self.pool, ants, ANT_ROUTES))
        rounds, left = _schedule(self._affordable_iterations(), self.pool.customers), 1.0
        with ThreadPoolExecutor(job.workers) as threads:
            for this in rounds:
                if job.budget.over:
                    break
                budget = job.budget.share(this.share if job.budget.repeatable else this.share / left)
                tasks = [threads.submit(self._work, w, this, budget) for w in range(job.workers)]
                self.iterations += sum(task.result() for task in tasks)
                self._collect(self.searches)
                left -= this.share
                job.progress.done = 1 - left
        statistics = {"iterations": self.iterations, "pool_routes": len(self.pool)}
        bound = self.bound if is_exact(job.problem) else None
        return Outcome(self._routes_to_go_on_from(), bound, "pool", statistics)

    def _affordable_iterations(self) -> float:
        """What one worker can do in the time left, judged by a first short descent."""
        if self.job.budget.iterations is not None:
            return self.job.budget.iterations
        began = clock()
        done = self._cool(self.searches[0], self.job.budget.share(0.02), COLD, COLD, most=10_000)
        self._collect(self.searches[:1])
        return done * self.job.budget.seconds_left / max(1e-9, clock() - began)

    def _work(self, worker: int, this: Round, budget: Budget) -> int:
        search, origin = self.searches[worker], self.origin
        if worker == 0 and self.best is not None and this.model_share:
            job = self.job
            selection = select_routes(
                self.pool, job.fleet, self.best, job.backend, budget.share(this.model_share)
            )
            self.best, self.bound, origin = selection.best, selection.bound, selection.best.routes
        search.restart(None if worker and this.hot == HOT and os.environ.get("FRESH") else origin)
        return self._cool(search, budget.share(1), this.hot, this.cold)

    def _cool(
        self, search: Annealer, budget: Budget, hot: float, cold: float, most: int | None = None
    ) -> int:
        done = 0
        for count, progress in budget.batches(most):
            search.run(count, hot * (cold / hot) ** progress)
            done += count
            self.job.progress.found(search.best_cost)
        return done

    def _collect(self, searches: list[Annealer]) -> None:
        found = [search.new_routes() for search in searches]
        self.best = cheapest(self.best, *(search.best() for search in searches))
        if self.best is not None:  # last, so that a full pool keeps it
            found.append((self.best.routes, turn_and_price(self.job.problem, self.best.routes)))
        self.pool.add(*found)
        self.origin = self._routes_to_go_on_from()

    def _routes_to_go_on_from(self) -> Routes:
        return self.searches[0].current() if self.best is None else self.best.routes


def _schedule(iterations: float, customers: int) -> list[Round]:
    coolings = min(MOST_ROUNDS, max(1, round(iterations / (COOLING * customers**2))))
    parts = math.ceil(LEAST_ROUNDS / coolings)
    steps = [HOT * (COLD / HOT) ** (part / parts) for part in range(parts + 1)]
    share = (1 - LAST_ROUND) / (coolings * parts)
    rounds = [
        Round(share, steps[part], steps[part + 1], 0.4 if part == 0 and cooling else 0.0)
        for cooling in range(coolings)
        for part in range(parts)
    ]
    return [*rounds, Round(LAST_ROUND, 4 * COLD, COLD / 2, 0.9)]


def _with_affordable_grid(job: Job) -> Job:
    """Search on a coarser grid if tables are wide, unless a limit could be misjudged on it."""
    terms = job.problem.terms
    if not len(job.problem.demand.cells) or min(terms.max_length, terms.max_risk) < math.inf:
        return job
    return replace(job, problem=problem_of(job.instance, COARSE_GRID))
