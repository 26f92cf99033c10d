"""The cost of a given plan under the dispatcher, which has no formula."""

from collections.abc import Iterator
from dataclasses import replace

from columns.routes import Routes
from scenarios.outcomes import ScenarioOutcomes
from spvrp.data.answers.result import Arrival, Result
from spvrp.data.instance import Instance
from spvrp.data.itineraries import Itinerary, itineraries, itineraries_of, nodes_of
from spvrp.data.rules import drivers_policy
from spvrp.evaluation.arrivals import TimeTally, timed
from spvrp.evaluation.dispatched_days import late_chances
from spvrp.evaluation.dispatcher import mean_arrivals, warn_of_long_trips
from spvrp.evaluation.lateness import time_violations
from spvrp.evaluation.monte_carlo import Sample, judging_scenarios, replay_plans
from spvrp.evaluation.summary import summarise_outcomes
from spvrp.evaluation.timed_cost import LEAST_DAYS, timing_sample, with_times
from spvrp.runtime.budget import Budget
from spvrp.runtime.executor import Executor
from spvrp.runtime.seeds import generator_for

ALONE_SHARE = 0.2  # of the time, for the durations of drivers who cope alone
LATE_CELLS = 5_000_000  # days x customers


def under_dispatcher(result: Result, sample: Sample, executor: Executor, budget: Budget) -> Result:
    """Replace the costs by the dispatcher's, which are exact only if all scenarios are listed."""
    instance, plan = result.instance, Routes.of(nodes_of(result.plan, result.instance))
    if instance.has_clock:
        warn_of_long_trips(instance, plan.stops.tolist())
        sample = sample._replace(size=max(sample.size, LEAST_DAYS))
        result = _with_durations(result, plan, sample, executor, budget.share(ALONE_SHARE))
    scenarios = judging_scenarios(instance, sample, budget)
    sampled = isinstance(scenarios, Sample)
    days = sample.size if sampled else len(scenarios)
    tally = TimeTally(instance, plan, days) if instance.has_clock else None

    def batches() -> Iterator[ScenarioOutcomes]:
        for (outcomes,) in replay_plans(
            instance, [plan], scenarios, executor, budget, [result.departures], keep_arrivals=True
        ):
            if tally and outcomes.timing:
                tally.add(outcomes.timing)
            yield outcomes

    simulation = summarise_outcomes(instance, batches())
    result = replace(result, time_cost=simulation.time_cost, late_cost=simulation.late_cost)
    if tally:
        result = _with_arrivals(result, tally, sample if sampled else None)
    shares = zip(
        result.route_details,
        itineraries(instance, plan.to_lists()),
        simulation.route_costs,
        simulation.route_reloads,
        strict=True,
    )
    details = [
        replace(
            route,
            expected_cost=cost,
            recourse_cost=cost
            - vehicle.distance_cost * route.expected_travel
            - vehicle.fixed_cost
            - (route.time_cost + route.late_cost),
            expected_reloads=reloads,
        )
        for route, (vehicle, _), cost, reloads in shares
    ]
    rest = simulation.mean - result.time_cost - result.late_cost - simulation.call_in_cost
    return replace(
        result,
        expected_cost=simulation.mean,
        recourse_cost=rest - result.travel_cost - result.fixed_cost - result.drop_cost,
        call_in_cost=simulation.call_in_cost,
        route_details=details,
        ci95=simulation.ci95 if sampled else None,
        scenarios=simulation.scenarios,
    )


def _with_durations(
    result: Result, plan: Routes, sample: Sample, executor: Executor, budget: Budget
) -> Result:
    """Like the other limited figures, a duration is that of a driver who copes alone."""
    instance = result.instance
    alone = instance.with_options(recourse=drivers_policy(instance.rules), max_late_risk=None)
    days = timing_sample(instance, sample.seed)
    timed = with_times(replace(result, instance=alone), None, plan, days, executor, budget)
    return replace(result, route_details=timed.route_details, violations=timed.violations)


def _with_arrivals(result: Result, tally: TimeTally, sample: Sample | None) -> Result:
    times, days = tally.routes(), sample and tally.days
    enough = min(LEAST_DAYS, LATE_CELLS // len(result.instance.ids))
    if sample and tally.days < enough:  # time ran out, and too few days cannot judge a limit
        rng, days = generator_for(sample.seed, sample.purpose), enough
        chances = late_chances(result.instance, tally.plan, tally.departures, days, rng)
        times = [
            own._replace(finish=replace(own.finish, late_probability=chance))
            for own, chance in zip(times, chances, strict=True)
        ]
    rows = zip(result.route_details, itineraries_of(result), tally.departures, times, strict=True)
    details = [
        replace(
            route,
            stops=_all_timed(result.instance, driven, departure, own.stops),
            finish=timed(own.finish, departure),
            time_cost=own.time_cost,
            late_cost=own.late_cost,
        )
        for route, driven, departure, own in rows
    ]
    judged = [own._replace(duration=0.0) for own in times]  # `_with_durations` has judged those
    broken = [*result.violations, *time_violations(result, judged, days)]
    status = "infeasible" if broken else "feasible"
    return replace(result, status=status, violations=broken, route_details=details)


def _all_timed(
    instance: Instance, route: Itinerary, departure: float, stops: list[Arrival]
) -> list[Arrival]:
    """A stop that the vehicle reaches on no day shows when it would, on mean times."""
    return list(map(timed, stops, mean_arrivals(instance, route, departure)))
