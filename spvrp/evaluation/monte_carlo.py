"""Monte Carlo simulation: replay plans in the same scenarios, batch by batch."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from columns.routes import Routes
from scenarios.arrays import Floats
from scenarios.dispatch.recovery import dispatch_scenarios
from scenarios.dispatch.rules import Dispatcher
from scenarios.distributions import Distribution
from scenarios.outcomes import ScenarioOutcomes
from scenarios.replay import Drivers, drive_scenarios
from scenarios.sampling import listed_scenarios, sample_scenarios
from spvrp.data.instance import Instance
from spvrp.data.itineraries import cost_of_dropped, itineraries
from spvrp.evaluation.dispatcher import check_servable, dispatcher_of
from spvrp.evaluation.drivers import drivers_of
from spvrp.runtime.budget import Budget
from spvrp.runtime.executor import Executor
from spvrp.runtime.seeds import generator_for

LEAST_SCENARIOS = 4  # that are replayed even if time is up
DISPATCHING_PACE = 1e7  # scenarios x customers squared per second, cautiously


class Sample(NamedTuple):
    """Scenarios drawn at random. Each batch has its own seed."""

    size: int
    seed: int
    purpose: str = "simulation"


def judging_scenarios(instance: Instance, sample: Sample, budget: Budget) -> Sample | Floats:
    """All scenarios, for an exact mean, if they are listed and time allows; else the sample."""
    listed = listed_scenarios(instance.demands)
    if listed is None:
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
    rules: Dispatcher | list[Drivers]
    charges: list[_Charges]


def replay_plans(
    instance: Instance,
    plans: Sequence[Routes],
    scenarios: Sample | Floats,
    executor: Executor,
    budget: Budget,
) -> Iterator[list[ScenarioOutcomes]]:
    """For each batch, the outcomes of each plan. A sample is cut short when the budget ends."""
    extended = instance.rules.recourse == "extended"
    rules = dispatcher_of(instance) if extended else [drivers_of(instance, plan) for plan in plans]
    if isinstance(rules, Dispatcher):
        check_servable(instance, rules, Routes.joined(plans).stops.tolist())
    replay = _Replay(instance.demands, plans, rules, [_charges(instance, plan) for plan in plans])
    customers = len(instance.ids)
    size = max(1, 2**20 // customers ** (2 if extended else 1) // 2)
    return executor.map(_replay_batch, replay, _batches(scenarios, min(size, 2**12), budget))


def scenario_costs(
    instance: Instance,
    plans: Sequence[Routes],
    scenarios: Sample | Floats,
    executor: Executor,
    budget: Budget,
) -> Floats:
    """Plan x scenario."""
    batches = replay_plans(instance, plans, scenarios, executor, budget)
    return np.hstack([[outcomes.by_scenario["cost"] for outcomes in batch] for batch in batches])


def _batches(
    scenarios: Sample | Floats, size: int, budget: Budget
) -> Iterator[tuple[Sample, int] | Floats]:
    if not isinstance(scenarios, Sample):
        yield from (scenarios[first : first + size] for first in range(0, len(scenarios), size))
        return
    first = index = 0
    while first < scenarios.size and (first < LEAST_SCENARIOS or not budget.over):
        growing = max(LEAST_SCENARIOS // 2, first // 4)  # short batches first
        count = min(size, scenarios.size - first, growing)
        yield scenarios._replace(size=count), index
        first, index = first + count, index + 1


def _replay_batch(replay: _Replay, batch: tuple[Sample, int] | Floats) -> list[ScenarioOutcomes]:
    if isinstance(batch, tuple):
        (count, seed, purpose), index = batch
        scenarios = sample_scenarios(replay.demands, count, generator_for(seed, purpose, index))
    else:
        scenarios = np.array(batch, order="C")
    if isinstance(replay.rules, Dispatcher):
        rules = replay.rules._replace(distance=_frozen(replay.rules.distance))
        by_plan = [
            dispatch_scenarios(rules, plan.stops, plan.starts, scenarios) for plan in replay.plans
        ]
    else:
        by_plan = [drive_scenarios(drivers, scenarios) for drivers in replay.rules]
    for outcomes, charges in zip(by_plan, replay.charges, strict=True):
        outcomes.by_scenario["cost"] += charges.total
        outcomes.by_route["cost"] += len(scenarios) * charges.by_route
    return by_plan


def _frozen(matrix: Floats) -> Floats:
    """A copy from another process is writable, and numba would compile anew for that."""
    matrix.flags.writeable = False
    return matrix


def _charges(instance: Instance, plan: Routes) -> _Charges:
    routes = plan.to_lists()
    fixed = [route.vehicle.fixed_cost for route in itineraries(instance, routes)]
    return _Charges(np.array(fixed, float), math.fsum(fixed) + cost_of_dropped(instance, routes))
