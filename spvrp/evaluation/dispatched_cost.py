"""The cost of a given plan under the dispatcher, which has no formula."""

from dataclasses import replace

from columns.routes import Routes
from spvrp.data.answers.result import Result
from spvrp.data.itineraries import nodes_of
from spvrp.evaluation.monte_carlo import Sample, judging_scenarios, replay_plans
from spvrp.evaluation.summary import summarise_outcomes
from spvrp.runtime.budget import Budget
from spvrp.runtime.executor import Executor


def under_dispatcher(result: Result, sample: Sample, executor: Executor, budget: Budget) -> Result:
    """Replace the costs by the dispatcher's, which are exact only if all scenarios are listed."""
    instance = result.instance
    scenarios, routes = (
        judging_scenarios(instance, sample, budget),
        Routes.of(nodes_of(result.plan, instance)),
    )
    simulation = summarise_outcomes(
        instance, (b[0] for b in replay_plans(instance, [routes], scenarios, executor, budget))
    )
    shares = zip(
        result.route_details, simulation.route_costs, simulation.route_reloads, strict=True
    )
    details = [
        replace(
            route,
            expected_cost=cost,
            recourse_cost=cost - route.length - instance.vehicle_types[0].fixed_cost,
            expected_reloads=reloads,
        )
        for route, cost, reloads in shares
    ]
    return replace(
        result,
        expected_cost=simulation.mean,
        recourse_cost=simulation.mean - result.travel_cost - result.fixed_cost,
        route_details=details,
        ci95=simulation.ci95 if scenarios is sample else None,
        scenarios=simulation.scenarios,
    )
