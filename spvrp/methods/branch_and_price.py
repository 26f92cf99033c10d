"""`--method branch-and-price`: a bound over all routes for the default method's plan."""

import math
from concurrent.futures import ThreadPoolExecutor

from columns.cuts.validity import recourse_may_fall
from columns.problem import RESTOCKING, Problem
from columns.routes import Routes
from spvrp.errors import InputError
from spvrp.instance import Instance
from spvrp.methods.job import Job, Outcome
from spvrp.methods.l_shaped import first_plan, proven
from spvrp.models.branch_and_price import BranchAndPrice
from spvrp.translation import is_exact

MAX_CUSTOMERS = 300
COUNTS = ("nodes", "capacity_cuts", "subset_row_cuts", "listed_routes")


def solve_by_branch_and_price(job: Job) -> Outcome:
    if cause := obstacle(job.instance, job.problem):
        raise InputError(f"--method branch-and-price cannot handle {cause}; use --method pool")
    start, attempt = first_plan(job)
    tree = BranchAndPrice(job.problem, job.fleet, job.backend, job.budget)
    with ThreadPoolExecutor(1) as thread:  # so that this one hears Ctrl-C during pricing
        solved = thread.submit(tree.solve, start, attempt.pool or Routes.of([])).result()
    statistics = {
        **{name: tree.counts[name] for name in COUNTS},
        "pricing_rounds": tree.generation.rounds,
        "root_bound": min(tree.root_bound, solved.bound)
        if math.isfinite(tree.root_bound)
        else None,
    }
    return proven(solved.best, attempt, solved.bound, statistics)


def obstacle(instance: Instance, problem: Problem) -> str | None:
    """What keeps pricing from being exact, if anything."""
    if problem.terms.policy == RESTOCKING:
        return "restocking"
    if len(instance.ids) > MAX_CUSTOMERS:
        return f"over {MAX_CUSTOMERS} customers"
    if not is_exact(problem):
        return "costs on an inexact grid"
    if recourse_may_fall(problem, instance.demands):
        return "normal demands mixed with other random ones, or this uneven on an overloaded route"
    return None
