"""One replication of the sample-average method: a proven bound on one sampled problem."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from columns.costing.cost import turn_and_cost
from columns.pool import Pool
from columns.routes import Routes, Solution
from scenarios.arrays import ABSENT, Floats
from scenarios.sampling import latin_hypercube, sample_scenarios
from spvrp.backends import Backend
from spvrp.data.demand import as_distributions
from spvrp.data.instance import Instance
from spvrp.evaluation.dispatched_days import draw_days
from spvrp.evaluation.dispatcher import dispatcher_of
from spvrp.evaluation.translation import fleet_of, problem_of, with_skipping
from spvrp.models.extended.candidates import Candidates
from spvrp.models.extended.model import solve_extended
from spvrp.models.extended.terms import terms_of
from spvrp.models.partition import select_routes
from spvrp.runtime.budget import Budget
from spvrp.runtime.seeds import generator_for

SAMPLERS = {"latin-hypercube": latin_hypercube, "random": sample_scenarios}


@dataclass(frozen=True)
class Experiment:
    instance: Instance
    routes: Routes  # allowed ones, with the start's among them
    start: Routes
    scenarios: int
    sampling: str
    seed: int
    backend: str


class Replication(NamedTuple):
    bound: float
    plan: list[list[int]]  # the best that it found
    backend: str | None


def replicate(experiment: Experiment, task: tuple[int, float], budget: Budget) -> Replication:
    index, seconds = task
    instance, backend = experiment.instance, Backend(experiment.backend)
    if budget.over:
        return Replication(0.0, experiment.start.to_lists(), None)
    rng = generator_for(experiment.seed, "replication", index)
    sampler, count = SAMPLERS[experiment.sampling], experiment.scenarios
    if instance.rules.recourse == "extended":
        solve, scenarios = _with_dispatcher, draw_days(instance, sampler, count, rng)
    else:  # their formula keeps negative normal draws, so a bound on its optimum must too
        solve, scenarios = _with_drivers, sampler(instance.daily_demands, count, rng, True)
    plan, bound = solve(experiment, scenarios, backend, budget.within(seconds))
    return Replication(bound, plan.to_lists(), backend.used)


def _with_dispatcher(
    experiment: Experiment, scenarios: Floats, backend: Backend, budget: Budget
) -> tuple[Routes, float]:
    instance, routes = experiment.instance, experiment.routes
    sampled = solve_extended(
        Candidates(dispatcher_of(instance), routes),
        scenarios,
        terms_of(instance, fleet_of(instance)),
        backend,
        budget,
        start=routes.find(experiment.start),
    )
    return [experiment.start, *sampled.plans][-1], max(0.0, sampled.bound)


def _with_drivers(
    experiment: Experiment, scenarios: Floats, backend: Backend, budget: Budget
) -> tuple[Routes, float]:
    """The true demands decide which routes are allowed, and the sample only what they cost."""
    lifted = dict.fromkeys(("max_load", "max_length", "max_risk", "max_duration"))
    wanted = tuple(
        as_distributions(np.where(scenarios == ABSENT, ABSENT, scenarios.clip(0))[:, 1:])
    )
    fleet = (replace(row, max_length=None, max_duration=None) for row in experiment.instance.fleet)
    sampled = replace(experiment.instance, demands=wanted, fleet=tuple(fleet), presences=None)
    sampled = sampled.with_options(presence=1.0)
    if experiment.instance.skips_stops:  # even if nobody is absent in this sample
        sampled = with_skipping(sampled)
    problem = problem_of(sampled.with_options(**lifted))
    if scenarios.min() < 0:
        signed = np.ascontiguousarray(problem.demand.scenarios + np.minimum(scenarios, 0).T)
        problem = problem._replace(demand=problem.demand._replace(scenarios=signed))
    pool, routes = Pool.of(problem, bounded=False), experiment.routes
    costed = []
    for indices in np.array_split(np.arange(len(routes)), 1 + len(routes) // 5_000):
        if budget.over:
            return experiment.start, 0.0
        batch = routes.take(indices)
        costed.append((batch, turn_and_cost(problem, batch)))
    pool.add(*costed)
    start = Solution(experiment.start, np.inf)
    best, bound = select_routes(pool, fleet_of(sampled), start, backend, budget)
    return best.routes, bound or 0.0
