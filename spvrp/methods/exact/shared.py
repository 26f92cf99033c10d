"""What the exact methods share: their scope, their first plan and their outcome."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

from columns.costing.limits import limits_recourse
from columns.cuts.validity import recourse_may_fall
from columns.policies import RESTOCKING
from columns.pricing.fleet import kinds_of
from columns.routes import Routes, Solution
from spvrp.errors import InputError, NoPlanError, listing
from spvrp.evaluation.approximations import is_exact
from spvrp.methods.exhaustive import NO_SPLIT
from spvrp.methods.heuristic.pool import solve_by_pool
from spvrp.methods.job import Job, Outcome, allowed_plan

MAX_CUSTOMERS = 300
SEARCH_SHARE = 0.15
SEARCH_SECONDS, SECONDS_PER_PAIR = 0.1, 0.00025  # at most; the second per pair of customers


class Proof(NamedTuple):
    best: Solution | None
    bound: float  # over all plans
    statistics: dict[str, Any]


def against_edges(job: Job) -> str | None:
    """What keeps the edge model from being exact, if anything."""
    if job.instance.features:
        return listing(job.instance.features)
    return _against_both(job) if job.problem.symmetric else "asymmetric distances"


def against_pricing(job: Job) -> str | None:
    if job.problem.policy == RESTOCKING and limits_recourse(job.problem):  # of any type
        return "restocking with a limit on length, duration or risk"
    return _against_both(job)


def _against_both(job: Job) -> str | None:
    if len(job.instance.ids) > MAX_CUSTOMERS:
        return f"over {MAX_CUSTOMERS} customers"
    if not is_exact(job.problem):
        return "costs on an inexact grid, or restocking on joint scenarios"
    kinds = kinds_of(job.problem, job.fleet)
    if any(recourse_may_fall(kind.problem, job.instance.demands) for kind in kinds):
        return "normal demands mixed with other random ones, or far over the capacity"
    return None


def refuse(method: str, obstacle: str | None) -> None:
    if obstacle:
        raise InputError(f"--method {method} cannot handle {obstacle}; use --method pool")


def first_plan(job: Job) -> tuple[Solution | None, Outcome]:
    """The default method's plan, unless the start is to be cold, and that method's outcome."""
    outcome = Outcome(job.start or Routes.of([]))
    if not job.settings.cold_start:
        outcome = quick_search(job)
    return allowed_plan(job, outcome.routes), outcome


def quick_search(job: Job) -> Outcome:
    budget = job.budget.share(SEARCH_SHARE).within(search_seconds(job))
    return solve_by_pool(replace(job, budget=budget))


def without_solver(job: Job) -> Outcome:
    """For a method that is left with no plan because its solver failed, as the user was told."""
    budget = job.budget.within(search_seconds(job))
    return replace(solve_by_pool(replace(job, budget=budget)), method="pool")


def search_seconds(job: Job) -> float:
    return SEARCH_SECONDS + SECONDS_PER_PAIR * len(job.instance.ids) ** 2


def proven(job: Job, proof: Proof, attempt: Outcome) -> Outcome:
    """The outcome of an exact method, after the search's `attempt`."""
    best, bound, statistics = proof
    if best is not None:
        bound = bound if best.cost else max(bound, 0.0)
        return Outcome(best.routes, bound if bound >= 0 else None, "global", statistics)
    if job.backend.failures:
        return without_solver(job)
    if bound == math.inf:
        raise NoPlanError(NO_SPLIT)
    if not len(attempt.routes):
        raise NoPlanError("no feasible plan was found in the time given; drop --cold-start")
    return Outcome(attempt.routes)
