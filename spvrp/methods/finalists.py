"""Under a dispatcher, the choice among plans that each fit their own sample a little too well."""

from columns.routes import Routes
from spvrp.evaluation.monte_carlo import Sample, judging_scenarios, scenario_costs
from spvrp.methods.job import Job, Outcome
from spvrp.methods.overtime import least_late
from spvrp.runtime.execution import open_executor

CHOOSING_SCENARIOS = 20_000


def choose_among(job: Job, plans: list[Routes]) -> Outcome:
    """The cheapest plan on scenarios that no search has seen; the first of equals."""
    plans = list({tuple(map(tuple, sorted(p.to_lists()))): p for p in plans}.values())
    plans = least_late(job, plans)
    if len(plans) == 1:
        return Outcome(plans[0])
    count = job.budget.scenarios(CHOOSING_SCENARIOS)
    scenarios = judging_scenarios(job.instance, Sample(count, job.seed, "choice"), job.budget)
    with open_executor(job.workers) as executor:
        costs = scenario_costs(job.instance, plans, scenarios, executor, job.budget)
    statistics = {"finalists": len(plans), "days_to_choose": costs.shape[1]}
    return Outcome(plans[int(costs.mean(axis=1).argmin())], statistics=statistics)
