"""The annealing loop. A change is screened with estimates, and accepted on exact costs alone."""

import math
from contextlib import AbstractContextManager
from typing import NamedTuple

import numpy as np

from columns.costing.limits import LEAST_EXCESS, limits_recourse, overload
from columns.operation import (
    by_operation,
    customers_on,
    dearest_drop,
    routes_of_tour,
    within_counts,
)
from columns.problem import Fleet, Problem, customer_count, leg_cost, usual_round_trips
from columns.routes import Routes, Solution
from columns.search.editing import current_routes, empty_tour, place_routes, write_tour
from columns.search.insertion import Weights
from columns.search.operations.reloads import estimated_trips
from columns.search.operations.shaking import steer_first_plan
from columns.search.recreate import OVERRIDING, recreate
from columns.search.route_cache import RouteCache, cost_exactly, drain_log, empty_cache, log_route
from columns.search.ruin import ruin
from columns.search.screen import estimated_cost
from columns.search.times.timetable import sure_excess
from columns.search.working_solution import (
    NOWHERE,
    WorkingSolution,
    commit,
    committed,
    dropped_cost,
    empty_solution,
    reset,
    rollback,
    unplace,
)
from scenarios.arrays import Floats, Ints, Records, Stops, records
from scenarios.jit.apart import compiling_apart
from scenarios.jit.compiled import inline, inner, kernel
from scenarios.jit.randomness import Random, random_state, uniform

MEAN_REMOVED = 10
WINDOW_HEAT = 3  # windows bar most short legs, so a change is this much dearer
POOL_MARGIN = 0.02  # plans this close to the best give their routes to the pool
PENALTY_PACE = 0.1  # its relative change in as many iterations as there are customers
LEAST_LEGS, LEAST_SHARES = 0.1, 2  # the penalty stays above both; see `Annealer`
MOST_LEGS, MOST_LONGEST_LEGS = 1e4, 100  # and below the greater of these
DOUBT_CHANCE = 0.3  # that an iteration heeds the estimated limits less
SCREEN_MARGIN = 3  # mean errors by which an estimate must lose, for a change to go uncosted
ERROR_PACE = 0.01  # the weight of the newest error in that mean
_NONE = Routes.of([])


class State(NamedTuple):
    solution: WorkingSolution
    cache: RouteCache
    random: Random
    best_tour: Stops
    score: Records  # one record


