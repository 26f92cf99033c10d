"""The descent of local branching (Fischetti and Lodi, 2003), which both methods share."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import count
from typing import Any

from columns.costing.limits import limits_recourse
from columns.routes import Routes, Solution, cheapest
from columns.search.anneal import Annealer
from columns.search.confined import STEPS, walk_from
from spvrp.backends import Rows
from spvrp.errors import NoPlanError
from spvrp.methods.exact.shared import without_solver
from spvrp.methods.exhaustive import NO_SPLIT
from spvrp.methods.job import Job, Outcome, allowed_plan
from spvrp.models.edge.branch_and_cut import BranchAndCut
from spvrp.models.edge.model import without_recourse
from spvrp.models.solved import Solved
from spvrp.runtime.budget import Budget

LEVELS = 3  # subproblems per descent
PLANNED_DESCENTS = 2
MOST_SHARE = 0.01  # of the time for one subproblem; more mostly goes into proving its first plan
NODES = 2_000  # per subproblem of a repeatable run, where an iteration is a subproblem
WALKS = 2  # per customer, in search of a first plan
WALK_SHARE = 0.7  # of a subproblem's time, at most
LEAST_SECONDS = 0.5  # to which MOST_SHARE may cut a subproblem
RETRY_FACTOR = 3  # on the time, while no start is found
LEAST_DISTANCE = 4  # between two plans with as many routes


class Descents:
    """Two edge models, with and without recourse, and a log of their subproblems."""

    def __init__(self, job: Job, stochastic: BranchAndCut) -> None:
        self.job, self.stochastic, self.edges = job, stochastic, stochastic.edges
        certain = without_recourse(job.problem, job.fleet)
        self.certain = BranchAndCut(certain, job.fleet, job.backend, stochastic.threads)
        self.log: list[dict[str, Any]] = []
        self.best: Solution | None = None
        self.last = job.start or Routes.of([])
        self.number, self._seconds = 0, 0.0
        self._most_seconds = max(LEAST_SECONDS, MOST_SHARE * job.budget.seconds_left)

    def rounds(self) -> Iterator[int]:
        """One per descent. The time left is shared among the subproblems that are still planned."""
        for self.number in count(1):
            if self._is_over():
                return
            planned = LEVELS * max(1, PLANNED_DESCENTS + 1 - self.number)
            self._seconds = min(self.job.budget.seconds_left / planned, self._most_seconds)
            yield self.number

    def shortest(self, rows: Sequence[Rows]) -> Routes | None:
        """The plan of least travel, with all the time there is if it takes that to find one."""
        planned, model = self._seconds, self.certain
        if self.job.settings.cold_start and limits_recourse(self.job.problem):
            model = self.stochastic  # only it knows those limits
        for tries in count(1):
            self._seconds = planned * RETRY_FACTOR**tries
            solved = self._solve(model, "start", rows)
            if solved.best or solved.finished or self._is_over() or self.job.backend.failures:
                break
        self._seconds = planned
        if solved.best is None and solved.finished and not rows:
            raise NoPlanError(NO_SPLIT)
        return solved.best and solved.best.routes

    def descend(
        self,
        reference: Routes,
        fixed: Sequence[Rows],
        prepare: Callable[[int, list[Rows], int], list[Rows]],
        per_level: int = 1,
    ) -> Iterator[Routes]:
        """Each subproblem's best plan: near the last one's, and outside earlier neighbourhoods.

        It ends at the depth that is set, or else after `LEVELS` levels in a row without a gain.
        `prepare` is called before each subproblem with the level, the rows and the radius, and may
        add rows.
        """
        settings, behind, record = self.job.settings, list(fixed), float("inf")
        kappa, least_kappa = settings.kappa, min(LEAST_DISTANCE, settings.kappa)
        done, end = 0, per_level * (settings.depth or LEVELS)
        while done < end and kappa >= least_kappa and not self._is_over():
            rows = [*behind, self.edges.distance_from(reference, 1, kappa)]
            more = prepare(done // per_level, rows, kappa)
            solved = self._solve(self.stochastic, "stochastic", rows + more, kappa, reference)
            if solved.best is not None:
                done += 1
                if (solved.best.cost < record or more) and not settings.depth:
                    end = per_level * (math.ceil(done / per_level) + LEVELS)
                record = min(record, solved.best.cost)
                behind.append(self.edges.distance_from(reference, kappa + 1))
                reference, kappa = solved.best.routes, settings.kappa
                yield reference
            elif solved.finished:
                return
            else:
                kappa //= 2

    def intensified(self, rows: list[Rows], kappa: int) -> Routes | None:
        solved = self._solve(self.certain, "intensification", rows, kappa)
        return solved.best and solved.best.routes

    def offer(self, routes: Routes) -> Solution | None:
        """Keep the plan if it is the best so far by its exact cost."""
        self.last, plan = routes, allowed_plan(self.job, routes)
        self.best = cheapest(self.best, plan)
        if plan is not None:
            self.job.progress.found(plan.cost)
        return plan

    def outcome(self) -> Outcome:
        if not len(self.last) and self.job.backend.failures:
            return without_solver(self.job)
        if not len(self.last):
            advice = "drop --cold-start" if self.job.settings.cold_start else "allow more"
            raise NoPlanError(
                f"no feasible plan was found in the time given; {advice}, or give --start"
            )
        routes = self.best.routes if self.best else self.last
        return Outcome(routes, statistics={"subproblems": self.log})

    def _solve(
        self,
        model: BranchAndCut,
        kind: str,
        rows: Sequence[Rows],
        kappa: int | None = None,
        near: Routes | None = None,
    ) -> Solved:
        budget = self.job.budget.within(self._seconds)
        start = None
        if near and not self.job.settings.cold_start:
            start = self._first_plan(near, Rows.stacked(rows), budget.share(WALK_SHARE))
        solved = model.solve(
            replace(budget, iterations=NODES) if budget.repeatable else budget, rows, start
        )
        outcomes = ("optimal", "feasible") if solved.best else ("infeasible", "no solution")
        self.log.append(
            {
                "descent": self.number,
                "kind": kind,
                "kappa": kappa,
                "outcome": outcomes[not solved.finished],
                "cost": solved.best and solved.best.cost,
                "seconds": round(budget.seconds_used, 3),
            }
        )
        return solved

    def _first_plan(self, reference: Routes, rows: Rows, budget: Budget) -> Solution | None:
        """Branching alone is slow to meet good plans, because recourse is paid for late."""
        search = Annealer(
            self.stochastic.recourse.problem,
            self.job.fleet,
            self.job.seed_for("walk", len(self.log)),
        )
        confines, best = self.edges.confines(rows), None
        for _ in range(WALKS * self.edges.customers):
            batches = (size for size, _ in replace(budget, iterations=None).batches(STEPS))
            plan = None if budget.over else walk_from(search, reference, confines, batches)
            if plan and rows.slack(self.edges.used_by(plan.routes)).min() >= 0:
                best = cheapest(best, plan)
        return best

    def _is_over(self) -> bool:
        return self.job.budget.over or len(self.log) >= (self.job.budget.iterations or float("inf"))
