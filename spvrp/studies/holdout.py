"""With little history, how a plan does on days that it has not seen."""

import logging
from dataclasses import replace

import numpy as np

from scenarios.arrays import ABSENT, Floats
from scenarios.statistics import estimate_mean
from spvrp.data.answers.result import HeldOut
from spvrp.data.history import History
from spvrp.data.instance import Instance
from spvrp.errors import NoPlanError
from spvrp.evaluation.dispatched_cost import under_dispatcher
from spvrp.evaluation.monte_carlo import Sample, scenario_costs
from spvrp.evaluation.plan_cost import cost_routes
from spvrp.evaluation.translation import problem_of
from spvrp.methods.planning import Request
from spvrp.runtime.budget import Budget
from spvrp.runtime.execution import open_executor
from spvrp.runtime.seeds import generator_for

TRIAL_SHARE = 0.2  # of the budget


def hold_out(request: Request, budget: Budget) -> HeldOut | None:
    """Plan on the earlier days alone, and replay the later ones. None if that is not called for."""
    instance, history = request.instance, request.instance.history
    if history is None or history.caution is None:
        return None
    logging.getLogger("spvrp").warning(history.caution)
    split = history.split(np.array([demand.moments[0] for demand in instance.demands]))
    if split is None:
        return None
    early, late = split
    demands, _ = early.applied_to(instance.demands, instance.distances)
    presences = early.presences(instance.presences)
    trial = replace(instance, demands=tuple(demands), presences=presences, history=None)
    try:
        request = replace(request, instance=trial, method="pool", start=None)
        routes, departures = request.plan_with_departures(budget.share(TRIAL_SHARE))
    except NoPlanError:  # the earlier days' means may break a limit that all days' do not
        return None
    planned = cost_routes(
        trial,
        problem_of(trial),
        routes.to_lists(),
        departures=departures,
        budget=budget.share(0.05),
    )
    with open_executor(request.workers) as executor:
        if trial.rules.recourse == "extended":
            planned = under_dispatcher(planned, Sample(2_000, 0), executor, budget.share(0.05))
        days = np.column_stack([np.zeros(len(late)), _with_other_absences(late, instance, history)])
        (costs,) = scenario_costs(trial, [routes], days, executor, budget, [departures])
    return HeldOut(len(early.days), planned.expected_cost, len(late), *estimate_mean(costs))


def _with_other_absences(days: Floats, instance: Instance, history: History) -> Floats:
    """Those that the history does not tell are drawn, since the plan counts on them."""
    chances = np.array([instance.presence(node) for node in range(1, len(instance.ids) + 1)])
    chances[history.tracked] = 1
    return np.where(generator_for(0, "held out").random(days.shape) < chances, days, ABSENT)
