"""`--method l-shaped`: prove the default method's plan optimal, or find a better one."""

import math
from dataclasses import replace
from typing import Any

from columns.cuts.rows import FAMILIES
from columns.routes import Routes, Solution
from spvrp.errors import InputError, NoPlanError
from spvrp.methods.exhaustive import NO_SPLIT
from spvrp.methods.job import Job, Outcome, allowed_plan
from spvrp.methods.pool import solve_by_pool
from spvrp.models.branch_and_cut import BranchAndCut
from spvrp.models.edges import obstacle, recourse_of

SEARCH_SHARE = 0.15
SEARCH_SECONDS = 0.0005  # times the customers squared, at most


def solve_by_l_shaped(job: Job) -> Outcome:
    model = edge_model(job, "l-shaped")
    start, attempt = first_plan(job)
    solved = model.solve(job.budget, start=start)
    statistics = {
        "nodes": model.counts["nodes"],
        "edges": model.counts["edges"],
        "root_bound": model.root_bound if math.isfinite(model.root_bound) else None,
        "cuts": {family: model.counts[family] for family in FAMILIES},
    }
    return proven(solved.best, attempt, solved.bound, statistics)


def edge_model(job: Job, method: str) -> BranchAndCut:
    if cause := obstacle(job.instance, job.problem):
        raise InputError(f"--method {method} cannot handle {cause}; use --method pool")
    recourse = recourse_of(job.instance, job.problem, job.fleet, job.settings.cuts)
    return BranchAndCut(
        recourse, job.fleet, job.backend, 1 if job.budget.repeatable else job.workers
    )


def first_plan(job: Job) -> tuple[Solution | None, Outcome]:
    """The default method's plan, unless the start is to be cold, and that method's outcome."""
    outcome = Outcome(job.start or Routes.of([]))
    if not job.settings.cold_start:
        budget = job.budget.share(SEARCH_SHARE).within(
            0.2 + SEARCH_SECONDS * len(job.instance.ids) ** 2
        )
        outcome = solve_by_pool(replace(job, budget=budget))
    return allowed_plan(job, outcome.routes), outcome


def proven(
    best: Solution | None, attempt: Outcome, bound: float, statistics: dict[str, Any]
) -> Outcome:
    """The outcome of a method whose bound covers all plans."""
    if best is not None:
        return Outcome(best.routes, bound if bound >= 0 else None, "global", statistics)
    if bound == math.inf:
        raise NoPlanError(NO_SPLIT)
    if not len(attempt.routes):
        raise NoPlanError("no feasible plan was found in the time given; drop --cold-start")
    return Outcome(attempt.routes)
