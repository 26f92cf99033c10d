"""Play plans through the same days, batch by batch."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from columns.costing.reload_rules import reload_ranges
from columns.routes import Routes
from scenarios.arrays import TOLERANCE, Floats
from scenarios.dispatch.recovery import play_days
from scenarios.dispatch.state import Dispatcher
from scenarios.distributions import Distribution
from scenarios.driving import Drivers, drive_days
from scenarios.outcomes import Ledger
from scenarios.sampling import listed_days, sample_days
from spvrp.data.instance import Instance
from spvrp.evaluation.translation import dispatcher_of, problem_of
from spvrp.runtime.budget import Budget
from spvrp.runtime.executor import Executor
from spvrp.runtime.seeds import generator_for

LEAST_DAYS = 4  # that are played even if time is up
DISPATCHING_PACE = 1e7  # days x customers squared per second, cautiously


class Sample(NamedTuple):
    """Days drawn at random. Each batch has its own seed."""

    days: int
    seed: int
    purpose: str = "simulation"


def judging_days(instance: Instance, sample: Sample, budget: Budget) -> Sample | Floats:
    """All days, for an exact mean, if the instance lists them and time allows; else the sample."""
    listed = listed_days(instance.demands)
    if listed is None:
        return sample
    work = len(listed) * len(instance.ids) ** 2 * (instance.rules.recourse == "extended")
    return (
        listed
        if budget.repeatable or work < DISPATCHING_PACE * max(0.2, budget.seconds_left)
        else sample
    )


@dataclass(frozen=True)
class _Game:
    demands: Sequence[Distribution]
    plans: Sequence[Routes]
    rules: Dispatcher | list[Drivers]
    vehicle_cost: float


def play(
    instance: Instance,
    plans: Sequence[Routes],
    days: Sample | Floats,
    executor: Executor,
    budget: Budget,
) -> Iterator[list[Ledger]]:
    """For each batch of days, a ledger per plan. A sample is cut short when the budget ends."""
    extended = instance.rules.recourse == "extended"
    rules = dispatcher_of(instance) if extended else [_drivers(instance, plan) for plan in plans]
    game = _Game(instance.demands, plans, rules, instance.rules.vehicle_cost)
    customers = len(instance.ids)
    size = max(1, 2**20 // customers ** (2 if extended else 1) // 2)
    return executor.map(_play_batch, game, _batches(days, min(size, 2**12), budget))


def daily_costs(
    instance: Instance,
    plans: Sequence[Routes],
    days: Sample | Floats,
    executor: Executor,
    budget: Budget,
) -> Floats:
    """Plan x day."""
    batches = play(instance, plans, days, executor, budget)
    return np.hstack([[ledger.days["cost"] for ledger in batch] for batch in batches])


def _batches(
    days: Sample | Floats, size: int, budget: Budget
) -> Iterator[tuple[Sample, int] | Floats]:
    if not isinstance(days, Sample):
        yield from (days[first : first + size] for first in range(0, len(days), size))
        return
    first = index = 0
    while first < days.days and (first < LEAST_DAYS or not budget.over):
        count = min(size, days.days - first, max(LEAST_DAYS // 2, first // 4))  # short ones first
        yield days._replace(days=count), index
        first, index = first + count, index + 1


def _play_batch(game: _Game, batch: tuple[Sample, int] | Floats) -> list[Ledger]:
    if isinstance(batch, tuple):
        (count, seed, purpose), index = batch
        days = sample_days(game.demands, count, generator_for(seed, purpose, index))
    else:
        days = np.array(batch, order="C")
    if isinstance(game.rules, Dispatcher):
        rules = game.rules._replace(distance=_frozen(game.rules.distance))
        ledgers = [play_days(rules, plan.stops, plan.starts, days) for plan in game.plans]
    else:
        ledgers = [drive_days(d._replace(distance=_frozen(d.distance)), days) for d in game.rules]
    for ledger in ledgers:
        ledger.days["cost"] += len(ledger.routes) * game.vehicle_cost
        ledger.routes["cost"] += len(days) * game.vehicle_cost
    return ledgers


def _frozen(matrix: Floats) -> Floats:
    """A copy from another process is writable, and numba would compile anew for that."""
    matrix.flags.writeable = False
    return matrix


def _drivers(instance: Instance, plan: Routes) -> Drivers:
    rules, tolerance = instance.rules, TOLERANCE * instance.rules.capacity
    if rules.recourse == "restocking":
        by_stop = [np.ravel(ranges) for ranges in reload_ranges(problem_of(instance), plan)]
        switches = np.full((len(by_stop), max(map(len, by_stop))), -np.inf)
        for row, own in zip(switches, by_stop, strict=True):
            row[: len(own)] = own - tolerance
    else:
        threshold = tolerance if rules.recourse == "traditional" else -np.inf
        switches = np.full((len(plan.stops), 1), threshold)
    capacity, reload_cost = float(rules.capacity), float(rules.reload_cost)
    return Drivers(instance.distances, plan.stops, plan.starts, switches, capacity, reload_cost)
