"""The plans of `compare`, and the tables of their paired costs."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd

from columns.routes import Routes
from scenarios.arrays import Floats
from scenarios.statistics import estimate_mean
from spvrp.backends import Backend
from spvrp.data.answers.comparison import (
    EXTENDED,
    LATENESS_COLUMNS,
    MEAN_VALUE,
    PLANS,
    PRICE_COLUMNS,
    TRADITIONAL,
)
from spvrp.data.instance import Instance
from spvrp.data.rules import drivers_policy
from spvrp.errors import NoPlanError
from spvrp.evaluation.arrivals import TimeSums
from spvrp.evaluation.monte_carlo import Sample, replay_plans
from spvrp.evaluation.timetables import Departures
from spvrp.methods.job import Job
from spvrp.methods.planning import Request, mean_value_departures, mean_value_plan
from spvrp.runtime.budget import Budget
from spvrp.runtime.executor import Executor
from spvrp.runtime.progress import Progress
from spvrp.studies.fixed_routes import Pair

EFFORT = {EXTENDED: 2, TRADITIONAL: 1, MEAN_VALUE: 1}  # in the order of starting


class Entrant(NamedTuple):
    routes: Routes
    departures: Departures = None
    solvers: tuple[str | None, ...] = ()  # the `Backend.used` of each job that made it


@dataclass(frozen=True)
class _WatchedRequest(Request):
    """Keeps the backends of its jobs, and of its copies' jobs, to tell which solvers ran."""

    backends: list[Backend] = field(default_factory=list)

    def job(self, budget: Budget, progress: Progress | None = None, ahead: str = "") -> Job:
        job = super().job(budget, progress, ahead)
        self.backends.append(job.backend)
        return job


def plans_for(instance: Instance) -> list[str]:
    return [kind for kind in PLANS if kind != EXTENDED or not instance.beyond_dispatcher]


def made_for(instance: Instance) -> str:
    """The plan for the recourse in force."""
    return EXTENDED if instance.rules.recourse == "extended" else TRADITIONAL


def make_plan(
    requests: dict[str, Request], task: tuple[str, str, float], budget: Budget
) -> Entrant:
    case, kind, unit = task
    request, budget = _WatchedRequest(**vars(requests[case])), budget.within(EFFORT[kind] * unit)
    policy = "extended" if kind == EXTENDED else drivers_policy(request.instance.rules)
    try:
        if kind == MEAN_VALUE:
            routes = mean_value_plan(request, budget)
            departures = mean_value_departures(request.instance, routes)
        else:
            instance = request.instance.with_options(recourse=policy)
            routes, departures = replace(request, instance=instance).plan_with_departures(budget)
    except NoPlanError as error:
        raise NoPlanError(f"{case}, the {kind} plan: {error}") from None
    return Entrant(routes, departures, tuple(backend.used for backend in request.backends))


def solvers_used(entrants: Iterable[Entrant]) -> str | None:
    backend = Backend()
    for entrant in entrants:
        backend.note_used(*entrant.solvers)
    return backend.used


class Trial(NamedTuple):
    """Of one instance's plans."""

    costs: pd.DataFrame
    differences: pd.DataFrame
    departures: dict[str, list[float]]  # by plan, if there is a clock


def try_plans(
    case: str,
    instance: Instance,
    plans: dict[str, Entrant],
    sample: Sample,
    executor: Executor,
    budget: Budget,
) -> Trial:
    routes, departures, _ = zip(*plans.values(), strict=True)
    costs: dict[str, list[Floats]] = {name: [] for name in plans}
    times = {name: TimeSums() for name in plans if instance.has_clock}
    for batch in replay_plans(instance, routes, sample, executor, budget, departures):
        for name, outcomes in zip(plans, batch, strict=True):
            costs[name].append(outcomes.by_scenario["cost"].copy())
            if outcomes.timing is not None:
                times[name].add(outcomes.timing)
    means, differences = cost_tables(case, {name: np.hstack(own) for name, own in costs.items()})
    if times:
        means[list(LATENESS_COLUMNS)] = [
            (late.worst_rate, late.stops_per_day, late.overtime_per_day)
            for late in map(TimeSums.lateness, times.values())
        ]
    return Trial(means, differences, {name: own.departures for name, own in times.items()})


def cost_tables(case: str, costs: dict[str, Floats]) -> tuple[pd.DataFrame, pd.DataFrame]:
    means, differences = [], []
    for name, own in costs.items():
        mean, interval = estimate_mean(own)
        means.append((case, name, mean, *interval, len(own)))
    for baseline, name in combinations(costs, 2):
        mean, interval = estimate_mean(costs[name] - costs[baseline])
        percent = 100 * mean / (costs[baseline].mean() or np.inf)
        differences.append((case, name, baseline, mean, *interval, percent))
    paired = ["baseline", "difference", "difference_low", "difference_high", "percent"]
    return (
        pd.DataFrame(means, columns=["instance", "plan", "mean", "ci_low", "ci_high", "days"]),
        pd.DataFrame(differences, columns=["instance", "plan", *paired]),
    )


def plan_to_keep(instance: Instance, trial: Trial) -> str:
    """The one for the recourse in force, unless a given plan costs less."""
    means = trial.costs.set_index("plan")["mean"]
    return str(means[[made_for(instance), *(n for n in means.index if n not in PLANS)]].idxmin())


def price_of_fixed_routes(pairs: dict[tuple[str, str], list[Pair]]) -> pd.DataFrame:
    """An interval takes two days, so an instance with fewer has no row."""
    rows = []
    for (case, plan), own in pairs.items():
        if len(own) > 1:
            fixed, afresh, kept = np.array(own, float).T
            price, interval = estimate_mean(fixed - afresh)
            percent = 100 * price / (afresh.mean() or np.inf)
            figures = fixed.mean(), afresh.mean(), price, *interval, percent
            rows.append((case, plan, *figures, len(own), int(kept.sum())))
    return pd.DataFrame(rows, columns=["instance", "plan", *PRICE_COLUMNS])


def value_of_stochastic_solution(
    differences: pd.DataFrame, cases: dict[str, Instance]
) -> pd.DataFrame:
    """What the plan made for the recourse in force saves on the mean-value plan."""
    rows = [
        (
            row.instance,
            row.plan,
            -row.difference,
            -row.difference_high,
            -row.difference_low,
            -row.percent,
        )
        for row in differences.itertuples()
        if row.baseline == MEAN_VALUE and row.plan == made_for(cases[row.instance])
    ]
    return pd.DataFrame(
        rows, columns=["instance", "plan", "saving", "ci_low", "ci_high", "percent"]
    )
