"""Monte Carlo simulation: replay plans in the same scenarios, batch by batch."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import Any, NamedTuple

import numpy as np

from columns.problem import Problem
from columns.routes import Routes
from scenarios.arrays import ABSENT, Floats
from scenarios.dispatch.days import with_random_times
from scenarios.dispatch.rules import Dispatcher
from scenarios.distributions import Distribution
from scenarios.outcomes import ScenarioOutcomes
from scenarios.replay import Drivers, drive_scenarios
from scenarios.sampling import listed_scenarios, sample_scenarios
from scenarios.skipping_replay import Skippers, Times, skip_scenarios
from scenarios.time_draws import Variation, draw_times
from scenarios.timed_replay import arrival_times
from scenarios.timetable import Timetable, with_timing
from spvrp.data.instance import Instance
from spvrp.data.itineraries import cost_of_dropped, itineraries
from spvrp.evaluation.dispatched_days import dispatch_plan
from spvrp.evaluation.dispatcher import check_servable, dispatcher_of
from spvrp.evaluation.drivers import drivers_of
from spvrp.evaluation.skippers import skippers_of
from spvrp.evaluation.timetables import Departures, timetable_of, visits_by_node
from spvrp.evaluation.translation import carried_over, variation_of, with_skipping
from spvrp.runtime.budget import Budget
from spvrp.runtime.executor import Executor
from spvrp.runtime.seeds import generator_for

LEAST_SCENARIOS = 4  # that are replayed even if time is up
LEAST_TIMED_SCENARIOS = 256  # in a batch; fewer say little about a risk of being late
DISPATCHING_PACE = 1e7  # scenarios x customers squared per second, cautiously


class Sample(NamedTuple):
    """Scenarios drawn at random. Each batch has its own seed."""

    size: int
    seed: int
    purpose: str = "simulation"


def judging_scenarios(instance: Instance, sample: Sample, budget: Budget) -> Sample | Floats:
    """All scenarios, for an exact mean, if they are listed and time allows; else the sample."""
    listed = listed_scenarios(instance.daily_demands)
    if listed is None or instance.rules.has_random_times:
        return sample
    work = len(listed) * len(instance.ids) ** 2 * (instance.rules.recourse == "extended")
    return (
        listed
        if budget.repeatable or work < DISPATCHING_PACE * max(0.2, budget.seconds_left)
        else sample
    )


class _Charges(NamedTuple):
    """What a plan costs on any day."""

    by_route: Floats
    total: float  # with the dropped customers


@dataclass(frozen=True)
class _Replay:
    demands: Sequence[Distribution]
    plans: Sequence[Routes]
    rules: Dispatcher | list[Drivers] | list[Skippers]
    charges: list[_Charges]
    timetables: list[Timetable] | None  # with a clock
    variation: Variation
    keep_arrivals: bool
    times: tuple[Floats, float, Floats] | None  # for skippers: as in their `Times`


class _Batch(NamedTuple):
    sample: Sample  # of this batch's size
    number: int
    given: Floats | None = None  # demands, in place of the sample's


def replay_plans(
    instance: Instance,
    plans: Sequence[Routes],
    scenarios: Sample | Floats,
    executor: Executor,
    budget: Budget,
    departures: Sequence[Departures] | None = None,
    *,
    seed: int = 0,
    problem: Problem | None = None,
    keep_arrivals: bool = False,
) -> Iterator[list[ScenarioOutcomes]]:
    """For each batch, the outcomes of each plan. A sample is cut short when the budget ends.

    `departures` are by plan. The `seed` draws the times of given scenarios, and the instance's
    `problem` saves building it again. Timings have no `arrivals`, unless those are kept.
    """
    extended = instance.rules.recourse == "extended"
    has_absences = not isinstance(scenarios, Sample) and ABSENT in scenarios[:, instance.planned]
    if has_absences and not instance.skips_stops:
        given, instance, problem = instance, with_skipping(instance), None
        plans = [carried_over(plan, given, instance) for plan in plans]
    rules = _rules_for(instance, plans, problem)
    timetables = times = None
    if instance.has_clock:
        times = *instance.travel_times, visits_by_node(instance)["service"].copy()
        pairs = zip(plans, departures or [None] * len(plans), strict=True)
        timetables = [timetable_of(instance, plan, own) for plan, own in pairs]
    charges = [_charges(instance, plan) for plan in plans]
    replay = _Replay(
        instance.daily_demands,
        plans,
        rules,
        charges,
        timetables,
        variation_of(instance),
        keep_arrivals,
        times,
    )
    customers = len(instance.ids)
    size = max(1, 2**20 // customers ** (2 if extended else 1) // 2)
    least = LEAST_TIMED_SCENARIOS if instance.has_clock and not extended else 1
    batches = _batches(scenarios, least, min(max(least, size), 2**12), seed, budget)
    return executor.map(_replay_batch, replay, batches)


def _rules_for(
    instance: Instance, plans: Sequence[Routes], problem: Problem | None
) -> Dispatcher | list[Drivers] | list[Skippers]:
    if instance.rules.recourse == "extended":
        check_servable(
            instance, rules := dispatcher_of(instance), Routes.joined(plans).stops.tolist()
        )
        return rules
    if instance.skips_stops:
        return [skippers_of(instance, plan, problem) for plan in plans]
    return [drivers_of(instance, plan, problem) for plan in plans]


def scenario_costs(
    instance: Instance,
    plans: Sequence[Routes],
    scenarios: Sample | Floats,
    executor: Executor,
    budget: Budget,
    departures: Sequence[Departures] | None = None,
) -> Floats:
    """Plan x scenario."""
    batches = replay_plans(instance, plans, scenarios, executor, budget, departures)
    return np.hstack([[outcomes.by_scenario["cost"] for outcomes in batch] for batch in batches])


def _batches(
    scenarios: Sample | Floats, least: int, size: int, seed: int, budget: Budget
) -> Iterator[_Batch]:
    if not isinstance(scenarios, Sample):
        for index, first in enumerate(range(0, len(scenarios), size)):
            given = scenarios[first : first + size]
            yield _Batch(Sample(len(given), seed, "given days"), index, given)
        return
    first = index = 0
    while first < scenarios.size and (first < LEAST_SCENARIOS or not budget.over):
        growing = max(LEAST_SCENARIOS // 2, least, first // 4)  # short batches first
        count = min(size, scenarios.size - first, growing)
        yield _Batch(scenarios._replace(size=count), index)
        first, index = first + count, index + 1


def _replay_batch(replay: _Replay, batch: _Batch) -> list[ScenarioOutcomes]:
    (count, seed, purpose), index, given = batch
    if given is None:
        scenarios = sample_scenarios(replay.demands, count, generator_for(seed, purpose, index))
    else:
        scenarios = np.array(given, order="C")
    if isinstance(replay.rules, Dispatcher):
        if replay.timetables is not None:
            rng = generator_for(seed, purpose, index, 1)
            scenarios = with_random_times(scenarios, replay.variation, rng)
        plans = zip_longest(replay.plans, replay.timetables or ())
        by_plan = [dispatch_plan(replay.rules, plan, table, scenarios) for plan, table in plans]
    else:
        draws = None
        if replay.timetables is not None:
            draws = draw_times(replay.variation, count, generator_for(seed, purpose, index, 1))
        driven = zip_longest(replay.rules, replay.timetables or ())
        by_plan = [_drive(replay, drivers, table, scenarios, draws) for drivers, table in driven]
    for outcomes, charges in zip(by_plan, replay.charges, strict=True):
        outcomes.by_scenario["cost"] += charges.total
        outcomes.by_route["cost"] += len(scenarios) * charges.by_route
    return by_plan if replay.keep_arrivals else list(map(_without_arrivals, by_plan))


def _drive(
    replay: _Replay, drivers: Any, table: Timetable | None, scenarios: Floats, draws: Any
) -> ScenarioOutcomes:
    if isinstance(drivers, Skippers):
        times = table and replay.times and Times(table, *replay.times, draws)
        outcomes, arrivals = skip_scenarios(drivers, scenarios, times)
        return with_timing(outcomes, table, arrivals) if table else outcomes
    outcomes = drive_scenarios(drivers, scenarios)
    if table is None:
        return outcomes
    return with_timing(outcomes, table, arrival_times(drivers, table, scenarios, draws))


def _without_arrivals(outcomes: ScenarioOutcomes) -> ScenarioOutcomes:
    timing = outcomes.timing
    return outcomes._replace(timing=timing and timing._replace(arrivals=np.zeros((0, 0))))


def _charges(instance: Instance, plan: Routes) -> _Charges:
    routes = plan.to_lists()
    fixed = [route.vehicle.fixed_cost for route in itineraries(instance, routes)]
    return _Charges(np.array(fixed, float), math.fsum(fixed) + cost_of_dropped(instance, routes))
