"""The plans of `compare`, and the tables of their paired costs."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd

from columns.routes import Routes
from scenarios.arrays import Floats
from scenarios.statistics import estimate_mean
from spvrp.data.answers.comparison import EXTENDED, MEAN_VALUE, PLANS, TRADITIONAL
from spvrp.data.instance import Instance
from spvrp.data.rules import drivers_policy
from spvrp.errors import NoPlanError
from spvrp.methods.planning import Request, mean_value_plan
from spvrp.runtime.budget import Budget

EFFORT = {EXTENDED: 2, TRADITIONAL: 1, MEAN_VALUE: 1}  # in the order of starting


def plans_for(instance: Instance) -> list[str]:
    return [kind for kind in PLANS if kind != EXTENDED or not instance.beyond_dispatcher]


def make_plan(requests: dict[str, Request], task: tuple[str, str, float], budget: Budget) -> Routes:
    case, kind, unit = task
    request, budget = requests[case], budget.within(EFFORT[kind] * unit)
    policy = "extended" if kind == EXTENDED else drivers_policy(request.instance.rules)
    try:
        if kind == MEAN_VALUE:
            return mean_value_plan(request, budget)
        return replace(request, instance=request.instance.with_options(recourse=policy)).plan(
            budget
        )
    except NoPlanError as error:
        raise NoPlanError(f"{case}, the {kind} plan: {error}") from None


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
        if row.baseline == MEAN_VALUE
        and row.plan
        == (EXTENDED if cases[row.instance].rules.recourse == "extended" else TRADITIONAL)
    ]
    return pd.DataFrame(
        rows, columns=["instance", "plan", "saving", "ci_low", "ci_high", "percent"]
    )
