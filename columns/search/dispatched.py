"""Annealing on the dispatcher's cost, which belongs to the whole plan and needs a sample.

A change races against the current plan over the same scenarios, and is dropped as soon as it has
clearly lost. Most are, within a few. Only one that wins has its chance of ending late measured.
"""

import math
from typing import NamedTuple

import numpy as np

from columns.costing.workspace import Workspace, workspace
from columns.operation import routes_of_tour
from columns.problem import Fleet, Problem, leg_cost
from columns.routes import Routes
from columns.search.dispatched_plan import (
    change,
    charges,
    for_search,
    is_allowed,
    plan_key,
    span_of,
)
from columns.search.editing import current_routes, empty_tour, place_routes, write_tour
from columns.search.recreate import OVERRIDING
from columns.search.working_solution import (
    WorkingSolution,
    commit,
    empty_solution,
    reset,
    rollback,
)
from scenarios.arrays import TOLERANCE, Floats, Ints, Records, Stops, records
from scenarios.dispatch.exact import fits_tables, recover_exactly
from scenarios.dispatch.heuristic import recover_greedily
from scenarios.dispatch.lateness import LateRisk, excess_risk
from scenarios.dispatch.rules import EARLIEST, Dispatcher, Shifts
from scenarios.dispatch.shifts import by_shifts
from scenarios.dispatch.state import (
    RecoveryState,
    add_call_ins,
    add_route,
    begin,
    empty_state,
    straight_home,
)
from scenarios.jit.compiled import inline, inner, kernel
from scenarios.jit.randomness import Random, random_state, uniform

EXACT_UP_TO = 8  # waiting customers; larger scenarios are recovered greedily
FIRST_LOOK = 8  # scenarios
DOUBT = 1.5  # standard errors by which a change must be losing
_VERDICTS = 2**18
_NONE, _NO_LIMIT = Routes.of([]), LateRisk()


class Race(NamedTuple):
    dispatcher: Dispatcher
    scenarios: Floats
    costs: Floats  # two rows: the current plan's cost in each scenario, and the challenger's
    recovery: RecoveryState
    verdicts: Records  # by a hash of the plan: the least that its mean cost is likely to be
    leg: float  # a typical one's cost
    penalty: float  # for a unit of excess, which outweighs any cost
    risk: LateRisk


class State(NamedTuple):
    solution: WorkingSolution
    work: Workspace
    random: Random
    best_tour: Stops
    score: Records  # one record


class DispatchAnnealer:
    """One thread's search. It keeps to the limits throughout. Only that on lateness may be
    broken at the start, and then comes before any cost."""

    def __init__(
        self,
        problem: Problem,
        dispatcher: Dispatcher,
        fleet: Fleet,
        seed: np.random.SeedSequence,
        risk: LateRisk = _NO_LIMIT,
    ) -> None:
        self.problem = for_search(problem, dispatcher.call_ins)
        score = records(
            1, cost=float, key=np.uint64, best=float, best_end=int, first_scenario=int, late=float
        )
        tour = empty_tour(self.problem)
        solution = empty_solution(self.problem, fleet)
        self.state = State(solution, workspace(self.problem), random_state(seed), tour, score)
        recovery = empty_state(dispatcher, len(problem.nodes), fleet.most)
        verdicts = records(_VERDICTS, key=np.uint64, least=float)
        leg, none = leg_cost(problem), np.zeros((0, 0))
        if shifts := dispatcher.shifts:
            leg += shifts.types["rate"].mean() * _typical_minutes(problem, shifts)
        penalty = OVERRIDING * (leg + problem.longest_leg * dispatcher.types["rate"].max())
        self.race = Race(dispatcher, none, none, recovery, verdicts, leg, penalty, risk)

    def restart(self, routes: Routes, scenarios: Floats) -> None:
        """Go on from an allowed plan, judging by these scenarios. Forgets the best plan."""
        self.race = self.race._replace(scenarios=scenarios, costs=np.zeros((2, len(scenarios))))
        self.race.verdicts.fill(0)
        reset(self.state.solution)
        self.state.score["best"] = math.inf
        _search(self.problem, self.state, self.race, routes.stops, routes.starts, 0, 0.0)

    def run(self, iterations: int, temperature: float) -> None:
        """`temperature` is in units of a typical leg's cost."""
        heat = temperature * self.race.leg
        _search(self.problem, self.state, self.race, _NONE.stops, _NONE.starts, iterations, heat)

    @property
    def best_cost(self) -> float:
        return float(self.state.score[0]["best"])

    def best(self) -> Routes:
        return routes_of_tour(self.problem, self.state.best_tour[: self.state.score[0]["best_end"]])

    def current(self) -> Routes:
        return current_routes(self.problem, self.state.solution)


def _typical_minutes(problem: Problem, shifts: Shifts) -> float:
    near = np.take_along_axis(
        shifts.travel[: len(problem.neighbours)], problem.neighbours[:, :6], 1
    )
    return shifts.pace * float(np.median(near[1:]))


