"""The dispatcher's scenarios, and a plan's outcomes in them, with a clock or without."""

from collections.abc import Callable, Sequence

import numpy as np

from columns.routes import Routes
from scenarios.arrays import Floats
from scenarios.dispatch.days import with_random_times
from scenarios.dispatch.lateness import late_days
from scenarios.dispatch.log import TimedPlan
from scenarios.dispatch.recovery import dispatch_and_log, dispatch_scenarios
from scenarios.dispatch.rules import Dispatcher, frozen
from scenarios.distributions import Distribution
from scenarios.outcomes import ScenarioOutcomes, empty_outcomes
from scenarios.sampling import latin_hypercube, sample_scenarios
from scenarios.timetable import Timetable, with_timing
from spvrp.data.instance import Instance
from spvrp.evaluation.dispatcher import dispatcher_of
from spvrp.evaluation.translation import variation_of

BATCH_CELLS = 2**18  # days x customers
Sampler = Callable[[Sequence[Distribution], int, np.random.Generator], Floats]


def draw_days(instance: Instance, sampler: Sampler, count: int, rng: np.random.Generator) -> Floats:
    demands = sampler(instance.daily_demands, count, rng)
    if not instance.has_clock:
        return demands
    return with_random_times(demands, variation_of(instance), rng, sampler is latin_hypercube)


def late_chances(
    instance: Instance, plan: Routes, departures: list[float], days: int, rng: np.random.Generator
) -> list[float]:
    """Per route, of ending after the shift. That takes stage one alone, which is quick."""
    dispatcher, timed = (
        dispatcher_of(instance),
        TimedPlan(plan.stops, plan.starts, np.array(departures)),
    )
    sizes = np.diff([*range(0, days, 1 + BATCH_CELLS // len(instance.ids)), days])
    batches = (draw_days(instance, sample_scenarios, size, rng) for size in sizes)
    return (np.sum([late_days(dispatcher, timed, each) for each in batches], 0) / days).tolist()


def dispatch_plan(
    dispatcher: Dispatcher, plan: Routes, table: Timetable | None, days: Floats
) -> ScenarioOutcomes:
    """A route's costs of time include its share of the extra trips'."""
    frozen(dispatcher.distance)  # a copy from another process is not
    if table is None:
        return dispatch_scenarios(dispatcher, plan.stops, plan.starts, days)
    frozen(dispatcher.shifts.travel)
    timed = TimedPlan(plan.stops, plan.starts, table.routes["departure"].copy())
    outcomes, log = dispatch_and_log(dispatcher, timed, days)
    assert log is not None
    timing = with_timing(empty_outcomes(len(days), len(plan)), table, log.arrivals).timing
    assert timing is not None
    for name in ("time_cost", "late_cost"):
        timing.by_scenario[name] += log.by_scenario[name]
        timing.by_route[name] += log.by_route[name]
    return outcomes._replace(timing=timing)
