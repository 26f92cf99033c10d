"""`bounds`: how far from the best possible a plan is, by sample-average approximation."""

from os import PathLike
from typing import Any

import numpy as np

from columns.routes import Routes
from scenarios.statistics import estimate_mean
from spvrp.api.time_limits import BOUNDS_SECONDS
from spvrp.checks import check_choice, check_count
from spvrp.data.answers.bounds import Bounds
from spvrp.data.instance import Instance
from spvrp.data.itineraries import named, nodes_of
from spvrp.data.plan import PlanLike, as_plan, under_plan_options
from spvrp.errors import InputError, listing
from spvrp.evaluation.approximations import warn_of_negative_draws
from spvrp.methods.idle_clock import without_idle_clock
from spvrp.methods.planning import Request
from spvrp.methods.settings import MAX_SCENARIOS
from spvrp.models.extended.model import check_model_size
from spvrp.runtime.budget import make_budget
from spvrp.runtime.execution import open_executor, worker_count
from spvrp.runtime.interrupts import catching_interrupts
from spvrp.runtime.progress import progress_bar
from spvrp.runtime.session import solver_session
from spvrp.studies.checkpoint import Checkpoint
from spvrp.studies.lower_bound import candidate_routes, replicate_all
from spvrp.studies.replication import SAMPLERS, Experiment
from spvrp.studies.upper_bound import choose_plan, upper_bound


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
    budget = make_budget(time_limit, iterations, BOUNDS_SECONDS)
    instance = under_plan_options(instance, as_plan([] if start is None else start), options)
    if instance.rules.recourse != "extended":
        instance = without_idle_clock(instance)
    if instance.rules.recourse == "restocking":
        raise InputError(
            "a driver's reload rule would learn a sample by heart, so restocking has no sampled "
            "bound; use solve --prove"
        )
    if instance.rules.recourse == "extended":
        check_model_size(instance, "bounds")
    elif instance.has_clock:
        fix = "use solve" if instance.beyond_dispatcher else "use solve, or --recourse extended"
        raise InputError(
            f"bounds cannot handle {listing(instance.clock_features)} under "
            f"{instance.rules.recourse} recourse; {fix}"
        )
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
        best, routes, complete = candidate_routes(request, job, executor, saved)
        experiment = Experiment(instance, routes, best, scenarios, sampling, seed, backend)
        done = replicate_all(experiment, replications, job, executor, saved)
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
        **named(instance, sorted(plan.to_lists()))._asdict(),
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
