"""`compare`: what planning for uncertainty is worth, on the same days."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations, product
from typing import Any

import numpy as np
import pandas as pd

from columns.routes import Routes
from scenarios.arrays import Floats
from scenarios.statistics import estimate_mean
from spvrp.backends import solver_session
from spvrp.checks import check_count
from spvrp.data.answers.base import Answer
from spvrp.data.ids import Id
from spvrp.data.instance import Instance, named
from spvrp.data.plan import PlanLike, as_plan, nodes_of
from spvrp.data.rules import drivers_policy
from spvrp.errors import InputError, NoPlanError
from spvrp.evaluation.approximations import warn_of_negative_draws
from spvrp.evaluation.monte_carlo import Sample, daily_costs
from spvrp.methods.planning import Request, mean_value_plan
from spvrp.runtime.budget import Budget, make_budget
from spvrp.runtime.execution import open_executor
from spvrp.runtime.interrupts import catching_interrupts
from spvrp.runtime.progress import progress_bar

SECONDS_PER_INSTANCE = 15.0
MEAN_VALUE, TRADITIONAL, EXTENDED = PLANS = ("mean-value", "SP-TR", "SP-ER")
_EFFORT = {EXTENDED: 2, TRADITIONAL: 1, MEAN_VALUE: 1}  # in the order of starting


@dataclass(frozen=True, repr=False, eq=False)
class Comparison(Answer):
    """`print` it for a summary; docs/results.md explains each table."""

    costs: pd.DataFrame
    differences: pd.DataFrame
    value_of_stochastic_solution: pd.DataFrame
    routes: dict[str, dict[str, list[list[Id]]]]  # by instance and plan
    seconds: float
    interrupted: bool

    def to_frame(self) -> pd.DataFrame:
        """Each plan's cost, with its paired difference from the mean-value plan."""
        against = self.differences[self.differences["baseline"] == MEAN_VALUE]
        return self.costs.merge(against, how="left", on=["instance", "plan"])

    def profiles(self) -> pd.DataFrame:
        """Instance x plan: the cost over that instance's best, for performance profiles."""
        means = self.costs.pivot_table("mean", "instance", "plan", sort=False)
        return means.div(means.min(axis=1), axis=0).fillna(1.0)


def compare(
    instances: Instance | Sequence[Instance],
    *,
    plans: Mapping[str, PlanLike] | None = None,
    scenarios: int = 10_000,
    backend: str = "auto",
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
    **options: Any,
) -> Comparison:
    """Make the mean-value, SP-TR and SP-ER plans, and cost them on the same days.

    They are driven under the dispatcher, unless `recourse` was set for an instance or is set here.

    Parameters
    ----------
    plans
        More plans, by name, for a single instance.
    scenarios
        The days on which plans are costed; fewer if time runs out.
    time_limit
        For the whole run; 15 seconds per instance if there is no count of iterations either.

    The others are as in `solve`.
    """
    cases = _cases([instances] if isinstance(instances, Instance) else instances, options)
    check_count("scenarios", scenarios, least=2, most=10**6)
    check_count("seed", seed, least=0)
    found: dict[tuple[str, str], Routes] = _given_plans(cases, plans or {})
    names = [*PLANS, *(name for _, name in found)]
    for instance in cases.values():
        warn_of_negative_draws(instance)
    budget = make_budget(time_limit, iterations, SECONDS_PER_INSTANCE * len(cases))
    requests = {name: Request(case, backend=backend, seed=seed) for name, case in cases.items()}

    with (
        catching_interrupts(budget.interrupt),
        solver_session(),
        progress_bar(budget, progress),
        open_executor(workers, scheduler) as executor,
    ):
        planning = budget.share(1 if budget.repeatable else 0.85)
        unit = executor.seconds_each(planning.seconds_left, 2 * len(cases)) / 2
        tasks = [(case, kind, unit) for kind, case in product(_EFFORT, cases)]
        for index, routes in executor.each(_make_plan, requests, tasks, planning, wait=True):
            found[tasks[index][:2]] = routes
        played = {}
        for index, (case, instance) in enumerate(cases.items()):
            if all((case, name) in found for name in names):
                share = budget.part(index, len(cases)).at_least(0.05)
                entrants = [found[case, name] for name in names]
                days = Sample(scenarios, seed, "comparison")
                costs = daily_costs(instance, entrants, days, executor, share)
                played[case] = _tables(case, dict(zip(names, costs, strict=True)))
    if not played:
        raise NoPlanError("interrupted before the cluster had returned all plans of any instance")
    costs, differences = (
        pd.concat(t, ignore_index=True) for t in zip(*played.values(), strict=True)
    )
    routes_by_id = {
        case: {name: named(cases[case], found[case, name].to_lists()) for name in names}
        for case in played
    }
    worth = _value_of_stochastic_solution(differences, cases)
    interrupted = budget.interrupt.is_set()
    return Comparison(costs, differences, worth, routes_by_id, budget.seconds_used, interrupted)