@kernel
def _search(
    problem: Problem,
    state: State,
    race: Race,
    stops: Stops,
    starts: Ints,
    iterations: int,
    heat: float,
) -> None:
    """Start from the routes if there is no plan yet. As two kernels, much would compile twice."""
    if state.score[0].best == math.inf:
        place_routes(problem, state.solution, stops, starts)
        state.score[0].first_scenario = 0
        state.score[0].late = _late(race.dispatcher, race.risk, state.solution, False)
        _run_race(problem, state, race, math.inf)
        _accept(problem, state, race)
    _anneal(problem, state, race, iterations, heat)


@inline
def _anneal(problem: Problem, state: State, race: Race, iterations: int, heat: float) -> None:
    solution, score, random = state.solution, state.score[0], state.random
    for _ in range(iterations):
        change(problem, solution, race.penalty, random)
        allowance = -heat * math.log(1 - uniform(random))
        rise, key = math.inf, plan_key(solution)
        verdict = race.verdicts[key % np.uint64(_VERDICTS)]
        lost_before = verdict.key == key and verdict.least > score.cost + allowance
        if key != score.key and not lost_before and is_allowed(problem, solution, state.work):
            rise = _judge(race.dispatcher, problem, state, race, allowance)
            verdict.key, verdict.least = key, score.cost + rise
        if rise <= allowance:
            _accept(problem, state, race)
        else:
            rollback(solution)


def _by_cost(
    dispatcher: Dispatcher, problem: Problem, state: State, race: Race, allowance: float
) -> float:
    return _run_race(problem, state, race, allowance)


def _by_lateness_and_cost(
    dispatcher: Dispatcher, problem: Problem, state: State, race: Race, allowance: float
) -> float:
    score = state.score[0]
    if not score.late:
        rise = _run_race(problem, state, race, allowance)
        too_late = rise <= allowance and _late(dispatcher, race.risk, state.solution, True) > 0
        return math.inf if too_late else rise
    late = _late(dispatcher, race.risk, state.solution, False)
    if late > score.late + TOLERANCE:
        return math.inf
    if late > score.late - TOLERANCE:
        return _run_race(problem, state, race, allowance)
    _run_race(problem, state, race, math.inf)
    score.late, score.best = late, math.inf
    return -math.inf


def _never_late(
    dispatcher: Dispatcher, risk: LateRisk, solution: WorkingSolution, only_edited: bool
) -> float:
    return 0.0


def _excess_risks(
    dispatcher: Dispatcher, risk: LateRisk, solution: WorkingSolution, only_edited: bool
) -> float:
    total = 0.0
    for slot in range(solution.tally[0].end):
        if solution.slots[slot].size and (solution.slots[slot].edited or not only_edited):
            total += excess_risk(dispatcher, risk, solution.stops[slot, span_of(solution, slot)])
    return total


# The rise in cost. It is infinite if the plan is later than allowed, and than it was.
_judge = by_shifts(_by_cost, _by_lateness_and_cost)
_late = by_shifts(_never_late, _excess_risks, hot=False)


@inner
def _run_race(problem: Problem, state: State, race: Race, allowance: float) -> float:
    """The mean change in cost; or, once that is clearly over the allowance, its likely least."""
    scenarios, score = len(race.scenarios), state.score[0]
    total = squares = 0.0
    look, fixed = FIRST_LOOK, charges(problem, state.solution)
    for count in range(1, scenarios + 1):
        # Each race starts where the last one ended, so that no scenario decides too often.
        index = score.first_scenario = (score.first_scenario + 1) % scenarios
        race.costs[1, index] = _scenario_cost(state, race, index, fixed)
        difference = race.costs[1, index] - race.costs[0, index]
        total, squares = total + difference, squares + difference * difference
        if count == look:
            # The added leg stands for rare scenarios that have not come up yet.
            spread = squares - total * total / count + race.leg**2
            least = (total - DOUBT * math.sqrt(max(spread, 0.0) * (1 - count / scenarios))) / count
            if least > allowance:
                return least
            look += look // 2
    return total / scenarios


@inline
def _scenario_cost(state: State, race: Race, index: int, fixed: float) -> float:
    solution, recovery = state.solution, race.recovery
    cost = fixed
    begin(recovery)
    for slot in range(solution.tally[0].end):
        if solution.slots[slot].size:
            route = solution.stops[slot, span_of(solution, slot)]
            cost += add_route(race.dispatcher, recovery, route, race.scenarios[index], EARLIEST)
    cost += add_call_ins(race.dispatcher, recovery, race.scenarios[index])
    if not recovery.tally[0].waiting:
        return cost + straight_home(race.dispatcher, recovery)
    if fits_tables(recovery, EXACT_UP_TO):
        return cost + recover_exactly(race.dispatcher, recovery, False)
    return cost + recover_greedily(race.dispatcher, recovery, state.random)


@inner
def _accept(problem: Problem, state: State, race: Race) -> None:
    score = state.score[0]
    commit(state.solution)
    score.cost, score.key = 0.0, plan_key(state.solution)
    for index in range(len(race.scenarios)):
        race.costs[0, index] = race.costs[1, index]
        score.cost += race.costs[0, index] / len(race.scenarios)
    if score.cost < score.best * (1 - 1e-10):
        score.best = score.cost
        score.best_end = write_tour(problem, state.solution, state.best_tour)
