"""`bounds`: how far from the best possible a plan is, by sample-average approximation.

The optimum of a sampled problem is on average no higher than the true optimum (Mak, Morton and
Wood, 1999), and so is any proven bound on it. Any plan's cost is an upper bound.
"""

import logging
from dataclasses import dataclass, replace
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np

from columns.costing.cost import allowed_routes
from columns.enumeration import all_routes
from columns.routes import Routes
from scenarios.statistics import Estimate, estimate_mean
from spvrp.backends import solver_session
from spvrp.checks import check_choice, check_count
from spvrp.data.answers.base import AnswerWithPlan
from spvrp.data.ids import Id
from spvrp.data.instance import Instance, named
from spvrp.data.plan import PlanLike, as_plan, nodes_of, under_plan_options
from spvrp.errors import InputError
from spvrp.evaluation.approximations import simulation_differs, warn_of_negative_draws
from spvrp.methods.job import Job
from spvrp.methods.planning import Request, allowed_result, search_apart
from spvrp.methods.settings import MAX_SCENARIOS
from spvrp.models.extended.model import check_model_size
from spvrp.runtime.budget import make_budget
from spvrp.runtime.execution import Executor, open_executor, worker_count
from spvrp.runtime.interrupts import catching_interrupts
from spvrp.runtime.progress import progress_bar
from spvrp.studies.checkpoint import Checkpoint
from spvrp.studies.replication import SAMPLERS, Experiment, Replication, replicate
from spvrp.studies.upper_bound import choose_plan, upper_bound

if TYPE_CHECKING:
    from pandas import DataFrame

DEFAULT_SECONDS = 60.0
SEARCHES = 2
ROUTES_FOR_DISPATCHER, ROUTES_FOR_DRIVERS = 20_000, 200_000  # the most that are enumerated


@dataclass(frozen=True, repr=False)
class Bounds(AnswerWithPlan):
    """Also a plan file. `print` it for a summary; docs/results.md explains each field."""

    instance: Instance
    lower: Estimate | None  # None if an interrupt left fewer than two replications
    upper: Estimate
    gap: float | None
    gap_limit: float | None
    bound_scope: str
    routes: list[list[Id]]
    scenarios: int
    sampling: str
    candidate_routes: int
    replication_bounds: list[float]
    replication_costs: list[float]
    costing_days: int
    backend: str | None
    seconds: float
    interrupted: bool

    def to_frame(self) -> "DataFrame":
        """One row per replication."""
        import pandas as pd

        numbers = range(1, len(self.replication_bounds) + 1)
        columns = {"bound": self.replication_bounds, "plan_cost": self.replication_costs}
        return pd.DataFrame({"replication": numbers, **columns})


