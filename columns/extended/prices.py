"""A Lagrangian relaxation of SP-ER's equations 7, which splits it by scenario and by route.

A route pays the price of each customer that it leaves waiting, and a completion or an extra trip
earns the price of each that it serves. Any prices give a cut: a cost per route, whose sum is at
most a plan's true cost. The best prices give the LP's bound. They are found by raising the price
of a customer who waits more often than it is served, under the soft choices of `shares`.
"""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from columns.extended.sample import Sample, Sets, price_of, prices_of, served_marks, waiting_price
from columns.extended.shares import MOST_POWER, Partition, balance_rows
from scenarios.arrays import Floats, Ints, Records, records
from scenarios.jit.compiled import inline, kernel

ROUTE_SOFTNESS = 0.5  # relative to that of a completion or a trip
REACH = 16.0  # in softnesses: a choice that is dearer by more is left out of a round
TRUST = 4.0  # in softnesses: how far a price may move in a round, lest it outrun that reach
SWEEPS = 10  # over the partition's rows, per step of the prices
STEP, MOMENTUM, STEEPEST = 0.3, 0.8, 3.0
TRACE = 1e-3  # of a customer, below which waiting and being served count as equal
BATCH_WORK = 30_000_000  # completions looked at, between two looks at the clock
MOST_CHOICES = 8  # of a route in a scenario, on average


class Prices(NamedTuple):
    waiting: Floats  # scenario x node
    rows: Floats  # the partition's duals

    def copy(self) -> "Prices":
        return Prices(self.waiting.copy(), self.rows.copy())


class Cut(NamedTuple):
    """A plan costs at least `constant` plus its routes' `costs`."""

    costs: Floats
    constant: float
    constants: Floats  # per scenario
    earnings: Floats  # scenario x completion
    trip_losses: Floats  # each trip's cost, less what it earns


class _Round(NamedTuple):
    """The routes, completions and trips that are nearly worth choosing."""

    routes: Ints
    partition: Partition
    choice_starts: Ints  # per route and scenario
    choices: Records  # completions; -1 is the way straight home
    trips: Ints
    costs: Floats  # per route
    shares: Floats
    earnings: Floats  # per completion
    use: Floats
    first: Floats  # per price: where it began,
    left: Floats  # how much of the customer waits,
    served: Floats  # is served,
    speed: Floats  # and how fast its price moves


def cut_at(sample: Sample, routes: Ints, prices: Prices, stopped: Callable[[], bool]) -> Cut | None:
    costs, size = np.empty(len(routes)), 1 + BATCH_WORK // max(1, sample.marks.size)
    earnings = prices_of(sample.completions, prices.waiting).reshape(sample.marks.shape)
    for first in range(0, len(routes), size):
        if first and stopped():
            return None
        some = slice(first, first + size)
        _cost_routes(sample, routes[some], prices.waiting, earnings, costs[some])
    losses = sample.trip_costs - prices_of(sample.trips, prices.waiting)
    gaining = np.flatnonzero(losses < 0)
    gains = np.bincount(sample.trip_scenarios[gaining], losses[gaining], len(sample.weights))
    return Cut(costs, float(sample.weights @ gains), gains.astype(float), earnings, losses)


def improve_prices(
    sample: Sample,
    routes: Ints,
    partition: Partition,
    cut: Cut,
    prices: Prices,
    softness: float,
    steps: Iterable[int],
) -> Floats:
    """Move the prices, at which `cut` was made, as if there were no other routes than these.

    `steps` come in batches. Returns the routes' shares.
    """
    groups = len(routes) * len(prices.waiting)
    earnings = cut.earnings.flatten()
    this = _Round(
        routes,
        partition,
        np.zeros(groups + 1, int),
        records(
            MOST_CHOICES * groups + sample.marks.shape[1] + 1,
            completion=int,
            detour=float,
            chance=float,
        ),
        np.flatnonzero(cut.trip_losses < REACH * softness),
        np.zeros(len(routes)),
        np.zeros(len(routes)),
        earnings,
        np.zeros(len(earnings)),
        prices.waiting.flatten(),
        *np.zeros((3, prices.waiting.size)),
    )
    reach = REACH * softness
    while not _list_choices(sample, this, cut.earnings, reach):
        reach = reach / 2 if reach > softness else 0.0
    for count in steps:
        _take_steps(sample, this, prices, prices.waiting.ravel(), softness, count)
    return this.shares


@kernel
def _cost_routes(
    sample: Sample, routes: Ints, prices: Floats, earnings: Floats, costs: Floats
) -> None:
    for index, route in enumerate(routes):
        costs[index] = sample.first_stage[route]
        for scenario, weight in enumerate(sample.weights):
            loss, _ = best_completion(sample, route, scenario, earnings)
            costs[index] += weight * (waiting_price(sample, route, scenario, prices) + loss)


@inline
def best_completion(
    sample: Sample, route: int, scenario: int, earnings: Floats
) -> tuple[float, int]:
    end, served = sample.ends[route, scenario], served_marks(sample, route, scenario)
    least, best = 0.0, -1
    for completion in range(end.fitting):
        loss = sample.detours[scenario, end.stand, completion] - earnings[scenario, completion]
        if loss < least and not sample.marks[scenario, completion] & served:
            least, best = loss, completion
    return least, best


