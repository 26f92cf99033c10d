"""`--method pool`: searches on all cores fill the pool, and the model recombines their routes.

The run is cut into rounds of one cooling each. The first worker solves the model and anneals from
its answer while the others anneal afresh, so no core waits for the solver. Those try other numbers
of routes and sizes of vehicle. A problem that is too large for several coolings is decomposed.
"""

import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from columns.costing.cost import allowed_routes, turn_and_cost
from columns.costing.limits import limits_recourse
from columns.demand.arrays import COARSE_GRID
from columns.policies import RESTOCKING, TRADITIONAL
from columns.pool import Pool
from columns.presence_tables import with_waves
from columns.problem import customer_count, with_distances
from columns.routes import Routes, Solution, cheapest
from columns.search.anneal import Annealer
from columns.search.sizing import (
    SIZE_HELD,
    capacities_to_try,
    promising_size,
    size_to_try,
    with_size,
)
from scenarios.arrays import Floats
from scenarios.jit.stopwatch import clock
from spvrp.data.sizes import is_too_large_for_table
from spvrp.evaluation.approximations import is_exact
from spvrp.evaluation.translation import planned_demands, problem_of
from spvrp.methods.exhaustive import solve_exhaustively
from spvrp.methods.heuristic.decomposition import HOT, WARM, Decomposition
from spvrp.methods.heuristic.generations import send_ants
from spvrp.methods.heuristic.large import is_large, search_large
from spvrp.methods.heuristic.schedule import COOL, SMALL, Round, schedule
from spvrp.methods.job import Job, Outcome, allowed_plan
from spvrp.methods.tours.default import is_long_tour, solve_long_tour
from spvrp.models.exchange import Exchange
from spvrp.models.partition import select_routes
from spvrp.runtime.budget import Budget

ANT_ROUTES = 2_000
PROBE_SECONDS, PROBE_ITERATIONS = 0.03, 5_000  # the probe's least time, and its most work

# Shares of the budget:
ANT_SHARE = PROBE_SHARE = 0.02
OUTLINE_SHARE = 0.5


class Trial(NamedTuple):
    """What a cooling that starts afresh keeps to at first."""

    size: int  # the least number of routes
    largest: float  # capacity


def solve_by_pool(job: Job) -> Outcome:
    if outcome := solve_exhaustively(job):
        return outcome
    if is_long_tour(job) and not is_too_large_for_table(job.problem.distance):
        table = with_distances(job.problem, np.asarray(job.problem.distance))
        return solve_long_tour(replace(job, problem=table))
    job = _with_affordable_grid(job)
    if job.problem.policy == RESTOCKING and customer_count(job.problem) > SMALL:
        return _mended(job, _outline_then_restock(job))
    return _mended(job, _search(job))


def _search(job: Job) -> Outcome:
    return (
        search_large(job, _first_capacity(job)) if is_large(job.problem) else PoolSearch(job).run()
    )


def _first_capacity(job: Job) -> float:
    return next(capacities_to_try(job.problem, job.fleet)) if job.start is None else math.inf


def _mended(job: Job, outcome: Outcome) -> Outcome:
    """If routes still break limits, drop their customers where that gives a plan."""
    if job.problem.operation is None or allowed_plan(job, outcome.routes):
        return outcome
    rest = allowed_plan(job, allowed_routes(job.problem, outcome.routes))
    return outcome if rest is None else replace(outcome, routes=rest.routes)


def _outline_then_restock(job: Job) -> Outcome:
    """Restocking is dear to cost, and `traditional` likes similar plans."""
    cheaper = job.problem._replace(policy=TRADITIONAL)
    outline = _search(
        replace(job, problem=cheaper, exchange=None, budget=job.budget.share(OUTLINE_SHARE))
    )
    rest = job.budget.share(1 - OUTLINE_SHARE) if job.budget.repeatable else job.budget
    best, done = allowed_plan(job, outline.routes), outline.statistics["iterations"]
    search = Decomposition(replace(job, budget=rest), best, 0.0, iterations=done)
    return search.run(outline.routes, WARM, job.fleet.least)


