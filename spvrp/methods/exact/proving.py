"""`--prove`: the exact method that suits the instance."""

import math
from dataclasses import replace

from columns.pricing.graph import graph_of
from spvrp.errors import InputError
from spvrp.methods.exact.branch_and_price import solve_by_branch_and_price
from spvrp.methods.exact.l_shaped import solve_by_l_shaped
from spvrp.methods.exact.shared import against_edges, against_pricing
from spvrp.methods.exhaustive import solve_exhaustively
from spvrp.methods.job import Job, Outcome

# Stops per route up to which pricing wins: if a route's cost follows from its loads, and if not.
SHORT_ROUTE = {True: 14, False: 7.5}


def solve_with_proof(job: Job) -> Outcome:
    if outcome := solve_exhaustively(job):
        return replace(outcome, method="pool")
    no_pricing, no_edges = against_pricing(job), against_edges(job)
    if no_pricing and no_edges:
        raise InputError(
            f"no method can prove a bound here: branch-and-price cannot handle {no_pricing}, "
            f"and l-shaped cannot handle {no_edges}. Drop --prove"
        )
    if no_edges or (not no_pricing and _has_short_routes(job)):
        method, outcome = "branch-and-price", solve_by_branch_and_price(job)
    else:
        method, outcome = "l-shaped", solve_by_l_shaped(job)
    return replace(outcome, method=outcome.method or method)


def _has_short_routes(job: Job) -> bool:
    problem = job.problem
    loads = math.ceil(
        problem.nodes["mean"].sum() / min(problem.vehicle.capacity, problem.vehicle.max_load)
    )
    routes = min(max(loads, job.fleet.least), job.fleet.most)
    return len(job.instance.ids) <= routes * SHORT_ROUTE[graph_of(problem).exact]
