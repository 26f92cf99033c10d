"""`--method branch-and-price`: a bound over all routes for the default method's plan."""

import math

from columns.routes import Routes
from spvrp.methods.exact.shared import against_pricing, first_plan, proven, refuse
from spvrp.methods.job import Job, Outcome
from spvrp.models.pricing.branch_and_price import BranchAndPrice

COUNTS = ("nodes", "capacity_cuts", "subset_row_cuts", "listed_routes", "pricing_rounds")


def solve_by_branch_and_price(job: Job) -> Outcome:
    refuse("branch-and-price", against_pricing(job))
    start, attempt = first_plan(job)
    tree = BranchAndPrice(job.problem, job.fleet, job.backend, job.budget)
    solved = tree.solve(start, attempt.pool or Routes.of([]))
    statistics = {
        **{name: tree.counts[name] for name in COUNTS},
        "root_bound": min(tree.root_bound, solved.bound)
        if math.isfinite(tree.root_bound)
        else None,
    }
    return proven(job, solved.best, attempt, solved.bound, statistics)