@kernel
def _list_choices(sample: Sample, this: _Round, earnings: Floats, reach: float) -> bool:
    """False if they are too many."""
    scenarios, width = earnings.shape
    count = 0
    for index, route in enumerate(this.routes):
        for scenario in range(scenarios):
            if count + width >= len(this.choices):
                return False
            end, served = sample.ends[route, scenario], served_marks(sample, route, scenario)
            least, best = best_completion(sample, route, scenario, earnings)
            if best < 0 or least + reach > 0:
                this.choices[count].completion, this.choices[count].detour = -1, 0.0
                count += 1
            for completion in range(end.fitting):
                detour = sample.detours[scenario, end.stand, completion]
                near = completion == best or detour - earnings[scenario, completion] < least + reach
                if near and not sample.marks[scenario, completion] & served:
                    choice = this.choices[count]
                    choice.completion, choice.detour = scenario * width + completion, detour
                    count += 1
            this.choice_starts[index * scenarios + scenario + 1] = count
    return True


@kernel
def _take_steps(
    sample: Sample, this: _Round, prices: Prices, flat: Floats, softness: float, steps: int
) -> None:
    """`flat` is a view of the waiting customers' prices."""
    for _ in range(steps):
        for completion in range(len(this.earnings)):
            this.earnings[completion] = price_of(sample.completions, completion, flat)
        _choose_softly(sample, this, prices.waiting, softness)
        balance_rows(
            this.partition, this.costs, prices.rows, ROUTE_SOFTNESS * softness, SWEEPS, this.shares
        )
        _count_routes(sample, this)
        for trip in this.trips:
            gain = price_of(sample.trips, trip, flat) - sample.trip_costs[trip]
            _serve(sample.trips, trip, math.exp(min(MOST_POWER, gain / softness)), this.served)
        _move_prices(sample, this, flat, softness)


@inline
def _choose_softly(sample: Sample, this: _Round, prices: Floats, softness: float) -> None:
    """Each completion's chance, given its route, and what the route then costs."""
    group = 0
    for index, route in enumerate(this.routes):
        cost = sample.first_stage[route]
        for scenario, weight in enumerate(sample.weights):
            choices = this.choices[this.choice_starts[group] : this.choice_starts[group + 1]]
            loss = _soft_least(choices, this.earnings, softness)
            cost += weight * (waiting_price(sample, route, scenario, prices) + loss)
            group += 1
        this.costs[index] = cost


@inline
def _soft_least(choices: Records, earnings: Floats, softness: float) -> float:
    least = math.inf
    for choice in choices:
        choice.chance = choice.detour - earnings[choice.completion] if choice.completion >= 0 else 0
        least = min(least, choice.chance)
    total = 0.0
    for choice in choices:
        power = (least - choice.chance) / softness
        choice.chance = 1.0 if not power else math.exp(power) if power > -10 else 0.0
        total += choice.chance
    if total == 1:
        return least
    for choice in choices:
        choice.chance /= total
    return least - softness * math.log(total)


@inline
def _count_routes(sample: Sample, this: _Round) -> None:
    """Whom the routes leave waiting, and whom their completions serve."""
    scenarios, nodes = len(sample.weights), sample.nodes
    for index, route in enumerate(this.routes):
        share = this.shares[index]
        if share < TRACE**2:
            continue
        for scenario in range(scenarios):
            first = sample.starts[route] + sample.ends[route, scenario].served
            for position in range(first, sample.starts[route + 1]):
                this.left[scenario * nodes + sample.stops[position]] += share
        first, last = (
            this.choice_starts[index * scenarios],
            this.choice_starts[(index + 1) * scenarios],
        )
        for choice in this.choices[first:last]:
            if choice.completion >= 0:
                this.use[choice.completion] += share * choice.chance
    for completion in range(len(this.use)):
        _serve(sample.completions, completion, this.use[completion], this.served)
        this.use[completion] = 0.0


@inline
def _serve(sets: Sets, index: int, share: float, served: Floats) -> None:
    for position in range(sets.starts[index], sets.starts[index + 1]):
        served[sets.members[position]] += share


@inline
def _move_prices(sample: Sample, this: _Round, prices: Floats, softness: float) -> None:
    nodes = sample.nodes
    for scenario, least in enumerate(sample.least_prices):
        for index in range(scenario * nodes, (scenario + 1) * nodes):
            slope = math.log((this.left[index] + TRACE) / (this.served[index] + TRACE))
            kept = MOMENTUM if slope * this.speed[index] > 0 else MOMENTUM / 2
            this.speed[index] = kept * this.speed[index] + min(STEEPEST, max(-STEEPEST, slope))
            moved = prices[index] - this.first[index] + STEP * softness * this.speed[index]
            moved = min(TRUST * softness, max(-TRUST * softness, moved))
            prices[index] = 0.0 if sample.absent[index] else max(least, this.first[index] + moved)
            this.left[index] = this.served[index] = 0.0
