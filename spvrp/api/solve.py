"""`solve`: check the request, run a method, and cost its answer."""

import logging
from dataclasses import replace
from typing import Any

from columns.costing.cost import turn_and_cost
from columns.routes import Routes
from spvrp.api.time_limits import PROVE_SECONDS, SOLVE_SECONDS
from spvrp.checks import check_choice, check_count, flag
from spvrp.data.answers.result import Result
from spvrp.data.instance import Instance
from spvrp.data.itineraries import departures_of, nodes_of
from spvrp.data.plan import PlanLike, as_plan, under_plan_options
from spvrp.errors import InputError
from spvrp.evaluation.approximations import warn_of_approximations
from spvrp.evaluation.dispatched_cost import under_dispatcher
from spvrp.evaluation.monte_carlo import Sample
from spvrp.evaluation.plan_cost import cost_routes, with_reload_rules
from spvrp.methods.idle_clock import with_the_times, without_idle_clock
from spvrp.methods.job import Job, Outcome
from spvrp.methods.planning import Request, allowed_of, allowed_result, run_method, search_apart
from spvrp.methods.punctuality import for_searching
from spvrp.methods.registry import ATTEMPT, METHODS, PROVE, may_attempt_proof, method_for
from spvrp.methods.settings import SETTING_NAMES, Settings, idle_settings
from spvrp.runtime.budget import Budget, make_budget
from spvrp.runtime.execution import open_executor, worker_count
from spvrp.runtime.interrupts import catching_interrupts
from spvrp.runtime.progress import progress_bar
from spvrp.runtime.session import solver_session
from spvrp.studies.holdout import hold_out

log = logging.getLogger("spvrp")

OPTIMALITY_GAP = 1e-5
ROUNDING_GAP = 1e-6  # by which tolerances may lift a true bound over the cost
REPORTING_SCENARIOS = 100_000


def solve(
    instance: Instance,
    *,
    method: str = "pool",
    prove: bool = False,
    no_prove: bool = False,
    backend: str = "auto",
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    start: PlanLike | None = None,
    searches: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
    **options: Any,
) -> Result:
    """Plan routes of least expected cost. Ctrl-C returns the best plan so far.

    Parameters
    ----------
    method
        See docs/methods.md.
    prove
        Take the exact method that suits the instance, and stop once the plan is proven optimal.
    no_prove
        Only search. Otherwise the default method, within a time limit, also tries a proof where one
        may be quick, and stops once it has one.
    backend
        "gurobi", "scip", or "auto": Gurobi where its licence allows, and SCIP elsewhere.
    time_limit
        Seconds of wall time. 10, or 60 with `prove`, if there is no count of iterations either.
    iterations, seed, workers
        The same three give the same plan, unless a time limit cuts the run short.
        Iterations are per worker. By default all cores work.
    start
        A plan to improve on. If it keeps to the limits, the answer is never worse.
    searches, scheduler
        Run so many independent searches and keep the best, on the Dask cluster at this address
        if one is given. A cluster runs one per thread by default.
    progress
        Show a progress bar if standard error is a terminal.
    options
        Changes to the problem, such as `recourse="detour"` (see `Instance.with_options`), and
        the methods' own settings, such as `kappa=10`.

    Raises
    ------
    NoPlanError
        If no plan keeps to the limits, or none was found in time.
    """
    check_choice("method", method, METHODS)
    check_count("seed", seed, least=0)
    if prove and method != "pool":
        raise InputError(f"--prove picks the method; drop it, or drop --method {method}")
    if no_prove and (prove or method in ("l-shaped", "branch-and-price")):
        asked = "--prove" if prove else f"--method {method}"
        raise InputError(f"--no-prove contradicts {asked}; drop one of them")
    method = PROVE if prove else method
    budget = make_budget(time_limit, iterations, PROVE_SECONDS if prove else SOLVE_SECONDS)
    chosen = {name: options.pop(name) for name in SETTING_NAMES if name in options}
    settings = Settings(**chosen)
    start = None if start is None else as_plan(start)
    instance = under_plan_options(instance, start or as_plan([]), options)
    method = method_for(method, without_idle_clock(instance))
    if method.startswith(("tour-", "sampled-")):
        instance = _as_one_tour(instance, method)
    whole, instance = instance, without_idle_clock(instance)
    start_routes = None if start is None else Routes.of(nodes_of(start, instance, as_start=True))
    request = Request(
        instance, method, backend, seed, worker_count(workers), start_routes, settings
    )
    extended = instance.rules.recourse == "extended"
    is_single = searches is None and scheduler is None
    attempts = method == "pool" and is_single and not (no_prove or prove or budget.repeatable)
    to_run = ATTEMPT if attempts and may_attempt_proof(instance, budget.seconds_left) else method
    for name in idle_settings(chosen, method, instance.rules.recourse):
        log.warning(f"{flag(name)} has no effect on this method and recourse.")

    with (
        catching_interrupts(budget.interrupt),
        solver_session(),
        progress_bar(budget, progress) as shown,
    ):
        job = request.job(budget, shown, ahead=to_run)
        warn_of_approximations(instance, job.problem)
        fallback = _costed_start(job, departures_of(start or as_plan([]), instance))
        held_out = hold_out(request, budget)
        job = replace(job, budget=budget.share(0.95 if extended and not iterations else 1))
        job = replace(job, budget=for_searching(replace(job, instance=whole)))
        if is_single:
            outcome = run_method(to_run, job)
        else:
            with open_executor(workers, scheduler) as executor:
                outcome = search_apart(request, job, searches, executor)
        job = replace(job, budget=budget)
        result = allowed_result(job, outcome, None if extended else fallback)
        result = with_reload_rules(result, job.problem)
        if whole is not instance:
            result = with_the_times(result, whole, budget, job.workers)
        if extended:
            result = _with_estimate(result, job, budget)
    return replace(
        _with_bound(result, outcome),
        held_out=held_out,
        method=outcome.method or method,
        backend=job.backend.used,
        seconds=budget.seconds_used,
        interrupted=budget.interrupt.is_set(),
        statistics=outcome.statistics,
        _workers=workers,
        _backend=backend,
    )


