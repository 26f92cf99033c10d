"""`solve`: check the request, run a method, and cost its answer."""

import logging
import math
import os
from dataclasses import replace
from typing import Any

from columns.cost import turn_and_price
from columns.routes import Routes
from scenarios.compiled import clock
from spvrp.backends import Backend
from spvrp.budget import Budget, catching_interrupts
from spvrp.checks import check_choice, check_count, check_number
from spvrp.errors import NoPlanError, listing
from spvrp.evaluation import cost_routes
from spvrp.feasibility import check_possible
from spvrp.instance import Instance
from spvrp.methods import METHODS, load_method
from spvrp.methods.job import Job, Outcome
from spvrp.plan import PlanLike, as_plan, under_plan_options
from spvrp.progress import progress_bar
from spvrp.result import Result
from spvrp.translation import fleet_of, problem_of, warn_of_approximations

log = logging.getLogger("spvrp")

DEFAULT_SECONDS = 10.0
OPTIMALITY_GAP = 1e-5


def solve(
    instance: Instance,
    *,
    method: str = "pool",
    backend: str = "auto",
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    start: PlanLike | None = None,
    progress: bool = False,
    **options: Any,
) -> Result:
    """Plan routes of least expected cost. Ctrl-C returns the best plan so far.

    Parameters
    ----------
    method
        "pool" or "ant-colony".
    backend
        "gurobi", "scip", or "auto": Gurobi where its licence allows, and SCIP elsewhere.
    time_limit
        Seconds of wall time. 10 if there is no count of iterations either.
    iterations, seed, workers
        The same three give the same plan, unless a time limit cuts the run short.
        Iterations are per worker. By default all cores work.
    start
        A plan to improve on. If it keeps to the limits, the answer is never worse.
    progress
        Show a progress bar if standard error is a terminal.
    options
        Changes to the problem, such as `recourse="detour"`; see `Instance.with_options`.

    Raises
    ------
    NoPlanError
        If no plan keeps to the limits, or none was found in time.
    """
    check_choice("method", method, METHODS)
    check_count("seed", seed, least=0)
    budget = make_budget(time_limit, iterations)
    start = None if start is None else as_plan(start)
    instance = under_plan_options(instance, start or as_plan([]), options)
    start_routes = None if start is None else Routes.of(start.nodes(instance))

    with catching_interrupts(budget.interrupt), progress_bar(budget, progress) as shown:
        problem = problem_of(instance)
        warn_of_approximations(instance, problem)
        check_possible(instance, problem)
        job = Job(
            instance=instance,
            problem=problem,
            fleet=fleet_of(instance),
            backend=Backend(backend),
            budget=budget,
            seed=seed,
            workers=worker_count(workers),
            start=start_routes,
            progress=shown,
        )
        fallback = _costed_start(job)
        outcome = load_method(method)(job)
        result = _choose(job, outcome, fallback)
    return replace(
        _with_bound(result, outcome),
        method=method,
        backend=job.backend.used,
        seconds=clock() - budget.started,
        interrupted=budget.interrupt.is_set(),
        statistics=outcome.statistics,
    )


def make_budget(time_limit: float | None, iterations: int | None) -> Budget:
    if iterations is not None:
        check_count("iterations", iterations)
    if time_limit is not None:
        check_number("time_limit", time_limit, positive=True)
        return Budget(clock() + time_limit, iterations)
    return Budget(math.inf if iterations else clock() + DEFAULT_SECONDS, iterations)


def worker_count(workers: int | None) -> int:
    if workers is not None:
        check_count("workers", workers, most=1024)
        return workers
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _costed_start(job: Job) -> Result | None:
    """The start plan with each route in its better direction."""
    if job.start is None:
        return None
    routes = Routes.of(job.start.to_lists())
    turn_and_price(job.problem, routes)
    result = cost_routes(job.instance, job.problem, routes.to_lists())
    if result.violations:
        log.warning(
            f"The start plan is not allowed, so the answer may cost more: {result.violations[0]}."
        )
    return result


def _choose(job: Job, outcome: Outcome, start: Result | None) -> Result:
    found = cost_routes(job.instance, job.problem, sorted(outcome.routes.to_lists()))
    if allowed := [result for result in (found, start) if result and not result.violations]:
        return min(allowed, key=lambda result: result.expected_cost)
    when = "before the interrupt" if job.budget.interrupt.is_set() else "in the time given"
    raise NoPlanError(
        f"no feasible plan was found {when}, though one may exist. In the last attempt, "
        f"{listing(found.violations, 2)}. Relax that limit, add vehicles or allow more time"
    )


def _with_bound(result: Result, outcome: Outcome) -> Result:
    bound, cost = outcome.lower_bound, result.expected_cost
    # A cost below a bound over the pool means that the plan has routes from outside it.
    if bound is None or bound > cost * (1 + OPTIMALITY_GAP):
        return result
    proven = outcome.bound_scope == "global" and bound >= cost * (1 - OPTIMALITY_GAP)
    status = "optimal" if proven else "feasible"
    return replace(
        result, status=status, lower_bound=min(bound, cost), bound_scope=outcome.bound_scope
    )