class Annealer:
    """One thread's search. It may pass through plans that break limits, at a penalty."""

    def __init__(
        self, problem: Problem, fleet: Fleet, seed: np.random.SeedSequence, penalty: float = 0.0
    ) -> None:
        self.problem = problem
        score = records(
            1,
            cost=float,
            broken=int,  # routes over a limit
            best=float,
            best_end=int,
            penalty=float,  # per unit of excess
            least_penalty=float,
            most_penalty=float,
            screen_error=float,  # the running mean of |exact change - estimated change|
        )
        vehicle, round_trips, leg = problem.vehicle, usual_round_trips(problem), leg_cost(problem)
        # At first, serving one more customer must not be worth breaking a limit.
        opening = round_trips.max() + vehicle.fixed_cost + leg
        if (clock := problem.clock) is not None:  # a route is often late by only a little
            time_cost = (
                clock.windows["time_cost"].max() * clock.pace * 2 * np.median(clock.times[0])
            )
            opening = (opening + time_cost) / LEAST_EXCESS
        score["penalty"] = penalty or opening + dearest_drop(problem) / LEAST_EXCESS
        # Below a customer's share of a route, overloading pays, and routes merge and split wildly.
        share = (
            (round_trips.mean() + vehicle.fixed_cost) * problem.typical_demand / vehicle.capacity
        )
        score["least_penalty"] = max(LEAST_LEGS * leg, LEAST_SHARES * share)
        # To keep a limit must be worth any road, even one that is marked as missing.
        score["most_penalty"] = max(
            MOST_LEGS * (leg + vehicle.fixed_cost),
            MOST_LONGEST_LEGS * _dearest_step(problem),
        )
        solution, tour = empty_solution(problem, fleet), empty_tour(problem)
        self.state = State(solution, empty_cache(problem), random_state(seed), tour, score)

    def restart(self, routes: Routes | None = None) -> None:
        """Go on from these routes, and insert whoever they leave out. Forgets the best plan."""
        problem, solution = self.problem, self.state.solution
        reset(solution)
        if solution.operation is not None and routes is None:
            steer_first_plan(problem, solution, int(self.state.random[0]))
        routes = routes or Routes.of([])
        short = customers_on(problem, routes).sizes <= solution.stops.shape[1] - 2
        fitting = np.flatnonzero(short & within_counts(problem, routes))
        routes = routes.take(fitting[: solution.fleet.most])
        if len(routes) < solution.fleet.least:
            routes = Routes.of([])
        self.state.score["cost"] = math.inf
        _search(problem, self.state, routes.stops, routes.starts, 0, 0.0)

    def keep_at_least(self, routes: int) -> None:
        """Change the least number of routes. To raise it takes a restart."""
        solution = self.state.solution
        solution = solution._replace(fleet=solution.fleet._replace(least=routes))
        self.state = self.state._replace(solution=solution)

    def hold_back_above(self, capacity: float) -> None:
        """Give no more routes to larger vehicles."""
        if (operation := self.state.solution.operation) is not None:
            operation.steering["largest"] = capacity

    def run(self, iterations: int, temperature: float) -> None:
        """`temperature` is in units of a typical leg's cost."""
        has_windows = self.problem.clock is not None and not self.problem.clock.reversible
        heat = temperature * leg_cost(self.problem) * (WINDOW_HEAT if has_windows else 1)
        _search(self.problem, self.state, _NONE.stops, _NONE.starts, iterations, heat)

    def compiling(self, cores: int) -> AbstractContextManager[bool]:
        """See `compiling_apart`."""
        arguments = self.problem, self.state, _NONE.stops, _NONE.starts, 0, 0.0
        return compiling_apart(_search, arguments, cores)

    @property
    def best_cost(self) -> float:
        return float(self.state.score[0]["best"])

    @property
    def penalty(self) -> float:
        return float(self.state.score[0]["penalty"])

    def best(self) -> Solution | None:
        """The best plan within all limits since the last restart."""
        if self.best_cost == math.inf:
            return None
        tour = self.state.best_tour[: self.state.score[0]["best_end"]]
        return Solution(routes_of_tour(self.problem, tour), self.best_cost)

    def current(self) -> Routes:
        return current_routes(self.problem, self.state.solution)

    def new_routes(self) -> tuple[Routes, Floats]:
        """Routes of good plans met since the last call, and their costs."""
        return drain_log(self.problem, self.state.cache)


def _dearest_step(problem: Problem) -> float:
    """The most that a leg with a reload, or a dropped customer, can cost."""
    if (operation := problem.operation) is None:
        return problem.longest_leg + problem.vehicle.reload_cost
    leg = problem.longest_leg * operation.types["distance_cost"].max()
    return float(leg + problem.vehicle.reload_cost + dearest_drop(problem))


@kernel
def _search(
    problem: Problem, state: State, stops: Stops, starts: Ints, iterations: int, temperature: float
) -> None:
    """Start from the routes if there is no plan yet. As two kernels, all would compile twice."""
    if state.score[0].cost == math.inf:
        _start(problem, state, stops, starts)
    _anneal(problem, state, iterations, temperature)


@inline
def _start(problem: Problem, state: State, stops: Stops, starts: Ints) -> None:
    solution, score = state.solution, state.score[0]
    place_routes(problem, solution, stops, starts)
    is_queued = solution.tally[0].unplaced > 0
    for customer in range(1, customer_count(problem) + 1):
        if solution.slot_of[customer] == NOWHERE and not is_queued:
            unplace(solution, customer)
    recreate(problem, solution, Weights(1.0, OVERRIDING * score.penalty), state.random)
    score.broken, score.best = 0, math.inf
    _estimate_change(problem, state)
    _exact_change(problem, state)
    accept(problem, state)


