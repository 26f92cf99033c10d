"""`evaluate`: what a given plan costs."""

from dataclasses import replace
from typing import Any

from scenarios.jit.stopwatch import clock
from spvrp.data.answers.result import Result
from spvrp.data.instance import Instance
from spvrp.data.itineraries import departures_of, nodes_of
from spvrp.data.plan import PlanLike, as_plan, under_plan_options
from spvrp.evaluation.approximations import warn_of_approximations
from spvrp.evaluation.dispatched_cost import under_dispatcher
from spvrp.evaluation.monte_carlo import Sample
from spvrp.evaluation.plan_cost import cost_routes, with_reload_rules
from spvrp.evaluation.translation import problem_of
from spvrp.runtime.budget import Budget
from spvrp.runtime.execution import open_executor

ESTIMATING_SCENARIOS = 10_000


def evaluate(instance: Instance, plan: PlanLike, **options: Any) -> Result:
    """The exact expected cost and risk of a plan, driven as written.

    `plan` is a list of routes, a `Result` or a `Plan`. Its stored options apply unless the
    instance or `options` (see `Instance.with_options`) set others. A plan that breaks a limit is
    costed all the same, with the status "infeasible" and a list of `violations`.

    Extended recourse has no formula, so its cost is estimated on 10,000 days and has a `ci95`.
    So are the costs of time and lateness, on at least 20,000 days, if anything is random. Routes
    without a departure leave at their best time.
    """
    started = clock()
    plan = as_plan(plan)
    instance = under_plan_options(instance, plan, options)
    routes = nodes_of(plan, instance)
    problem = problem_of(instance)
    warn_of_approximations(instance, problem)
    departures = departures_of(plan, instance)
    result = cost_routes(instance, problem, routes, departures=departures, workers=None)
    result = with_reload_rules(result, problem)
    if instance.rules.recourse == "extended":
        with open_executor(None) as executor:
            result = under_dispatcher(result, Sample(ESTIMATING_SCENARIOS, 0), executor, Budget())
    return replace(result, seconds=clock() - started)
