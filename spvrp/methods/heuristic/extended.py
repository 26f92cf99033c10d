"""Planning for the dispatcher, under `--recourse extended`.

Searches on samples of scenarios give finalists, and the model SP-ER recombines their routes. A plan
fits the sample that it was searched on a little too well, so the winner is chosen on another.
"""

import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import islice, permutations, zip_longest

import numpy as np

from columns.costing.cost import allowed_routes
from columns.enumeration import all_routes
from columns.operation import drop_cost, within_counts
from columns.routes import Routes
from columns.search.dispatched import DispatchAnnealer
from scenarios.arrays import Floats
from scenarios.dispatch.days import with_mean_times
from scenarios.dispatch.lateness import LateRisk
from scenarios.sampling import latin_hypercube, listed_scenarios
from spvrp.data.instance import Instance
from spvrp.data.rules import drivers_policy
from spvrp.errors import NoPlanError
from spvrp.evaluation.dispatched_days import draw_days
from spvrp.evaluation.dispatcher import dispatcher_of
from spvrp.evaluation.translation import problem_of
from spvrp.methods.finalists import choose_among
from spvrp.methods.heuristic.ant_colony import solve_by_ants
from spvrp.methods.heuristic.pool import solve_by_pool
from spvrp.methods.job import Job, Outcome
from spvrp.methods.means import on_means
from spvrp.methods.overtime import durations_are_sampled, late_risk, least_late, punctual_routes
from spvrp.models.extended.candidates import Candidates
from spvrp.models.extended.model import check_model_size, fits_model, solve_extended
from spvrp.models.extended.terms import terms_of
from spvrp.runtime.budget import Budget
from spvrp.runtime.progress import Progress

HOT, COLD = 0.1, 0.005  # in typical legs
STAGES = 6  # of a cooling, each on a fresh and larger sample
FIRST_SCENARIOS, LAST_SCENARIOS = 20, 400
MOST_COOLINGS = 4  # per worker; more time buys larger samples
MODEL_ROUTES, MODEL_SCENARIOS = 6_000, 60  # the larger of the paper's two sizes
TINY = 8  # planned customers, up to which the model gets every route
TINY_ROUTES = 1_500
MOST_ORDERS = 24
MODEL_CUSTOMERS = 100  # beyond which the search makes better use of the time
# A cooling of so many customers settles in about so many iterations, or seconds. That grows with
# the cube of the customers, and hardly falls below the fewest.
USUAL_CUSTOMERS, USUAL_ITERATIONS, USUAL_SECONDS, FEWEST_CUSTOMERS = 30, 100_000, 2, 20
LEAST_SCALE, MOST_SCALE = 0.5, 8.0  # of the samples' sizes
LAST_PLANS = 3  # of the model, which join the finalists

# Shares of the time that is left at each step:
START_SHARE, SEARCH_SHARE, TINY_SEARCH_SHARE, MODEL_SHARE = 0.1, 0.8, 0.25, 0.6
RANKING_SHARE = 0.02
ANT_SHARE, ANT_MODEL_SHARE = 0.15, 0.9
ANT_SECONDS = 0.005  # per pair of customers, at most


