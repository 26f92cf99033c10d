"""Decomposition, for a large problem: one cooling, shared among the workers.

The plan is cut into groups of routes again and again, each time along other lines. A group's
search works on a small table of distances, so its speed does not depend on the problem's size.
At the end the model recombines the pool's routes, also group by group.
"""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np

from columns.costing.cost import turn_and_cost
from columns.decomposition import Group, Subproblem, group_of_each, groups_of, subproblem_of
from columns.operation import drop_cost
from columns.pool import Pool
from columns.problem import Fleet
from columns.routes import Routes, Solution, cheapest, cost_of
from columns.search.anneal import Annealer
from columns.search.sizing import SIZE_HELD, promising_size, with_size
from scenarios.arrays import Floats, Ints
from spvrp.methods.job import Job, Outcome
from spvrp.models.partition import select_routes
from spvrp.runtime.budget import Budget

Value = TypeVar("Value")

HOT, WARM, COLD = 2.0, 0.4, 0.03  # in typical legs
POOLED = 0.6  # the share of the cooling after which routes go to the pool
MODEL_SHARE = 0.1  # of the time
GROUP_CUSTOMERS, GROUP_ROUTES = 200, 10  # at least, unless that would leave a worker idle
FEWEST_ROUTES = 4  # in any case
SLICE_SECONDS, SLICE_ITERATIONS = 0.25, 10_000  # on one subproblem
FEWEST_CUTS, CUTS_PER_SLICE = 20, 4  # a short run shortens its slices to have so many
POOL_BATCH = 100_000  # routes; adding fewer at a time would sort the pool too often
MODEL_CUTS = 3


class _Slice(NamedTuple):
    current: Routes
    best: Solution | None
    met: tuple[Routes, Floats]
    iterations: int
    penalty: float


