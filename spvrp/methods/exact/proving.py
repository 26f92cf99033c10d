"""`--prove`: the exact method that suits the instance."""

import math
from dataclasses import replace

from columns.policies import RESTOCKING
from columns.pricing.graph import graph_of
from spvrp.errors import InputError
from spvrp.methods.exact.branch_and_price import solve_by_branch_and_price
from spvrp.methods.exact.l_shaped import solve_by_l_shaped
from spvrp.methods.exact.shared import against_edges, against_pricing
from spvrp.methods.exhaustive import solve_exhaustively
from spvrp.methods.job import Job, Outcome

# Stops per route up to which pricing wins: if a route's cost follows from its loads, if they bound
# it, and if they say nothing of it.
EXACT_ROUTE, BOUNDED_ROUTE, UNBOUNDED_ROUTE = 14, 9.5, 7.5


def solve_with_proof(job: Job) -> Outcome:
    if outcome := solve_exhaustively(job):
        return replace(outcome, method="pool")
    if (method := suitable_method(job)) is None:
        raise InputError(
            f"no method can prove a bound here: branch-and-price cannot handle "
            f"{against_pricing(job)}, and l-shaped cannot handle {against_edges(job)}. Drop --prove"
        )
    outcome = solve_by_l_shaped(job) if method == "l-shaped" else solve_by_branch_and_price(job)
    return replace(outcome, method=outcome.method or method)


def suitable_method(job: Job) -> str | None:
    no_pricing, no_edges = against_pricing(job), against_edges(job)
    if no_pricing:
        return None if no_edges else "l-shaped"
    return "branch-and-price" if no_edges or _has_short_routes(job) else "l-shaped"


def _has_short_routes(job: Job) -> bool:
    problem, graph = job.problem, graph_of(job.problem)
    loads = math.ceil(
        problem.nodes["mean"].sum() / min(problem.vehicle.capacity, problem.vehicle.max_load)
    )
    routes = min(max(loads, job.fleet.least), job.fleet.most)
    is_bounded = graph.trips.any() and problem.policy != RESTOCKING
    stops = EXACT_ROUTE if graph.exact else BOUNDED_ROUTE if is_bounded else UNBOUNDED_ROUTE
    return len(job.instance.ids) <= routes * stops
