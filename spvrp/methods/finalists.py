"""Under a dispatcher, the choice among plans that each fit their own sample a little too well."""

from columns.routes import Routes
from spvrp.evaluation.monte_carlo import Sample, daily_costs, judging_days
from spvrp.methods.job import Job, Outcome
from spvrp.runtime.execution import open_executor

CHOOSING_DAYS = 20_000


def choose_among(job: Job, plans: list[Routes]) -> Outcome:
    """The cheapest plan on days that no search has seen; the first of equals."""
    plans = list({tuple(map(tuple, sorted(p.to_lists()))): p for p in plans}.values())
    if len(plans) == 1:
        return Outcome(plans[0])
    count = job.budget.days(CHOOSING_DAYS)
    days = judging_days(job.instance, Sample(count, job.seed, "choice"), job.budget)
    with open_executor(job.workers) as executor:
        costs = daily_costs(job.instance, plans, days, executor, job.budget)
    statistics = {"finalists": len(plans), "days_to_choose": costs.shape[1]}
    return Outcome(plans[int(costs.mean(axis=1).argmin())], statistics=statistics)