class Decomposition:
    def __init__(
        self, job: Job, best: Solution | None, penalty: float, largest: float = math.inf
    ) -> None:
        """Vehicles above the `largest` capacity are held back at first."""
        self.job, self.best, self._penalty, self._largest = job, best, penalty, largest
        self.pool, self.iterations = Pool.of(job.problem), 0
        self._rng = np.random.default_rng(job.seed_for("parts"))

    def run(self, start: Routes, warm: bool = False) -> Outcome:
        """A `warm` run keeps the start's outline."""
        job = self.job
        size = job.fleet.least if warm else promising_size(job.problem, start, job.fleet)
        start, budget = with_size(job.problem, start, size), job.budget.share(1 - MODEL_SHARE)
        last = self._cool(start, size, WARM if warm else HOT, budget)
        for cut in range(MODEL_CUTS):
            if self.best is None or job.budget.over:
                break
            budget = job.budget.equal_share(cut, MODEL_CUTS)
            groups = self._groups(self.best.routes, job.fleet)
            owners = group_of_each(job.problem, self.pool.routes, groups)
            plans = self._on_subproblems(partial(self._recombine, owners), groups, budget)
            self._offer([min(copies, key=cost_of) for copies in plans])
        statistics = {"iterations": self.iterations, "pool_routes": len(self.pool)}
        routes = self.best.routes if self.best else last
        return Outcome(
            routes, statistics=statistics, pool=Routes.joined([routes, self.pool.routes])
        )

    def _cool(self, routes: Routes, size: int, hot: float, budget: Budget) -> Routes:
        slices = (
            budget.iterations / SLICE_ITERATIONS
            if budget.iterations
            else budget.seconds_left / SLICE_SECONDS
        )
        cuts = max(
            min(FEWEST_CUTS, math.ceil(CUTS_PER_SLICE * slices)), round(slices / self._each(routes))
        )
        met = []
        for cut in range(cuts):
            if budget.over:
                break
            progress = self.job.progress.done = (cut + 1) / cuts
            fleet = self.job.fleet._replace(least=size) if progress < SIZE_HELD else self.job.fleet
            largest = self._largest if progress < SIZE_HELD else math.inf
            anneal = partial(self._anneal, hot * (COLD / hot) ** progress, largest)
            groups = self._groups(routes, fleet)
            tries = self._on_subproblems(anneal, groups, budget.equal_share(cut, cuts))
            done = [min(copies, key=lambda piece: cost_of(piece.best)) for copies in tries]
            routes = Routes.joined([piece.current for piece in done])
            self.iterations += sum(piece.iterations for copies in tries for piece in copies)
            self._penalty = float(np.median([piece.penalty for piece in done]))
            self._offer([piece.best for piece in done])
            met += [piece.met for piece in done if progress > POOLED]
            if sum(len(costs) for _, costs in met) > POOL_BATCH:
                self.pool.add(*met)
                met.clear()
        self.pool.add(*met)
        return routes

    def _each(self, routes: Routes) -> int:
        """Subproblems per worker."""
        subproblems = min(len(routes.stops) / GROUP_CUSTOMERS, len(routes) / GROUP_ROUTES)
        return max(1, int(subproblems / self.job.workers))

    def _groups(self, routes: Routes, fleet: Fleet) -> list[Group]:
        count = min(self._each(routes) * self.job.workers, max(1, len(routes) // FEWEST_ROUTES))
        return groups_of(self.job.problem, routes, fleet, count, self._rng)

    def _on_subproblems(
        self,
        task: Callable[[int, Subproblem, Budget, np.random.SeedSequence], Value],
        groups: list[Group],
        budget: Budget,
    ) -> list[list[Value]]:
        """For each subproblem, the answer of each worker that had it: several if they are few."""
        problem, workers = self.job.problem, self.job.workers
        turns = max(workers, len(groups))
        seeds = np.random.SeedSequence(int(self._rng.integers(2**62))).spawn(turns)
        values: dict[int, Value] = {}

        def work(worker: int) -> None:
            own = range(worker, turns, workers)
            for index, turn in enumerate(own):
                share, number = budget.equal_share(index, len(own)), turn % len(groups)
                values[turn] = task(
                    number, subproblem_of(problem, groups[number]), share, seeds[turn]
                )

        with ThreadPoolExecutor(workers) as threads:
            list(threads.map(work, range(workers)))
        return [[values[t] for t in range(g, turns, len(groups))] for g in range(len(groups))]

    def _anneal(
        self,
        heat: float,
        largest: float,
        _: int,
        subproblem: Subproblem,
        budget: Budget,
        seed: np.random.SeedSequence,
    ) -> _Slice:
        search, done = Annealer(subproblem.problem, subproblem.fleet, seed, self._penalty), 0
        search.hold_back_above(largest)
        search.restart(subproblem.routes)
        for iterations, _progress in budget.batches():
            search.run(iterations, heat)
            done += iterations
        best, (routes, costs) = search.best(), search.new_routes()
        best = best and Solution(subproblem.in_whole(best.routes), best.cost)
        met = subproblem.in_whole(routes), costs
        return _Slice(subproblem.in_whole(search.current()), best, met, done, search.penalty)

    def _recombine(
        self,
        owners: Ints,
        number: int,
        subproblem: Subproblem,
        budget: Budget,
        _: np.random.SeedSequence,
    ) -> Solution:
        pool = Pool.of(subproblem.problem)
        own = turn_and_cost(subproblem.problem, subproblem.routes)
        indices = np.flatnonzero(owners == number)
        inside = subproblem.of_whole(self.pool.routes.take(indices))
        pool.add((inside, self.pool.costs[indices]), (subproblem.routes, own))
        given = Solution(
            subproblem.routes, float(own.sum()) + drop_cost(subproblem.problem, subproblem.routes)
        )
        best = select_routes(pool, subproblem.fleet, given, self.job.backend, budget).best
        return Solution(subproblem.in_whole(best.routes), best.cost)

    def _offer(self, plans: "list[Solution] | list[Solution | None]") -> None:
        if len(found := [plan for plan in plans if plan]) == len(plans):
            whole = Solution(Routes.joined([p.routes for p in found]), sum(p.cost for p in found))
            self.best = cheapest(self.best, whole)
            self.job.progress.found(whole.cost)
