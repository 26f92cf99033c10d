"""`--method pool`: searches on all cores fill the pool, and the model recombines their routes.

The run is cut into rounds of one cooling each. The first worker solves the model and anneals from
its answer while the others anneal afresh, so no core waits for the solver. A problem that is too
large for several coolings is decomposed.
"""

import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import NamedTuple

from columns.costing.cost import turn_and_cost
from columns.costing.limits import limits_recourse
from columns.demand.arrays import COARSE_GRID
from columns.policies import RESTOCKING, TRADITIONAL
from columns.pool import Pool
from columns.problem import Problem, customer_count
from columns.routes import Routes, Solution, cheapest
from columns.search.anneal import Annealer
from columns.search.sizing import SIZE_HELD, capacities_to_try, promising_size
from scenarios.jit.compiled import clock
from spvrp.evaluation.approximations import is_exact
from spvrp.evaluation.translation import problem_of
from spvrp.methods.exhaustive import solve_exhaustively
from spvrp.methods.heuristic.decomposition import Decomposition
from spvrp.methods.heuristic.generations import send_ants
from spvrp.methods.job import Job, Outcome, allowed_plan
from spvrp.methods.tours.default import is_long_tour, solve_long_tour
from spvrp.models.partition import select_routes
from spvrp.runtime.budget import Budget

HOT, COOL, COLDEST = 1.5, 0.1, 0.02  # temperatures are in typical legs
COLD_LEGS = 5  # a cooling ends at this over the number of customers, between COLDEST and COOL
MOST_ROUNDS = 60
ANT_ROUTES = 2_000
SMALL, ENOUGH_COOLINGS = 100, 6  # either keeps a problem in one piece
ENOUGH_FOR_OPERATION, ITERATIONS_PER_CUSTOMER = 2, 800
LEAST_COOLING, CUBE_PER_ITERATION = 2_000, 15  # see `_iterations_per_cooling`
PROBE_SECONDS, PROBE_ITERATIONS = 0.03, 5_000  # the probe's least time, and its most work

# Shares of the budget:
ANT_SHARE = PROBE_SHARE = 0.02
OUTLINE_SHARE = 0.5
LAST_ROUND = 0.1  # kept for the last model
MODEL_SHARE, LAST_MODEL_SHARE = 0.4, 0.9  # of a round


class Round(NamedTuple):
    share: float  # of the whole budget
    hot: float
    cold: float
    model_share: float  # of the round
    afresh: bool  # workers that do not solve the model start from nothing
    sized: bool  # and with the promising number of routes


def solve_by_pool(job: Job) -> Outcome:
    if outcome := solve_exhaustively(job):
        return outcome
    if is_long_tour(job):
        return solve_long_tour(job)
    job = _with_affordable_grid(job)
    if job.problem.policy == RESTOCKING and customer_count(job.problem) > SMALL:
        return _outline_then_restock(job)
    return PoolSearch(job).run()


def _outline_then_restock(job: Job) -> Outcome:
    """Restocking is dear to cost, and `traditional` likes similar plans."""
    cheaper = job.problem._replace(policy=TRADITIONAL)
    outline = PoolSearch(
        replace(job, problem=cheaper, budget=job.budget.share(OUTLINE_SHARE))
    ).run()
    rest = job.budget.share(1 - OUTLINE_SHARE) if job.budget.repeatable else job.budget
    search = Decomposition(replace(job, budget=rest), allowed_plan(job, outline.routes), 0.0)
    search.iterations = outline.statistics["iterations"]
    return search.run(outline.routes, warm=True)


