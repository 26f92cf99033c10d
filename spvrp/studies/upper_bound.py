"""The upper bound of `bounds`: choose a plan, and cost it on scenarios that did not choose it."""

from columns.costing.cost import allowed_routes
from columns.routes import Routes
from scenarios.statistics import Estimate
from spvrp.evaluation.approximations import simulation_differs
from spvrp.evaluation.monte_carlo import Sample, replay_plans, scenario_costs
from spvrp.evaluation.plan_cost import cost_routes
from spvrp.evaluation.summary import summarise_outcomes
from spvrp.methods.job import Job
from spvrp.methods.overtime import least_late
from spvrp.runtime.executor import Executor

CHOOSING_SCENARIOS, COSTING_SCENARIOS = 20_000, 200_000


def choose_plan(job: Job, plans: list[Routes], executor: Executor) -> tuple[Routes, list[float]]:
    """The best allowed plan, and each plan's cost: exact, or sampled under a dispatcher."""
    keys = [tuple(map(tuple, sorted(plan.to_lists()))) for plan in plans]
    distinct = dict(zip(keys, plans, strict=True))
    if job.instance.rules.recourse == "extended":
        sample = Sample(job.budget.scenarios(CHOOSING_SCENARIOS), job.seed, "choice of plan")
        budget = job.budget.share(0.5).at_least(0.1)
        costs = scenario_costs(job.instance, list(distinct.values()), sample, executor, budget)
        means = costs.mean(axis=1).tolist()
    else:
        means = [_by_formula(job, plan) for plan in distinct.values()]
    cost = dict(zip(distinct, means, strict=True))
    allowed = [
        k for k, plan in distinct.items() if len(allowed_routes(job.problem, plan)) == len(k)
    ]
    punctual = {id(plan) for plan in least_late(job, [distinct[key] for key in allowed])}
    allowed = [key for key in allowed if id(distinct[key]) in punctual]
    return distinct[min(allowed, key=cost.__getitem__)], [cost[key] for key in keys]


def upper_bound(job: Job, plan: Routes, executor: Executor) -> tuple[Estimate, int]:
    """The plan's cost, and the number of scenarios behind it.

    The formula overrules a simulation that clips wide normal demands, or that has plainly missed
    a rare and dear failure.
    """
    exact = _by_formula(job, plan)
    by_formula = Estimate(exact, (exact, exact)), 0
    if simulation_differs(job.instance):
        return by_formula
    sample = Sample(job.budget.scenarios(COSTING_SCENARIOS), job.seed, "upper bound")
    batches = replay_plans(job.instance, [plan], sample, executor, job.budget.at_least(0.2))
    simulation = summarise_outcomes(job.instance, (batch[0] for batch in batches))
    low, high = simulation.ci95
    missed = abs(exact - simulation.mean) > high - low + 1e-9 * abs(exact)
    if missed and job.instance.rules.recourse != "extended":  # the formula is for drivers
        return by_formula
    return Estimate(simulation.mean, simulation.ci95), simulation.scenarios


def _by_formula(job: Job, plan: Routes) -> float:
    return cost_routes(job.instance, job.problem, plan.to_lists()).expected_cost
