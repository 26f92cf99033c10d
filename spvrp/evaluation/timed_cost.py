"""What the clock adds to the exact figures of drivers who cope alone."""

import math
from dataclasses import replace

from columns.problem import Problem
from columns.routes import Routes
from spvrp.data.answers.result import Result
from spvrp.data.instance import Instance
from spvrp.data.itineraries import itineraries
from spvrp.evaluation.arrivals import TimeTally, all_timed, timed
from spvrp.evaluation.lateness import time_violations
from spvrp.evaluation.monte_carlo import Sample, judging_scenarios, replay_plans
from spvrp.runtime.budget import Budget
from spvrp.runtime.executor import Executor

LEAST_DAYS, MOST_DAYS = 20_000, 100_000
CHEAP = 2_000_000  # customers x days


def timing_sample(instance: Instance, seed: int = 0, purpose: str = "timing") -> Sample:
    """By default the days on which `evaluate` costs a plan, and which no search may see."""
    days = round(CHEAP // len(instance.ids), -4)
    return Sample(min(MOST_DAYS, max(LEAST_DAYS, days)), seed, purpose)


def with_times(
    result: Result,
    problem: Problem | None,
    plan: Routes,
    sample: Sample,
    executor: Executor,
    budget: Budget,
) -> Result:
    """`result` has its departures. Only the costs of time and lateness are estimated."""
    instance = result.instance
    scenarios = judging_scenarios(instance, sample, budget)
    sampled = isinstance(scenarios, Sample)
    tally = TimeTally(instance, plan, sample.size if sampled else len(scenarios))
    for (outcomes,) in replay_plans(
        instance,
        [plan],
        scenarios,
        executor,
        budget,
        [result.departures],
        problem=problem,
        keep_arrivals=True,
    ):
        assert outcomes.timing is not None
        tally.add(outcomes.timing)
    times = tally.routes()
    rows = zip(
        result.route_details,
        itineraries(instance, plan.to_lists()),
        tally.departures,
        times,
        strict=True,
    )
    details = [
        replace(
            route,
            stops=all_timed(instance, driven, departure, own.stops),
            finish=timed(own.finish, departure),
            expected_duration=own.duration,
            time_cost=own.time_cost,
            late_cost=own.late_cost,
            expected_cost=route.expected_cost + own.time_cost + own.late_cost,
        )
        for route, driven, departure, own in rows
    ]
    exact, (added, (low, high)) = result.expected_cost, tally.costs.estimate()
    days = tally.costs.count if sampled else None
    broken = [*result.violations, *time_violations(result, times, days)]
    return replace(
        result,
        status="infeasible" if broken else "feasible",
        violations=broken,
        route_details=details,
        expected_cost=exact + added,
        time_cost=math.fsum(own.time_cost for own in times),
        late_cost=math.fsum(own.late_cost for own in times),
        ci95=(exact + low, exact + high) if sampled else None,
        scenarios=None if instance.is_certain else tally.costs.count,
    )