def bounds(
    instance: Instance,
    *,
    scenarios: int = 60,
    replications: int = 16,
    sampling: str = "latin-hypercube",
    backend: str = "auto",
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    checkpoint: str | PathLike[str] | None = None,
    start: PlanLike | None = None,
    progress: bool = False,
    **options: Any,
) -> Bounds:
    """Statistical bounds on the least expected cost, and the best plan found.

    Parameters
    ----------
    scenarios, replications, sampling
        So many samples of so many days each, by "latin-hypercube" or at "random".
    time_limit
        For the whole run; 60 seconds if there is no count of iterations either. With `iterations`,
        the answer does not depend on the workers or the cluster.
    checkpoint
        A file in which finished replications are kept, and from which a run resumes.

    The others are as in `solve`.
    """
    check_count("scenarios", scenarios, most=MAX_SCENARIOS)
    check_count("replications", replications, least=2, most=100_000)
    check_choice("sampling", sampling, SAMPLERS)
    check_count("seed", seed, least=0)
    budget = make_budget(time_limit, iterations, DEFAULT_SECONDS)
    instance = under_plan_options(instance, as_plan([] if start is None else start), options)
    if instance.rules.recourse == "restocking":
        raise InputError(
            "a driver's reload rule would learn a sample by heart, so restocking has no sampled "
            "bound; use solve --prove"
        )
    if instance.rules.recourse == "extended":
        check_model_size(instance, "bounds")
    given = None if start is None else Routes.of(nodes_of(as_plan(start), instance))
    request = Request(instance, "pool", backend, seed, worker_count(workers), given)
    saved = Checkpoint(checkpoint, instance, scenarios, sampling, seed)

    with (
        catching_interrupts(budget.interrupt),
        solver_session(),
        progress_bar(budget, progress) as shown,
        open_executor(workers, scheduler) as executor,
    ):
        job = request.job(budget, shown)
        warn_of_negative_draws(instance)
        best, routes, complete = _candidates(request, job, executor, saved)
        experiment = Experiment(instance, routes, best, scenarios, sampling, seed, backend)
        done = _replicate_all(experiment, replications, job, executor, saved)
        plan, costs = choose_plan(job, [best, *(Routes.of(each.plan) for each in done)], executor)
        upper, costing_days = upper_bound(job, plan, executor)

    lower = estimate_mean(np.array([each.bound for each in done])) if len(done) > 1 else None
    job.backend.note_used(*(each.backend for each in done))
    return Bounds(
        instance,
        lower,
        upper,
        gap=upper.mean / lower.mean - 1 if lower and lower.mean > 0 else None,
        # Each interval misses on its one side at most 2.5% of the time.
        gap_limit=upper.ci95[1] / lower.ci95[0] - 1 if lower and lower.ci95[0] > 0 else None,
        bound_scope="sample" if complete else "pool",
        routes=named(instance, sorted(plan.to_lists())),
        scenarios=scenarios,
        sampling=sampling,
        candidate_routes=len(routes),
        replication_bounds=[each.bound for each in done],
        replication_costs=costs[1:],
        costing_days=costing_days,
        backend=job.backend.used,
        seconds=budget.seconds_used,
        interrupted=budget.interrupt.is_set(),
    )


def _candidates(
    request: Request, job: Job, executor: Executor, saved: Checkpoint
) -> tuple[Routes, Routes, bool]:
    """A good plan, the routes to choose from, and whether those are all that are allowed."""
    extended = job.instance.rules.recourse == "extended"
    every = all_routes(job.problem, ROUTES_FOR_DISPATCHER if extended else ROUTES_FOR_DRIVERS)
    search = saved.parts.get("search")
    if search is None:
        budget = job.budget.share(0.04 if every else 0.2)
        outcome = search_apart(request, replace(job, budget=budget), SEARCHES, executor)
        allowed_result(job, outcome)
        pool = [] if every or outcome.pool is None else outcome.pool.distinct().to_lists()
        search = {"plan": outcome.routes.to_lists(), "pool": pool}
        if not job.budget.interrupt.is_set():
            saved.put("search", search)
    routes = allowed_routes(job.problem, every) if every else Routes.of(search["pool"])
    return Routes.of(search["plan"]), routes, every is not None


def _replicate_all(
    experiment: Experiment, count: int, job: Job, executor: Executor, saved: Checkpoint
) -> list[Replication]:
    names = _names_in_checkpoint(job, count, saved)
    left = [index for index in range(count) if names[index] not in saved.parts]
    budget = job.budget.share(1 if job.budget.repeatable else 0.95)
    seconds = executor.seconds_each(budget.seconds_left, len(left))
    tasks = [(index, seconds) for index in left]
    found = {i: Replication(*saved.parts[names[i]]) for i in range(count) if i not in left}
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
    dearest = max(problem.longest_leg, problem.terms.reload_cost, problem.terms.vehicle_cost)
    ordinary = problem.typical_leg >= 0.01 and dearest <= min(1e7, 1e4 * problem.typical_leg)
    if ordinary and not simulation_differs(job.instance):
        return plain
    names = [f"{name} checked" for name in plain]
    if any(
        old in saved.parts and new not in saved.parts for old, new in zip(plain, names, strict=True)
    ):
        logging.getLogger("spvrp").warning(
            "The checkpoint's replications are from a release whose bounds could be false on "
            "numbers like these, so they are run again."
        )
    return names