def _cases(instances: Sequence[Instance], options: dict[str, Any]) -> dict[str, Instance]:
    if not instances:
        raise InputError("give at least one instance")
    cases = {}
    for number, instance in enumerate(instances, 1):
        name = instance.name or f"instance {number}"
        chosen = "recourse" in instance.options or instance.rules.recourse != "traditional"
        changes = options if chosen else {"recourse": "extended", **options}
        cases[f"{name} ({number})" if name in cases else name] = instance.with_options(**changes)
    return cases


def _given_plans(
    cases: dict[str, Instance], plans: Mapping[str, PlanLike]
) -> dict[tuple[str, str], Routes]:
    if plans and len(cases) > 1:
        raise InputError("a given plan belongs to one instance; compare that one alone")
    return {
        (case, f"{name} (given)" if name in PLANS else name): Routes.of(
            nodes_of(as_plan(plan), instance)
        )
        for (case, instance), (name, plan) in product(cases.items(), plans.items())
    }


def _make_plan(
    requests: dict[str, Request], task: tuple[str, str, float], budget: Budget
) -> Routes:
    case, kind, unit = task
    request, budget = requests[case], budget.within(_EFFORT[kind] * unit)
    policy = "extended" if kind == EXTENDED else drivers_policy(request.instance.rules)
    try:
        if kind == MEAN_VALUE:
            return mean_value_plan(request, budget)
        return replace(request, instance=request.instance.with_options(recourse=policy)).plan(
            budget
        )
    except NoPlanError as error:
        raise NoPlanError(f"{case}, the {kind} plan: {error}") from None


def _tables(case: str, costs: dict[str, Floats]) -> tuple[pd.DataFrame, pd.DataFrame]:
    means, differences = [], []
    for name, days in costs.items():
        mean, interval = estimate_mean(days)
        means.append((case, name, mean, *interval, len(days)))
    for baseline, name in combinations(costs, 2):
        mean, interval = estimate_mean(costs[name] - costs[baseline])
        percent = 100 * mean / (costs[baseline].mean() or np.inf)
        differences.append((case, name, baseline, mean, *interval, percent))
    paired = ["baseline", "difference", "difference_low", "difference_high", "percent"]
    return (
        pd.DataFrame(means, columns=["instance", "plan", "mean", "ci_low", "ci_high", "days"]),
        pd.DataFrame(differences, columns=["instance", "plan", *paired]),
    )


def _value_of_stochastic_solution(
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
        if row.baseline == MEAN_VALUE
        and row.plan
        == (EXTENDED if cases[row.instance].rules.recourse == "extended" else TRADITIONAL)
    ]
    return pd.DataFrame(
        rows, columns=["instance", "plan", "saving", "ci_low", "ci_high", "percent"]
    )
