"""What a method is given, and what it gives back."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from columns.costing.cost import turn_and_cost
from columns.operation import drop_cost, within_counts
from columns.problem import Fleet, Problem, customer_count
from columns.routes import Routes, Solution
from spvrp.backends import Backend
from spvrp.data.instance import Instance
from spvrp.methods.settings import Settings
from spvrp.models.exchange import Exchange
from spvrp.runtime.budget import Budget
from spvrp.runtime.progress import Progress
from spvrp.runtime.seeds import seed_for


@dataclass(frozen=True)
class Job:
    instance: Instance
    problem: Problem
    fleet: Fleet
    backend: Backend
    budget: Budget
    seed: int
    workers: int
    start: Routes | None
    progress: Progress
    settings: Settings
    exchange: Exchange | None = None  # if a proof may run beside the search

    def next_seed(self, run: int = 1) -> int:
        """For a further run of the search, which should not retrace the first."""
        return int(self.seed_for("again", run).generate_state(1)[0])

    def seed_for(self, purpose: str, index: int = 0) -> np.random.SeedSequence:
        return seed_for(self.seed, purpose, index)


@dataclass(frozen=True)
class Outcome:
    routes: Routes  # the best plan; if none kept to the limits, the last attempt
    lower_bound: float | None = None
    bound_scope: str | None = None
    statistics: dict[str, Any] = field(default_factory=dict)
    pool: Routes | None = None  # the routes that it was chosen from
    method: str | None = None  # if another ran than the one asked for


def allowed_plan(job: Job, routes: Routes) -> Solution | None:
    routes = routes.copy()
    cost = float(turn_and_cost(job.problem, routes).sum()) + drop_cost(job.problem, routes)
    if job.problem.operation is None and len(routes.stops) < customer_count(job.problem):
        return None
    allowed = cost < math.inf and job.fleet.least <= len(routes) <= job.fleet.most
    return Solution(routes, cost) if allowed and within_counts(job.problem, routes).all() else None
