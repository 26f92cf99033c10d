"""The price of keeping fixed routes: sampled days, each also planned afresh."""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from columns.costing.cost import evaluate_as_written
from columns.operation import trips_apart, without_clock
from columns.routes import Routes
from scenarios.arrays import ABSENT, Floats
from scenarios.sampling import sample_scenarios
from spvrp.data.day import Day, day_of
from spvrp.data.instance import Instance
from spvrp.data.itineraries import (
    Itinerary,
    cost_of_dropped,
    dropped_nodes,
    engine_route,
    itineraries,
    trips_of,
)
from spvrp.evaluation.monte_carlo import replay_plans
from spvrp.evaluation.skipping import driven_on
from spvrp.evaluation.timetables import Departures, departures_for
from spvrp.evaluation.translation import problem_of
from spvrp.methods.afresh import plans_afresh
from spvrp.runtime.budget import Budget
from spvrp.runtime.execution import open_executor
from spvrp.runtime.executor import Executor
from spvrp.runtime.seeds import generator_for, seed_for

ITERATION_SHARE = 0.1  # of the run's, for each day
SECONDS_PER_CUSTOMER = 0.003  # at least; a shorter search would make fixed routes look cheap
SEARCH_SHARE = 0.5  # of a day's time; the rest sets up, chooses and replays
CHOOSING_SCENARIOS, FEWEST_SCENARIOS = 400, 16
DISPATCHING_WORK = 200_000  # scenarios x customers squared


class FixedRoutes(NamedTuple):
    instance: Instance
    routes: Routes
    departures: Departures
    seed: int


class Pair(NamedTuple):
    """One day's costs."""

    fixed: float
    afresh: float
    is_kept: bool  # no better plan was found than the fixed one


class _Candidate(NamedTuple):
    day: Instance
    routes: Routes
    departures: Departures

    def costs(self, scenarios: Floats, seed: int) -> Floats:
        """The `seed` draws their times."""
        with open_executor(1) as executor:
            batches = replay_plans(
                self.day, [self.routes], scenarios, executor, Budget(), [self.departures], seed=seed
            )
            return np.hstack([outcomes.by_scenario["cost"] for (outcomes,) in batches])


def paired_days(fixed: FixedRoutes, days: int, executor: Executor, budget: Budget) -> list[Pair]:
    """Fewer days if time runs out, or on an interrupt."""
    instance = fixed.instance
    present = sum(map(instance.presence, range(1, len(instance.ids) + 1)))
    least = min(SECONDS_PER_CUSTOMER * present, executor.seconds_each(budget.seconds_left, 4))
    seconds = max(least, executor.seconds_each(0.9 * budget.seconds_left, days))
    pairs, tasks = {}, [(number, seconds) for number in range(days)]
    for number, pair in executor.each(_pair, fixed, tasks, budget):
        if pair is not None:
            pairs[number] = pair
        if budget.over:
            break
    return [pairs[number] for number in sorted(pairs)]


def _pair(fixed: FixedRoutes, task: tuple[int, float], budget: Budget) -> Pair | None:
    (instance, routes, departures, seed), (number, seconds) = fixed, task
    if budget.over or (not budget.repeatable and budget.seconds_left < seconds):
        return None
    budget = budget.share(ITERATION_SHARE) if budget.repeatable else budget
    rng, planned = generator_for(seed, "afresh", number), itineraries(instance, routes.to_lists())
    (demands,) = sample_scenarios(instance.daily_demands, 1, rng)
    day = _day_to_plan(instance, routes, demands)
    driven, dropping = driven_on(day, planned), cost_of_dropped(instance, routes.to_lists())
    idle = sum(route.vehicle.fixed_cost for n, route in enumerate(planned) if n not in driven)
    if not day.ids:
        return Pair(idle + dropping, dropping, is_kept=True)

    leaving = None if departures is None else [departures[index] for index in driven]
    kept = _Candidate(day, _routes(day, driven.values()), leaving)
    free = _as_tolerant(replace(day, call_ins=()), kept)
    start, search_seed = _routes(free, driven.values()), seed_for(seed, "afresh search", number)
    problem, candidates = problem_of(free), [kept]
    for plan in plans_afresh(free, problem, start, search_seed, budget, SEARCH_SHARE * seconds):
        best_times = departures_for(free, plan, problem=problem) if free.has_clock else None
        candidates.append(_Candidate(free, plan, best_times))
    best = _cheapest(candidates, rng)
    real, times = demands[None, day.nodes[: len(day.ids) + 1]], int(rng.integers(2**32))
    own, fresh = (float(each.costs(real, times)[0]) for each in (kept, best))
    return Pair(own + idle + dropping, fresh + dropping, best is kept)


def _day_to_plan(instance: Instance, routes: Routes, demands: Floats) -> Day:
    """Whom to serve is not the day's decision, so both plans drop the same customers."""
    present = set(np.flatnonzero(demands != ABSENT).tolist())
    present -= {0, *dropped_nodes(instance, routes.to_lists())}
    day = day_of(instance, dict.fromkeys(present))
    return replace(day, drop_costs=None, rules=replace(day.rules, drop_cost=None))


def _cheapest(candidates: list[_Candidate], rng: np.random.Generator) -> _Candidate:
    """On other draws than the day's own, which nobody knows yet. The first of equals."""
    day, count = candidates[0].day, CHOOSING_SCENARIOS
    if day.rules.recourse == "extended":
        count = min(count, max(FEWEST_SCENARIOS, DISPATCHING_WORK // len(day.ids) ** 2))
    scenarios, times = sample_scenarios(day.demands, count, rng), int(rng.integers(2**32))
    means = np.array([each.costs(scenarios, times).mean() for each in candidates])
    return candidates[int(np.argmax(means <= means.min() * (1 + 1e-9)))]


def _routes(day: Instance, driven: Iterable[Itinerary]) -> Routes:
    return Routes.of(engine_route(day, *route) for route in driven)


def _as_tolerant(day: Day, kept: _Candidate) -> Instance:
    """Fixed routes keep to the limits on load and risk only on average. A fresh plan may go as far
    beyond them as those do on this day."""
    rules, limits = day.rules, {}
    if rules.max_load is not None:
        shares = (
            sum(day.demands[stop - 1].moments[0] for stop in trip) / vehicle.capacity
            for vehicle, stops in itineraries(kept.day, kept.routes.to_lists())
            for trip in trips_of(day, stops)
        )
        limits["max_load"] = max([rules.max_load, *shares])
    if rules.max_risk is not None and len(kept.routes):
        problem = without_clock(problem_of(kept.day))
        trips = evaluate_as_written(problem, trips_apart(problem, kept.routes))
        limits["max_risk"] = min(1.0, max(rules.max_risk, *(trip.risk for trip in trips)))
    return day.with_options(**limits)
