"""The simulations behind a page's figures."""

from typing import Any

import numpy as np

from columns.routes import Routes
from scenarios.statistics import estimate_mean
from spvrp.data.answers.result import Result
from spvrp.data.answers.today import Today
from spvrp.data.itineraries import cost_of_dropped, dropped_nodes, nodes_of
from spvrp.errors import NoPlanError
from spvrp.evaluation.monte_carlo import Sample, judging_scenarios, replay_plans
from spvrp.evaluation.summary import summarise_outcomes
from spvrp.methods.planning import Request, mean_value_departures, mean_value_plan
from spvrp.reports.text.times import is_too_late
from spvrp.runtime.budget import Budget, make_budget
from spvrp.runtime.execution import open_executor, worker_count
from spvrp.runtime.interrupts import catching_interrupts

SCENARIOS = 20_000
BASELINE_SHARE = 0.2  # of the time that the plan took, for the plan on mean demands


def study_of(result: Result) -> dict[str, Any]:
    seconds = 2.0 if result.method == "evaluate" else max(0.3, BASELINE_SHARE * result.seconds)
    budget = make_budget(0.3 if result.interrupted else seconds, None, 0)
    with catching_interrupts(budget.interrupt):
        if isinstance(result, Today):
            return _days_like(result, budget)
        return _against_means(result, budget)


def _days_like(today: Today, budget: Budget) -> dict[str, Any]:
    """The simulation of days with today's customers."""
    day, routes = today.instance, nodes_of(today.plan, today.instance)
    if not (routes or day.call_ins):
        return {"simulation": None}
    standing = sum(route.fixed_cost for route in today.idle_routes)
    standing += today.drop_cost - cost_of_dropped(day, routes)
    scenarios = judging_scenarios(day, Sample(SCENARIOS, 0, "page"), budget)
    with open_executor(today._workers) as executor:
        replay = replay_plans(
            day, [Routes.of(routes)], scenarios, executor, budget, [today.departures]
        )
        batches = [outcomes for (outcomes,) in replay]
    for outcomes in batches:
        outcomes.by_scenario["cost"] += standing
    simulation = summarise_outcomes(day, batches)
    return {"simulation": simulation, "sampled": isinstance(scenarios, Sample)}


def _against_means(result: Result, budget: Budget) -> dict[str, Any]:
    """The plan's simulation, and its saving in the same scenarios over a plan made on means."""
    instance = result.instance
    plans = [Routes.of(nodes_of(result.plan, instance))]
    try:
        request = Request(instance, backend=result._backend, workers=worker_count(result._workers))
        plans.append(mean_value_plan(request, budget.share(0.8)))
    except NoPlanError:
        pass
    scenarios = judging_scenarios(instance, Sample(SCENARIOS, 0, "page"), budget)
    departures = [result.departures, *(mean_value_departures(instance, p) for p in plans[1:])]
    with open_executor(result._workers) as executor:
        batches = list(
            replay_plans(instance, plans, scenarios, executor, budget.at_least(0.4), departures)
        )
    simulation, *others = (summarise_outcomes(instance, own) for own in zip(*batches, strict=True))
    study = {"simulation": simulation, "sampled": isinstance(scenarios, Sample), "baseline": None}
    if others:
        savings = [
            cost
            for ours, theirs in batches
            for cost in theirs.by_scenario["cost"] - ours.by_scenario["cost"]
        ]
        study |= {"baseline": others[0], "saving": estimate_mean(np.array(savings))}
        study["baseline_drops"] = len(dropped_nodes(instance, plans[1].to_lists()))
        if (ours := simulation.lateness) and (theirs := others[0].lateness):
            is_worse = theirs.worst_rate > ours.worst_rate
            study["baseline_is_late"] = is_worse and is_too_late(result, theirs.worst_rate)
    return study