class PoolSearch:
    def __init__(self, job: Job) -> None:
        self.job = job
        self.pool = Pool.of(job.problem)
        self.searches = [
            Annealer(job.problem, job.fleet, job.seed_for("search", worker))
            for worker in range(job.workers)
        ]
        self.best: Solution | None = None
        self.origin = Routes.of([])  # where the next round starts
        self.bound: float | None = None
        self.iterations = 0
        self._capacities = capacities_to_try(job.problem, job.fleet)

    def run(self) -> Outcome:
        job = self.job
        largest = next(capacities_to_try(job.problem, job.fleet)) if job.start is None else math.inf
        self.searches[0].hold_back_above(largest)
        self.searches[0].restart(job.start)
        self._collect(self.searches[:1])
        if job.problem.operation is None:
            ants = job.budget.share(ANT_SHARE)
            self.best = cheapest(self.best, send_ants(job, self.pool, ants, ANT_ROUTES))
        coolings = self._affordable_iterations() / _iterations_per_cooling(job.problem)
        enough = ENOUGH_COOLINGS if job.problem.operation is None else ENOUGH_FOR_OPERATION
        if self.pool.customers > SMALL and coolings < enough:
            return Decomposition(job, self.best, self.searches[0].penalty, largest).run(self.origin)
        rounds, left = _schedule(coolings, self.pool.customers, job.workers), 1.0
        with ThreadPoolExecutor(job.workers) as threads:
            for this in rounds:
                if job.budget.over:
                    break
                budget = job.budget.share(
                    this.share if job.budget.repeatable else this.share / left
                )
                tasks = [
                    threads.submit(self._work, worker, this, budget, self._largest(worker, this))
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

    def _largest(self, worker: int, this: Round) -> float:
        is_free = this.hot < HOT or (worker == 0 and this.model_share)
        return math.inf if is_free else next(self._capacities)

    def _work(self, worker: int, this: Round, budget: Budget, largest: float) -> int:
        search, origin = self.searches[worker], None if this.afresh else self.origin
        search.hold_back_above(largest)
        if worker == 0 and self.best is not None and this.model_share:
            job = self.job
            selection = select_routes(
                self.pool, job.fleet, self.best, job.backend, budget.share(this.model_share)
            )
            self.best, self.bound, origin = selection.best, selection.bound, selection.best.routes
        elif this.sized:
            search.keep_at_least(promising_size(self.job.problem, self.origin, self.job.fleet))
        search.restart(origin)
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
        if self.best is not None:  # last, so that a full pool keeps it
            found.append((self.best.routes, turn_and_cost(self.job.problem, self.best.routes)))
        self.pool.add(*found)
        self.origin = self.searches[0].current() if self.best is None else self.best.routes


def _iterations_per_cooling(problem: Problem) -> float:
    """What a cooling needs to settle grows with about the cube of the customers.

    An operation settles early on its vehicles and depots, so there the model gains more from
    several short coolings than one long one would find.
    """
    customers = customer_count(problem)
    most = math.inf if problem.operation is None else ITERATIONS_PER_CUSTOMER * customers
    return max(LEAST_COOLING, min(most, customers**3 / CUBE_PER_ITERATION))


def _schedule(coolings: float, customers: int, workers: int) -> list[Round]:
    count = min(MOST_ROUNDS, max(1, round(coolings)))
    cold = min(COOL, max(COLDEST, COLD_LEGS / customers))
    rounds = []
    for index in range(count):
        # A lone worker takes turns at the two jobs.
        model_share = MODEL_SHARE if index and (workers > 1 or index % 2 == 0) else 0.0
        afresh, sized = index > 0, index % 4 in (1, 2)  # half of the odd rounds, half of the even
        rounds.append(Round((1 - LAST_ROUND) / count, HOT, cold, model_share, afresh, sized))
    # The last round stays near the end of a cooling, so that it only polishes.
    last = Round(LAST_ROUND, 2 * cold, cold / 4, LAST_MODEL_SHARE, afresh=False, sized=False)
    return [*rounds, last]


def _with_affordable_grid(job: Job) -> Job:
    """Search on a coarser grid if tables are wide, unless a limit could be misjudged on it."""
    uses_grid = len(job.problem.demand.cells) or job.problem.loads.full
    if not uses_grid or limits_recourse(job.problem):
        return job
    return replace(job, problem=problem_of(job.instance, COARSE_GRID))