def _as_one_tour(instance: Instance, method: str) -> Instance:
    rules = instance.rules
    limits = ("max_length", "max_risk", "max_duration")
    clashes = [name for name in limits if getattr(rules, name) is not None]
    clashes += ["max_load"] * (instance.options.get("max_load") is not None)
    if rules.vehicles not in (None, 1) and (rules.exact_fleet or "vehicles" in instance.options):
        clashes.append("exact_fleet" if rules.exact_fleet else "vehicles")
    vehicle = instance.vehicle_types[0]
    if not clashes and (vehicle.max_length or vehicle.max_duration):
        raise InputError(
            f"--method {method} plans one tour without limits; empty the fleet's max_length and "
            "max_duration, or use --method pool"
        )
    if clashes:
        raise InputError(
            f"--method {method} plans one tour without limits; drop {flag(clashes[0])}, "
            "or use --method pool"
        )
    return instance.with_options(vehicles=1, max_load=None)


def _costed_start(job: Job, departures: list[float | None] | None) -> Result | None:
    """The start plan as written, if it has departures and they keep to the limits. Otherwise with
    each route in its better direction."""
    if job.start is None:
        return None
    if departures and len(departures) == len(job.start):
        given = cost_routes(job.instance, job.problem, job.start.to_lists(), departures=departures)
        if not given.violations:
            return given
    routes = Routes.of(job.start.to_lists())
    turn_and_cost(job.problem, routes)
    result = cost_routes(job.instance, job.problem, routes.to_lists())
    if result.violations:
        log.warning(
            f"The start plan is not allowed, so the answer may cost more: {result.violations[0]}."
        )
    return result


def _with_estimate(result: Result, job: Job, budget: Budget) -> Result:
    """The dispatcher's cost, on days that neither the search nor the choice has seen."""
    count = budget.scenarios(REPORTING_SCENARIOS)
    rest = budget.at_least(0.2)
    with open_executor(job.workers) as executor:
        result = under_dispatcher(result, Sample(count, job.seed, "report"), executor, rest)
    return allowed_of(job, result)


def _with_bound(result: Result, outcome: Outcome) -> Result:
    bound, cost, scope = outcome.lower_bound, result.expected_cost, outcome.bound_scope
    if scope == "sample":  # about other days than the cost is, so it may lie on either side
        return replace(result, lower_bound=bound, bound_scope=scope)
    # A cost below a bound over the pool means that the plan has routes from outside it.
    if bound is None or (scope == "pool" and bound > cost + OPTIMALITY_GAP * abs(cost)):
        return result
    if scope == "global" and bound > cost + ROUNDING_GAP * abs(cost):
        log.warning(
            f"The method's lower bound, {bound:.9g}, exceeds the cost of its own plan, {cost:.9g}. "
            "That is a numerical fault, so no bound is given. The plan and its cost are sound; "
            "try another --backend."
        )
        return result
    proven = scope == "global" and bound >= cost * (1 - OPTIMALITY_GAP)
    status = "optimal" if proven else "feasible"
    return replace(result, status=status, lower_bound=min(bound, cost), bound_scope=scope)