def search_for_dispatcher(job: Job) -> Outcome:
    """`--method pool`."""
    first = _first_plans(job)
    finalists = _allowed(job, job.start, *first)
    if not finalists:
        return Outcome(first[0])
    customers, risk = len(job.instance.planned), late_risk(job)
    budget = job.budget.share(TINY_SEARCH_SHARE if customers <= TINY else SEARCH_SHARE)
    with ThreadPoolExecutor(job.workers) as threads:
        runs = threads.map(lambda w: _search(job, w, finalists, risk, budget), range(job.workers))
        coolings = [stages for run in runs for stages in run]
    finalists += [stages[-1] for stages in coolings]

    every = all_routes(job.problem, TINY_ROUTES) if customers <= TINY else None
    met = [*finalists, *(plan for stages in coolings for plan in stages[STAGES // 2 :])]
    routes = Routes.joined(met).distinct() if every is None else allowed_routes(job.problem, every)
    if len(job.instance.ids) > MODEL_CUSTOMERS or not fits_model(job.instance):
        return replace(choose_among(job, finalists), pool=routes)
    start = least_late(job, finalists)[-1]
    punctual = punctual_routes(job, risk, routes, start)  # the model cannot limit lateness itself
    left_out = len(routes) - len(punctual)
    complete = every is not None and not left_out and not durations_are_sampled(job.instance)
    outcome = _solve_model(job, punctual, finalists, start, job.budget.share(MODEL_SHARE), complete)
    if not len(risk.scenarios):
        return outcome
    return replace(outcome, statistics={**outcome.statistics, "routes_too_often_late": left_out})


def _first_plans(job: Job) -> list[Routes]:
    """The best first. Drivers who cope alone are late more often than those who stop in time. So
    their plan may take needless routes, and the one on means joins it. If neither keeps the shifts,
    a plan that ignores them will do."""
    job, instance = replace(job, progress=Progress()), job.instance
    plans = []
    if instance.has_clock:
        plans += _plan_of(job, instance.with_options(recourse=drivers_policy(instance.rules)))
    if any(v.shift_end is not None for v in instance.vehicle_types) and not instance.is_certain:
        plans += _plan_of(job, on_means(instance))
    if len(plans) == 2:
        best = choose_among(replace(job, budget=job.budget.share(RANKING_SHARE)), plans).routes
        plans.sort(key=lambda plan: plan is not best)
    return plans or [solve_by_pool(replace(job, budget=job.budget.share(START_SHARE))).routes]


def _plan_of(job: Job, variant: Instance) -> list[Routes]:
    """The variant's plan, if it has one that the job allows."""
    budget = job.budget.share(START_SHARE)
    try:
        found = solve_by_pool(
            replace(job, instance=variant, problem=problem_of(variant), budget=budget)
        )
    except NoPlanError:  # which proves nothing of the dispatcher's problem
        return []
    return _allowed(job, found.routes)


def ants_for_dispatcher(job: Job) -> Outcome:
    """`--method ant-colony`: the ants' routes, each in both directions, and the model."""
    check_model_size(job.instance, "--method ant-colony")
    budget = job.budget.share(ANT_SHARE).within(1 + ANT_SECONDS * len(job.instance.ids) ** 2)
    traditional = solve_by_ants(replace(job, budget=budget, progress=Progress()))
    finalists = _allowed(job, job.start, traditional.routes)
    if not finalists or traditional.pool is None:
        return Outcome(traditional.routes)
    routes = _model_routes(job, Routes.joined(finalists).distinct(), traditional.pool)
    return _solve_model(
        job, routes, finalists, finalists[-1], job.budget.share(ANT_MODEL_SHARE), complete=False
    )


def _model_routes(job: Job, planned: Routes, pool: Routes) -> Routes:
    """The planned routes and the first of the pool, both ways round. The pool has one order per
    set of customers, so other orders fill any room that is left."""
    count = max(len(planned), job.settings.model_routes or MODEL_ROUTES)
    first = planned.to_lists() + pool.take(np.arange(min(len(pool), count))).to_lists()
    routes = planned
    for orders in islice(zip_longest(*map(permutations, first)), MOST_ORDERS):
        both_ways = Routes.of(way for order in orders if order for way in (order, order[::-1]))
        routes = Routes.joined([routes, allowed_routes(job.problem, both_ways)]).distinct()
        if len(routes) >= count:
            break
    return routes.take(np.arange(min(len(routes), count)))


def _allowed(job: Job, *plans: Routes | None) -> list[Routes]:
    problem, fleet = job.problem, job.fleet
    return [
        plan
        for plan in plans
        if plan is not None
        and fleet.least <= len(plan) <= fleet.most
        and len(allowed_routes(problem, plan)) == len(plan)
        and within_counts(problem, plan).all()
        and drop_cost(problem, plan) < math.inf
    ]


def _search(
    job: Job, worker: int, starts: list[Routes], risk: LateRisk, budget: Budget
) -> list[list[Routes]]:
    """For each cooling, the best plan of each of its stages."""
    search = DispatchAnnealer(
        job.problem, dispatcher_of(job.instance), job.fleet, job.seed_for("dispatch", worker), risk
    )
    rng = np.random.default_rng(job.seed_for("days", worker))
    if budget.iterations:
        work = budget.iterations / USUAL_ITERATIONS
    else:
        work = budget.seconds_left / USUAL_SECONDS
    work /= (max(FEWEST_CUSTOMERS, len(job.instance.ids)) / USUAL_CUSTOMERS) ** 3
    count = min(MOST_COOLINGS, max(1, int(work)))
    scale = min(MOST_SCALE, max(LEAST_SCALE, math.sqrt(work / count)))
    coolings = []
    for cooling in range(count):
        plan, stages = starts[(worker + cooling) % len(starts)], []
        for stage in range(STAGES):
            share = budget.equal_share(cooling * STAGES + stage, count * STAGES)
            if share.over:
                break
            size = (
                scale
                * FIRST_SCENARIOS
                * (LAST_SCENARIOS / FIRST_SCENARIOS) ** (stage / (STAGES - 1))
            )
            search.restart(plan, _sample(job, job.settings.scenarios or round(size), rng))
            for iterations, progress in share.batches():
                search.run(iterations, HOT * (COLD / HOT) ** ((stage + progress) / STAGES))
            plan = search.current()
            stages.append(search.best())
            job.progress.best = search.best_cost
        coolings += [stages] if stages else []
    return coolings


def _sample(job: Job, count: int, rng: np.random.Generator) -> Floats:
    listed = _all_days(job.instance)
    if listed is not None and len(listed) <= 2 * count:
        return listed
    return draw_days(job.instance, latin_hypercube, count, rng)


def _all_days(instance: Instance) -> Floats | None:
    listed = None if instance.rules.has_random_times else listed_scenarios(instance.daily_demands)
    return with_mean_times(listed) if listed is not None and instance.has_clock else listed


def _solve_model(
    job: Job, routes: Routes, finalists: list[Routes], start: Routes, budget: Budget, complete: bool
) -> Outcome:
    """`complete` says that these are all allowed routes."""
    scenarios = _sample(
        job, job.settings.scenarios or MODEL_SCENARIOS, np.random.default_rng(job.seed_for("model"))
    )
    as_trips = job.settings.extra_trips == "pool"
    sampled = solve_extended(
        Candidates(dispatcher_of(job.instance), routes, routes if as_trips else None),
        scenarios,
        terms_of(job.instance, job.fleet),
        job.backend,
        budget,
        start=routes.find(start),
        continuous_recourse=job.settings.continuous_recourse,
        workers=job.workers,
    )
    outcome, bound = choose_among(job, finalists + sampled.plans[-LAST_PLANS:]), sampled.bound
    statistics = {
        **outcome.statistics,
        "pool_routes": len(routes),
        "model_days": len(scenarios),
        "model": "SP-ER",
        "model_recourse": "continuous" if job.settings.continuous_recourse else "whole",
        "model_extra_trips": job.settings.extra_trips,
        "model_cost": sampled.cost if sampled.cost < math.inf else None,
        "model_gap": sampled.gap,
        "model_nodes": sampled.nodes,
    }
    outcome = replace(outcome, statistics=statistics, pool=routes)
    if as_trips or not 0 <= bound < math.inf:  # fewer extra trips than the dispatcher has
        return outcome
    listed = _all_days(job.instance)
    if listed is not None and len(listed) == len(scenarios):
        return replace(outcome, lower_bound=bound, bound_scope="global" if complete else "pool")
    if complete:
        return replace(outcome, lower_bound=bound, bound_scope="sample")
    return replace(outcome, statistics={**statistics, "bound_on_pool_and_sample": bound})