@inline
def _anneal(problem: Problem, state: State, iterations: int, temperature: float) -> None:
    solution, score, random = state.solution, state.score[0], state.random
    for _ in range(iterations):
        ruin(problem, solution, MEAN_REMOVED, random)
        # Estimates may take an allowed route for a forbidden one, so sometimes heed them less.
        doubts = limits_recourse(problem) and uniform(random) < DOUBT_CHANCE
        heed = uniform(random) ** 3 if doubts else 1.0  # cubed, so mostly near 0
        weight = 0.5 + uniform(random)  # of the estimated recourse: about 1, and varied
        recreate(problem, solution, Weights(weight, heed * score.penalty), random)
        allowance = -temperature * math.log(1 - uniform(random))
        if is_acceptable(problem, state, allowance):
            accept(problem, state)
        else:
            rollback(solution)
        _adapt_penalty(problem, state)


@inline
def is_acceptable(problem: Problem, state: State, allowance: float) -> bool:
    solution, score = state.solution, state.score[0]
    if solution.tally[0].used < solution.fleet.least:
        return False
    estimate, least_penalty = _estimate_change(problem, state)
    if estimate + least_penalty > allowance + SCREEN_MARGIN * score.screen_error:
        return False
    change, penalty = _exact_change(problem, state)
    if estimate:
        error = min(abs(change - estimate), score.cost)
        score.screen_error += ERROR_PACE * (error - score.screen_error)
    return change + penalty <= allowance


@inner
def _estimate_change(problem: Problem, state: State) -> tuple[float, float]:
    """The estimated change in cost, and the least possible change in penalty."""
    solution, change, over = state.solution, 0.0, 0.0
    for slot in solution.edited[: solution.tally[0].edited]:
        route, before = solution.slots[slot], solution.slots[committed(solution, slot)]
        route.estimate, least_excess = _estimate(problem, solution, slot)
        change += route.estimate - before.estimate - (route.prize - before.prize)
        over += least_excess - before.excess
    return change, over * state.score[0].penalty


def _estimate_plain(problem: Problem, solution: WorkingSolution, slot: int) -> tuple[float, float]:
    return estimated_cost(problem, solution, slot), overload(problem, solution.slots[slot].load)


def _estimate_headed(problem: Problem, solution: WorkingSolution, slot: int) -> tuple[float, float]:
    return estimated_trips(problem, solution, slot), sure_excess(problem, solution, slot)


_estimate = by_operation(_estimate_plain, _estimate_headed)


@inner
def _exact_change(problem: Problem, state: State) -> tuple[float, float]:
    """The changes in cost and in penalty. The routes of a good plan go to the pool."""
    solution, score, change, over = state.solution, state.score[0], 0.0, 0.0
    edited = solution.edited[: solution.tally[0].edited]
    for slot in edited:
        cost_exactly(problem, solution, slot, state.cache)
        route, before = solution.slots[slot], solution.slots[committed(solution, slot)]
        change += route.cost - before.cost - (route.prize - before.prize)
        over += route.excess - before.excess
    if score.cost + change <= score.best * (1 + POOL_MARGIN):
        for slot in edited:
            log_route(problem, solution, slot, state.cache)
    return change, over * score.penalty


@inner
def accept(problem: Problem, state: State) -> None:
    solution, score = state.solution, state.score[0]
    previous = score.cost
    for slot in solution.edited[: solution.tally[0].edited]:
        route, before = solution.slots[slot], solution.slots[committed(solution, slot)]
        score.cost += route.cost - before.cost - (route.prize - before.prize)
        score.broken += int(route.excess > 0) - int(before.excess > 0)
    commit(solution)
    # Add up afresh at the start, and to lose the rounding error of a missing road that has gone.
    if score.cost < previous / 2 or previous == math.inf:
        score.cost, score.screen_error = dropped_cost(problem, solution), 0.0
        for slot in range(solution.tally[0].end):
            score.cost += solution.slots[slot].cost
    if not score.broken and score.cost < score.best * (1 - 1e-10):
        score.best, score.best_end = score.cost, write_tour(problem, solution, state.best_tour)


@inline
def _adapt_penalty(problem: Problem, state: State) -> None:
    """Steer towards keeping every limit two thirds of the time."""
    score, step = state.score[0], 1 + PENALTY_PACE / len(problem.nodes)
    penalty = score.penalty * (step**2 if score.broken else 1 / step)
    score.penalty = min(max(penalty, score.least_penalty), score.most_penalty)
