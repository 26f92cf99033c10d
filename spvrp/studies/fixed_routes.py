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
SEARCH_SHARE = 0.8  # of a day's time
CHOOSING_SCENARIOS = 400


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
    if budget.over or (not budget.repeatable and budget.seconds_left < seconds / 2):
        return None
    budget = budget.within(seconds).share(ITERATION_SHARE if budget.repeatable else SEARCH_SHARE)
    (demands,) = sample_scenarios(instance.daily_demands, 1, generator_for(seed, "afresh", number))
    # Whom to serve is not the day's decision, so both plans drop the same customers.
    dropped = dropped_nodes(instance, routes.to_lists())
    present = sorted({*np.flatnonzero(demands != ABSENT).tolist()} - {0, *dropped})
    day = replace(day_of(instance, dict.fromkeys(present)), drop_costs=None)
    day = replace(day, rules=replace(day.rules, drop_cost=None))
    planned = itineraries(instance, routes.to_lists())
    driven = driven_on(day, planned)
    idle = sum(route.vehicle.fixed_cost for n, route in enumerate(planned) if n not in driven)
    standing = cost_of_dropped(instance, routes.to_lists())
    if not present:
        return Pair(idle + standing, standing, is_kept=True)

    kept = _Candidate(
        day, _routes(day, driven.values()), departures and [departures[n] for n in driven]
    )
    free = _as_tolerant(replace(day, call_ins=()), kept)
    found = plans_afresh(
        free, _routes(free, driven.values()), seed_for(seed, "afresh search", number), budget
    )
    candidates = [kept, *(_Candidate.leaving_at_best(free, plan) for plan in found)]
    # The choice is made before the day's demands are known.
    others = sample_scenarios(
        day.demands, CHOOSING_SCENARIOS, generator_for(seed, "choice", number)
    )
    clock_seeds = seed_for(seed, "afresh times", number).generate_state(2).tolist()
    means = [each.costs(others, clock_seeds[0]).mean() for each in candidates]
    best = candidates[int(np.argmin(means))] if min(means) < means[0] * (1 - 1e-9) else kept
    real = demands[None, [0, *present]]
    own, fresh = (float(each.costs(real, clock_seeds[1])[0]) for each in (kept, best))
    return Pair(own + idle + standing, fresh + standing, best is kept)


class _Candidate(NamedTuple):
    day: Instance
    routes: Routes
    departures: Departures

    @classmethod
    def leaving_at_best(cls, day: Instance, routes: Routes) -> "_Candidate":
        return cls(day, routes, departures_for(day, routes) if day.has_clock else None)

    def costs(self, scenarios: Floats, seed: int) -> Floats:
        """The `seed` draws their times."""
        with open_executor(1) as executor:
            batches = replay_plans(
                self.day, [self.routes], scenarios, executor, Budget(), [self.departures], seed=seed
            )
            return np.hstack([outcomes.by_scenario["cost"] for (outcomes,) in batches])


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
