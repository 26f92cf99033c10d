"""The default method, with an attempt at a proof where the instance's shape promises one.

All cores find a first plan. Then one of them tries the exact method while the others search on.
If it has not succeeded after a share of the time, all search again.
"""

import logging
import math
from contextlib import nullcontext
from dataclasses import replace

from columns.routes import Solution, cheapest
from scenarios.distributions import Normal, Poisson
from scenarios.jit.cache import NotCompiledError, without_compiling
from spvrp.backends import LicenceError
from spvrp.methods.exact.beside import searching_beside
from spvrp.methods.exact.branch_and_price import prove_by_pricing
from spvrp.methods.exact.l_shaped import edge_model, prove_on_edges
from spvrp.methods.exact.proving import suitable_method
from spvrp.methods.exact.rehearsal import part_for, rehearse
from spvrp.methods.exact.shared import Proof, quick_search
from spvrp.methods.heuristic.pool import solve_by_pool
from spvrp.methods.job import Job, Outcome, allowed_plan
from spvrp.methods.registry import proof_may_end
from spvrp.methods.settings import Settings
from spvrp.methods.tours.default import is_long_tour
from spvrp.models.exchange import Exchange
from spvrp.models.solved import Solved

log = logging.getLogger("spvrp")

PROOF_SHARE, LONE_PROOF_SHARE = 0.7, 0.4  # of the time left; the second with a single worker
HURRIED = 3.0  # seconds; whoever allows fewer does not want to wait for the compiler
LOOSE = 2.5  # times its customers, for demands whose recourse has only loose bounds


def solve_and_try_to_prove(job: Job) -> Outcome:
    if (method := ready_method(job)) is None:
        return solve_by_pool(job)
    job = replace(job, exchange=Exchange(), settings=Settings())  # the default reads none of them
    first = quick_search(job)
    searches, proof = [first], None
    best = allowed_plan(job, first.routes)
    if best and not job.budget.over:
        with searching_beside(job, best, math.inf) as beside:
            proof = _try(job, method, best, first)
        searches += beside
        best = cheapest(best, proof and proof.best, *(allowed_plan(job, s.routes) for s in beside))
    if not (job.budget.over or (proof and Solved(best, proof.bound).finished)):
        start = best.routes if best else job.start
        searches.append(solve_by_pool(replace(job, start=start, seed=job.next_seed(2))))
        best = cheapest(best, allowed_plan(job, searches[-1].routes))
    return _joined(searches, best, method, proof)


def _is_promising(job: Job) -> bool:
    random = [demand for demand in job.instance.demands if demand.moments[1]]
    is_tight = any(all(isinstance(it, kind) for it in random) for kind in (Poisson, Normal))
    size = len(job.instance.ids) * (1 if is_tight else LOOSE)
    return proof_may_end(size, job.budget.seconds_left) and not is_long_tour(job)


def ready_method(job: Job) -> str | None:
    """The exact method to try, if any, with its kernels loaded."""
    method = suitable_method(job) if _is_promising(job) else None
    if method is None:
        return None
    try:
        with without_compiling() if job.budget.seconds_left < HURRIED else nullcontext():
            rehearse(part_for(job, method))
    except NotCompiledError:
        log.info("No proof is tried, as it is not compiled yet; a longer run would compile it.")
        return None
    return method


def _try(job: Job, method: str, start: Solution, first: Outcome) -> Proof | None:
    share = PROOF_SHARE if job.workers > 1 else LONE_PROOF_SHARE
    job = replace(job, workers=1, budget=job.budget.share(share))
    try:
        if method == "l-shaped":
            return prove_on_edges(job, edge_model(job, method), start)
        return prove_by_pricing(job, start, first.pool)
    except LicenceError as error:
        job.backend.warn_once(f"{error} The attempt at a proof was given up.")
        return None


def _joined(
    searches: list[Outcome], best: Solution | None, method: str, proof: Proof | None
) -> Outcome:
    last = searches[-1]
    iterations = sum(search.statistics["iterations"] for search in searches)
    statistics = {**last.statistics, "iterations": iterations}
    outcome = replace(last, routes=best.routes if best else last.routes, statistics=statistics)
    if proof is None:
        return outcome
    statistics["proof"] = {"method": method, **proof.statistics}
    if proof.bound <= 0:
        return outcome
    return replace(outcome, lower_bound=proof.bound, bound_scope="global")
