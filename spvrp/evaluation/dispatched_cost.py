"""The cost of a given plan under the dispatcher, which has no formula."""

from dataclasses import replace

from columns.routes import Routes
from spvrp.data.answers.result import Result
from spvrp.data.itineraries import itineraries, nodes_of
from spvrp.evaluation.monte_carlo import Sample, judging_scenarios, replay_plans
from spvrp.evaluation.summary import summarise_outcomes
from spvrp.runtime.budget import Budget
from spvrp.runtime.executor import Executor


def under_dispatcher(result: Result, sample: Sample, executor: Executor, budget: Budget) -> Result:
    """Replace the costs by the dispatcher's, which are exact only if all scenarios are listed."""
    instance = result.instance
    scenarios, routes = judging_scenarios(instance, sample, budget), nodes_of(result.plan, instance)
    batches = replay_plans(instance, [Routes.of(routes)], scenarios, executor, budget)
    simulation = summarise_outcomes(instance, (batch[0] for batch in batches))
    shares = zip(
        result.route_details,
        itineraries(instance, routes),
        simulation.route_costs,
        simulation.route_reloads,
        strict=True,
    )
    details = [
        replace(
            route,
            expected_cost=cost,
            recourse_cost=cost - vehicle.distance_cost * route.length - vehicle.fixed_cost,
            expected_reloads=reloads,
        )
        for route, (vehicle, _), cost, reloads in shares
    ]
    return replace(
        result,
        expected_cost=simulation.mean,
        recourse_cost=simulation.mean - result.travel_cost - result.fixed_cost - result.drop_cost,
        route_details=details,
        ci95=simulation.ci95 if scenarios is sample else None,
        scenarios=simulation.scenarios,
    )
