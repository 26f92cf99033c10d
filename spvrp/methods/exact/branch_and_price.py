"""`--method branch-and-price`: a bound over all routes for the default method's plan."""

import math
from dataclasses import replace

from columns.routes import Routes, Solution, cheapest
from spvrp.methods.exact.beside import searching_beside
from spvrp.methods.exact.rehearsal import part_for, rehearse
from spvrp.methods.exact.shared import (
    Proof,
    against_pricing,
    first_plan,
    proven,
    refuse,
    search_seconds,
)
from spvrp.methods.job import Job, Outcome, allowed_plan
from spvrp.models.exchange import Exchange
from spvrp.models.pricing.branch_and_price import BranchAndPrice

COUNTS = ("nodes", "capacity_cuts", "subset_row_cuts", "listed_routes", "pricing_rounds")
SEARCH_BESIDE = 20  # times as long as the first search


def solve_by_branch_and_price(job: Job) -> Outcome:
    refuse("branch-and-price", against_pricing(job))
    job = replace(job, exchange=Exchange())
    start, attempt = first_plan(job)
    rehearse(part_for(job, "branch-and-price"))
    with searching_beside(job, start, SEARCH_BESIDE * search_seconds(job)) as beside:
        proof = prove_by_pricing(job, start, attempt.pool)
    best = cheapest(proof.best, *(allowed_plan(job, search.routes) for search in beside))
    return proven(job, proof._replace(best=best), attempt)


def prove_by_pricing(job: Job, start: Solution | None, pool: Routes | None) -> Proof:
    tree = BranchAndPrice(job.problem, job.fleet, job.backend, job.budget, job.exchange)
    best, bound = tree.solve(start, pool or Routes.of([]))
    root_bound = min(tree.root_bound, bound) if 0 <= tree.root_bound < math.inf else None
    return Proof(best, bound, {**{n: tree.counts[n] for n in COUNTS}, "root_bound": root_bound})
