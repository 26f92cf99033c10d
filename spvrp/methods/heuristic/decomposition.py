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
from columns.problem import Fleet, customer_count
from columns.routes import Routes, Solution, cheapest, cost_of
from columns.search.anneal import Annealer
from columns.search.sizing import SIZE_HELD, with_size
from scenarios.arrays import Floats, Ints
from scenarios.distances import MOST_TABULATED
from spvrp.methods.job import Job, Outcome, allowed_plan
from spvrp.models.partition import select_routes
from spvrp.runtime.budget import Budget

Value = TypeVar("Value")

HOT, WARM, COLD = 3.0, 0.4, 0.03  # in typical legs
POOLED = 0.6  # the share of the cooling after which routes go to the pool
MODEL_SHARE, LEAN_MODEL_SHARE = 0.1, 0.04  # of the time; the second with many thin pools
GROUP_CUSTOMERS, GROUP_ROUTES = 200, 10  # at least, unless that would leave a worker idle
FEWEST_ROUTES = 4  # in any case
SLICE_SECONDS, SLICE_ITERATIONS = 0.25, 10_000  # on one subproblem
FEWEST_CUTS, CUTS_PER_SLICE = 20, 4  # a short run shortens its slices to have so many
POOL_BATCH = 100_000  # routes; adding fewer at a time would sort the pool too often
SETUP_SECONDS, SETUP_PER_PAIR, SETUP_SHARE = 0.002, 2e-8, 0.15  # of a slice, roughly; and at most
MODEL_CUTS, MODEL_SECONDS = 3, 0.1  # on one subproblem at least,
FEW_EACH = 2  # if a worker has more than these


class _Slice(NamedTuple):
    current: Routes
    best: Solution | None
    met: tuple[Routes, Floats]
    iterations: int
    penalty: float


class Decomposition:
    def __init__(
        self,
        job: Job,
        best: Solution | None,
        penalty: float,
        largest: float = math.inf,
        iterations: int = 0,
    ) -> None:
        """Vehicles above the `largest` capacity are held back at first. `iterations` are done."""
        self.job, self.best, self._penalty, self._largest = job, best, penalty, largest
        self.pool, self.iterations = Pool.of(job.problem), iterations
        self._rng = np.random.default_rng(job.seed_for("parts"))

    def run(self, start: Routes, hot: float, size: int) -> Outcome:
        """Early in the cooling, the plan has at least `size` routes."""
        job, start = self.job, with_size(self.job.problem, start, size)
        each = self._each(start)
        share = MODEL_SHARE if each <= FEW_EACH else LEAN_MODEL_SHARE
        affordable = int(share * _seconds(job.budget) / each / MODEL_SECONDS)
        model_cuts = MODEL_CUTS if each <= FEW_EACH else min(MODEL_CUTS, affordable)
        budget = job.budget.share(1 - share if model_cuts else 1)
        last = self._cool(start, size, hot, budget, POOLED if model_cuts else math.inf)
        for cut in range(model_cuts):
            if self.best is None or job.budget.over:
                break
            budget = job.budget.equal_share(cut, model_cuts)
            groups = self._groups(self.best.routes, job.fleet)
            owners = group_of_each(job.problem, self.pool.routes, groups)
            plans = self._on_subproblems(partial(self._recombine, owners), groups, budget)
            self._offer([min(copies, key=cost_of, default=None) for copies in plans])
        statistics = {"iterations": self.iterations, "pool_routes": len(self.pool)}
        routes = self.best.routes if self.best else last
        return Outcome(
            routes, statistics=statistics, pool=Routes.joined([routes, self.pool.routes])
        )

    def _cuts(self, routes: Routes, budget: Budget) -> int:
        seconds, each = _seconds(budget), self._each(routes)
        customers = customer_count(self.job.problem) / each / self.job.workers
        setting_up = each * (SETUP_SECONDS + SETUP_PER_PAIR * min(customers, MOST_TABULATED) ** 2)
        slices, affordable = seconds / SLICE_SECONDS, SETUP_SHARE * seconds / setting_up
        fewest = min(FEWEST_CUTS, math.ceil(CUTS_PER_SLICE * slices))
        return max(1, min(max(fewest, round(slices / each)), math.ceil(affordable)))

    def _cool(self, routes: Routes, size: int, hot: float, budget: Budget, pooled: float) -> Routes:
        """Routes go to the pool after the share `pooled` of the cooling."""
        cuts = self._cuts(routes, budget)
        met = []
        for cut in range(cuts):
            if budget.over and (cut or self.best):
                break
            progress = self.job.progress.done = (cut + 1) / cuts
            fleet = self.job.fleet._replace(least=size) if progress < SIZE_HELD else self.job.fleet
            largest = self._largest if progress < SIZE_HELD else math.inf
            anneal = partial(self._anneal, hot * (COLD / hot) ** progress, largest)
            groups = self._groups(routes, fleet)
            tries = self._on_subproblems(anneal, groups, budget.equal_share(cut, cuts))
            done = [
                min(copies, key=lambda piece: cost_of(piece.best)) if copies else self._as_is(group)
                for copies, group in zip(tries, groups, strict=True)
            ]
            routes = Routes.joined([piece.current for piece in done])
            self.iterations += sum(piece.iterations for copies in tries for piece in copies)
            self._penalty = float(np.median([piece.penalty for piece in done]))
            self._offer([piece.best for piece in done])
            if not all(tries):
                self.best = cheapest(self.best, allowed_plan(self.job, routes))
            met += [piece.met for piece in done if progress > pooled]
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
        """For each subproblem, the answer of each worker that had it: several if they are few.

        Once time is up, the rest get none, unless there is no plan yet.
        """
        problem, workers = self.job.problem, self.job.workers
        turns = max(workers, len(groups))
        seeds = np.random.SeedSequence(int(self._rng.integers(2**62))).spawn(turns)
        values: dict[int, Value] = {}

        def work(worker: int) -> None:
            own = range(worker, turns, workers)
            for index, turn in enumerate(own):
                if self.best and self.job.budget.over:
                    break
                share, number = budget.equal_share(index, len(own)), turn % len(groups)
                values[turn] = task(
                    number, subproblem_of(problem, groups[number]), share, seeds[turn]
                )

        with ThreadPoolExecutor(workers) as threads:
            list(threads.map(work, range(workers)))
        return [
            [values[turn] for turn in range(number, turns, len(groups)) if turn in values]
            for number in range(len(groups))
        ]

    def _as_is(self, group: Group) -> _Slice:
        return _Slice(group.routes, None, (Routes.of([]), np.zeros(0)), 0, self._penalty)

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


def _seconds(budget: Budget) -> float:
    """Or as many as its iterations would take."""
    if budget.iterations is None:
        return budget.seconds_left
    return SLICE_SECONDS * budget.iterations / SLICE_ITERATIONS
