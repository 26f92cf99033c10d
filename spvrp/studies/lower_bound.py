"""The lower bound of `bounds`: find candidate routes, and solve many samples over them.

The optimum of a sampled problem is on average no higher than the true optimum (Mak, Morton and
Wood, 1999), and so is any proven bound on it.
"""

import logging
from dataclasses import replace

from columns.costing.cost import allowed_routes
from columns.enumeration import all_routes
from columns.routes import Routes
from spvrp.evaluation.approximations import simulation_differs
from spvrp.methods.job import Job
from spvrp.methods.overtime import durations_are_sampled, late_risk, punctual_routes
from spvrp.methods.planning import Request, allowed_result, search_apart
from spvrp.runtime.executor import Executor
from spvrp.studies.checkpoint import Checkpoint
from spvrp.studies.replication import Experiment, Replication, replicate

SEARCHES = 2
ROUTES_FOR_DISPATCHER, ROUTES_FOR_DRIVERS = 20_000, 200_000  # the most that are enumerated


def candidate_routes(
    request: Request, job: Job, executor: Executor, saved: Checkpoint
) -> tuple[Routes, Routes, bool]:
    """A good plan, the routes to choose from, and whether those are all that are allowed."""
    extended = job.instance.rules.recourse == "extended"
    every = all_routes(job.problem, ROUTES_FOR_DISPATCHER if extended else ROUTES_FOR_DRIVERS)
    search = saved.entries.get("search")
    if search is None:
        budget = job.budget.share(0.04 if every else 0.2)
        outcome = search_apart(request, replace(job, budget=budget), SEARCHES, executor)
        allowed_result(job, outcome)
        pool = [] if every or outcome.pool is None else outcome.pool.distinct().to_lists()
        search = {"plan": outcome.routes.to_lists(), "pool": pool}
        if not job.budget.interrupt.is_set():
            saved.put("search", search)
    routes = allowed_routes(job.problem, every) if every else Routes.of(search["pool"])
    plan = Routes.of(search["plan"])
    if not job.instance.has_clock:
        return plan, routes, every is not None
    punctual = punctual_routes(job, late_risk(job), routes, plan)
    # A sample judges lateness, and may have left out a route that is allowed.
    sampled = len(punctual) < len(routes) or durations_are_sampled(job.instance)
    return plan, punctual, every is not None and not sampled


def replicate_all(
    experiment: Experiment, count: int, job: Job, executor: Executor, saved: Checkpoint
) -> list[Replication]:
    names = _names_in_checkpoint(job, count, saved)
    left = [index for index in range(count) if names[index] not in saved.entries]
    budget = job.budget.share(1 if job.budget.repeatable else 0.95)
    seconds = executor.seconds_each(budget.seconds_left, len(left))
    tasks = [(index, seconds) for index in left]
    found = {i: Replication(*saved.entries[names[i]]) for i in range(count) if i not in left}
    for task, replication in executor.each(replicate, experiment, tasks, budget):
        found[left[task]] = replication
        if replication.bound:  # or a longer run should try again
            saved.put(names[left[task]], list(replication))
        job.progress.done += 1 / count
    done = [found[index] for index in sorted(found)]
    if empty := sum(not each.bound for each in done):
        logging.getLogger("spvrp").warning(
            f"{empty} replications ended before they had proven anything, and count as 0. "
            "Raise --time-limit, or lower --scenarios or --replications."
        )
    return done


def _names_in_checkpoint(job: Job, count: int, saved: Checkpoint) -> list[str]:
    """A replication under a bare number may come from an unscaled model and from samples without
    negative draws. Its bound can be trusted only on ordinary numbers."""
    problem, plain = job.problem, [str(index) for index in range(count)]
    dearest = max(problem.longest_leg, problem.vehicle.reload_cost, problem.vehicle.fixed_cost)
    ordinary = problem.typical_leg >= 0.01 and dearest <= min(1e7, 1e4 * problem.typical_leg)
    if ordinary and not simulation_differs(job.instance):
        return plain
    names = [f"{name} checked" for name in plain]
    if any(
        old in saved.entries and new not in saved.entries
        for old, new in zip(plain, names, strict=True)
    ):
        logging.getLogger("spvrp").warning(
            "The checkpoint's replications are from a release whose bounds could be false on "
            "numbers like these, so they are run again."
        )
    return names
