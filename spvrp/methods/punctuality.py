"""A plan's limits on time, checked on days that its search never saw."""

import math
from dataclasses import replace

import numpy as np

from columns.clock_tables import with_wider_margins
from columns.costing.cost import turn_and_cost
from columns.decomposition import groups_of, subproblem_of
from columns.problem import Fleet, Problem, customer_count
from columns.routes import Routes
from columns.search.anneal import Annealer
from spvrp.data.answers.result import Result
from spvrp.evaluation.lateness import routes_out_of_time
from spvrp.evaluation.plan_cost import cost_routes
from spvrp.evaluation.timed_cost import timing_sample
from spvrp.evaluation.timetables import departures_for
from spvrp.methods.heuristic.schedule import COLDEST
from spvrp.methods.job import Job, allowed_plan
from spvrp.runtime.budget import Budget

MOST_MENDINGS = 3
MENDING_ITERATIONS, MENDING_ROUNDS = 10, 5  # the first is per customer
MOST_MENDED, GROUP_CUSTOMERS = 2_000, 300  # beyond the first, only groups with a late route are
LEAST_SECONDS = 1.0  # for the days, even if time is up
# Kept back per customer, for the days and for departures that need a bisection:
DAYS_SECONDS, DEPARTURE_SECONDS, MOST_SHARE = 0.002, 0.004, 0.15


def for_searching(job: Job) -> Budget:
    """What is left once time is kept back for the check."""
    left = job.budget.seconds_left
    if not job.instance.has_clock or job.instance.is_certain or job.budget.repeatable:
        return job.budget
    bisects = job.problem.clock is not None and job.problem.clock.counts_duration
    kept = (DAYS_SECONDS + bisects * DEPARTURE_SECONDS) * max(100, len(job.instance.ids))
    return job.budget.within(left - min(kept, MOST_SHARE * left))


def checked(job: Job, plan: Routes) -> Result:
    """Routes that were lucky on the search's days are mended, and the plan tried on new days."""
    problem, routes = job.problem, sorted(plan.to_lists())
    for mendings in range(MOST_MENDINGS + 1):
        sample = timing_sample(job.instance, mendings)
        departures = None
        if job.instance.has_clock:  # first, so that it takes no time from the days
            departures = departures_for(job.instance, Routes.of(routes), problem=problem)
        budget = Budget() if job.budget.repeatable else job.budget.at_least(LEAST_SECONDS)
        result = cost_routes(
            job.instance,
            problem,
            routes,
            departures=departures,
            sample=sample,
            budget=budget,
            workers=job.workers,
        )
        late = [routes[index] for index in routes_out_of_time(result)]
        if not late or result.ci95 is None or not allowed_plan(job, Routes.of(routes)):
            break
        problem = with_wider_margins(problem, Routes.of(late))
        routes = sorted(_mended(job, problem, Routes.of(routes)).to_lists())
    return result


def _mended(job: Job, problem: Problem, plan: Routes) -> Routes:
    if allowed_plan(replace(job, problem=problem), plan):  # an earlier departure may do
        return plan
    seed, customers = job.seed_for("mending"), customer_count(problem)
    if customers <= MOST_MENDED:
        return _annealed(problem, job.fleet, plan, seed)
    count, plans = math.ceil(customers / GROUP_CUSTOMERS), []
    for group in groups_of(problem, plan, job.fleet, count, np.random.default_rng(seed)):
        plans.append(group.routes)
        if np.isinf(turn_and_cost(problem, group.routes.copy())).any():
            part = subproblem_of(problem, group)
            plans[-1] = part.in_whole(_annealed(part.problem, part.fleet, part.routes, seed))
    return Routes.joined(plans)


def _annealed(problem: Problem, fleet: Fleet, plan: Routes, seed: np.random.SeedSequence) -> Routes:
    search = Annealer(problem, fleet, seed)
    search.restart(plan)
    for _ in range(MENDING_ROUNDS):
        search.run(MENDING_ITERATIONS * len(problem.nodes), COLDEST)
        if best := search.best():
            return best.routes
    return plan
