"""`--prove`: the exact method that suits the instance."""

import math
from dataclasses import replace

from columns.pricing.graph import graph_of
from spvrp.errors import InputError
from spvrp.methods import branch_and_price
from spvrp.methods.exhaustive import solve_exhaustively
from spvrp.methods.job import Job, Outcome
from spvrp.methods.l_shaped import solve_by_l_shaped
from spvrp.models import edges

# Stops per route up to which pricing wins: if a route's cost follows from its loads, and if not.
SHORT_ROUTE = {True: 14, False: 7.5}


def solve_with_proof(job: Job) -> Outcome:
    if outcome := solve_exhaustively(job):
        return replace(outcome, method="pool")
    against_pricing = branch_and_price.obstacle(job.instance, job.problem)
    against_edges = edges.obstacle(job.instance, job.problem)
    if against_pricing and against_edges:
        raise InputError(
            f"no method can prove a bound here: branch-and-price cannot handle {against_pricing}, "
            f"and l-shaped cannot handle {against_edges}. Drop --prove"
        )
    if against_edges or (not against_pricing and _has_short_routes(job)):
        return replace(branch_and_price.solve_by_branch_and_price(job), method="branch-and-price")
    return replace(solve_by_l_shaped(job), method="l-shaped")


def _has_short_routes(job: Job) -> bool:
    problem = job.problem
    loads = math.ceil(
        problem.nodes["mean"].sum() / min(problem.terms.capacity, problem.terms.max_load)
    )
    routes = min(max(loads, job.fleet.least), job.fleet.most)
    return len(job.instance.ids) <= routes * SHORT_ROUTE[graph_of(problem).exact]