class PoolSearch:
    def __init__(self, job: Job) -> None:
        self.job = job
        self.pool = (job.exchange and job.exchange.pool) or Pool.of(job.problem)
        self.searches = [
            Annealer(job.problem, job.fleet, job.seed_for("search", worker))
            for worker in range(job.workers)
        ]
        self.best: Solution | None = None
        self.origin = Routes.of([])  # where the next round starts
        self.bound: float | None = None
        self.iterations = 0
        self._trials = 0
        self._capacities = capacities_to_try(job.problem, job.fleet)

    def run(self) -> Outcome:
        job, largest = self.job, _first_capacity(self.job)
        self.searches[0].hold_back_above(largest)
        self.searches[0].restart(job.start)
        self._collect(self.searches[:1])
        if job.problem.operation is None:
            ants = job.budget.share(ANT_SHARE)
            self.best = cheapest(self.best, send_ants(job, self.pool, ants, ANT_ROUTES))
        rounds, left = schedule(job.problem, self._affordable_iterations(), job.workers), 1.0
        if not rounds:
            search = Decomposition(job, self.best, self.searches[0].penalty, largest)
            return search.run(self.origin, HOT, promising_size(job.problem, self.origin, job.fleet))
        with ThreadPoolExecutor(job.workers) as threads:
            for this in rounds:
                if job.budget.over:
                    break
                budget = job.budget.share(
                    this.share if job.budget.repeatable else this.share / left
                )
                tasks = [
                    threads.submit(self._work, worker, this, self._trial(worker, this), budget)
                    for worker in range(job.workers)
                ]
                self.iterations += sum(task.result() for task in tasks)
                self._collect(self.searches)
                left -= this.share
                job.progress.done = 1 - left
        statistics = {"iterations": self.iterations, "pool_routes": len(self.pool)}
        bound = self.bound if is_exact(job.problem) else None
        return Outcome(self.origin, bound, "pool", statistics, self.pool.routes)

    def _affordable_iterations(self) -> float:
        """What one worker can do in the time left, judged by a first short descent."""
        if self.job.budget.iterations is not None:
            return self.job.budget.iterations
        self.searches[0].run(1, COOL)  # loads the kernel
        began, budget = clock(), self.job.budget.share(PROBE_SHARE).at_least(PROBE_SECONDS)
        done = self._cool(
            self.searches[0], budget, COOL, COOL, held=math.inf, most=PROBE_ITERATIONS
        )
        self._collect(self.searches[:1])
        return done * self.job.budget.seconds_left / max(1e-9, clock() - began)

    def _trial(self, worker: int, this: Round) -> Trial | None:
        """None for a worker that goes on from the best plan."""
        job = self.job
        if this.polishes or (worker == 0 and this.model_share and self.best is not None):
            return None
        if job.start is not None and self._trials == 0:
            self._trials = 1
            return None
        self._trials += 1
        size = size_to_try(job.problem, self.origin, job.fleet, self._trials - 1)
        return Trial(size, next(self._capacities))

    def _work(self, worker: int, this: Round, trial: Trial | None, budget: Budget) -> int:
        job, search, origin = self.job, self.searches[worker], self.origin
        has_model = worker == 0 and this.model_share and job.backend.is_worth_loading(job.budget)
        if has_model and self.best is not None:
            share = budget.share(this.model_share)
            self.best, self.bound = select_routes(
                self.pool, job.fleet, self.best, job.backend, share
            )
            origin = self.best.routes
        search.hold_back_above(math.inf if trial is None else trial.largest)
        search.restart(origin if trial is None else None)
        if trial is not None and trial.size > job.fleet.least:
            search.keep_at_least(trial.size)
            search.restart(with_size(job.problem, search.current(), trial.size))
        return self._cool(search, budget.share(1), this.hot, this.cold)

    def _cool(
        self,
        search: Annealer,
        budget: Budget,
        hot: float,
        cold: float,
        held: float = SIZE_HELD,
        most: int | None = None,
    ) -> int:
        done = 0
        for count, progress in budget.batches(most):
            if progress > held:
                search.hold_back_above(math.inf)
                search.keep_at_least(self.job.fleet.least)
            search.run(count, hot * (cold / hot) ** progress)
            done += count
            self.job.progress.found(search.best_cost)
        search.keep_at_least(self.job.fleet.least)
        return done

    def _collect(self, searches: list[Annealer]) -> None:
        found = [search.new_routes() for search in searches]
        self.best = cheapest(self.best, *(search.best() for search in searches))
        if self.job.exchange:
            found += self._trade(self.job.exchange)
        if self.best is not None:  # last, so that a full pool keeps it
            found.append((self.best.routes, turn_and_cost(self.job.problem, self.best.routes)))
        self.pool.add(*found)
        self.origin = self.searches[0].current() if self.best is None else self.best.routes

    def _trade(self, exchange: Exchange) -> list[tuple[Routes, Floats]]:
        """Returns the routes that the proof has brought."""
        if exchange.proof_plan:
            self.best = cheapest(self.best, allowed_plan(self.job, exchange.proof_plan))
        exchange.pool, exchange.search_plan = self.pool, self.best and self.best.routes.copy()
        brought = [exchange.proof_routes.pop() for _ in range(len(exchange.proof_routes))]
        return [(routes, turn_and_cost(self.job.problem, routes)) for routes in brought]


def _with_affordable_grid(job: Job) -> Job:
    """Search on a coarser grid if tables are wide, unless a limit could be misjudged on it."""
    if job.problem.presence is not None:
        is_coarse = job.problem.loads.full and not limits_recourse(job.problem)
        problem = problem_of(job.instance, COARSE_GRID) if is_coarse else job.problem
        return replace(job, problem=with_waves(problem, planned_demands(job.instance)))
    uses_grid = len(job.problem.demand.cells) or job.problem.loads.full
    if not uses_grid or limits_recourse(job.problem):
        return job
    return replace(job, problem=problem_of(job.instance, COARSE_GRID))
