"""What the clock adds to a route's cost and excess, on the clock's own days."""

import math
from typing import Any

from columns.clock import by_clock
from columns.costing.driving import ROOM, WAITED, drive
from columns.costing.limits import LEAST_EXCESS, beyond
from columns.costing.workspace import Workspace
from columns.policies import RESTOCKING
from columns.problem import Problem
from scenarios.arrays import Stops
from scenarios.clock import ON_TIME
from scenarios.jit.compiled import inline, inner

COSTING_BLOCKS = 2
# In standard errors of a chance of being late:
CLEARLY = 3.0  # on one side of the limit, so that no more days are needed
MARGIN = 2.0  # below the limit, since a search favours routes that were lucky on its days
QUICK_STEPS, THOROUGH_STEPS, EXACT_STEPS = 4, 14, 45  # of the bisection for a departure


def _forget_rule(problem: Problem, work: Workspace, first: int, count: int, policy: float) -> None:
    pass


def _keep_rule(problem: Any, work: Any, first: int, count: int, policy: float) -> None:
    for position in range(count):
        work.timing.policies[first + position] = policy
        for used in range(problem.loads.full + 1 if policy == RESTOCKING else 0):
            work.timing.rules[first + position, used] = work.reloading[position, used]


# After a trip was costed: note what the driver does at its customers, the route's `first` onwards.
keep_rule = by_clock(_forget_rule, _keep_rule)


def _untimed(
    problem: Problem, route: Stops, work: Workspace, duration: float
) -> tuple[float, float, float]:
    return 0.0, duration, 0.0


def _timed(problem: Any, route: Stops, work: Any, _: float) -> tuple[float, float, float]:
    """Blocks are added until it is clear on which side of the limit the route is."""
    clock, timing = problem.clock, work.timing
    shift, (blocks, size) = clock.windows[route[0]], clock.days.traffic.shape
    departure = shift.opens
    if shift.time_cost or shift.max_duration < math.inf:
        departure = choose_departure(problem, route, timing, 1)
    _clear(timing, route)
    lateness = duration = excess = 0.0
    for block in range(blocks):
        minutes, taken, _ = drive(problem, route, departure, block, timing, False)
        lateness, duration, days = lateness + minutes, duration + taken, (block + 1) * size
        if clock.max_risk < math.inf:
            excess = _most_late(timing, route) / days - _limit(clock, route, MARGIN, blocks * size)
            if abs(excess) < CLEARLY * _error(clock, days):
                continue
        if (
            excess > 0
            or block + 1 >= COSTING_BLOCKS
            or not (clock.late_cost or clock.counts_duration)
        ):
            break
    lateness, duration = lateness / days, duration / days
    excess = LEAST_EXCESS + excess + lateness / clock.typical_time if excess > 1e-12 else 0.0
    excess += beyond(duration, shift.max_duration, clock.typical_time)
    return shift.time_cost * duration + clock.late_cost * lateness, duration, excess


# The cost of time and lateness, the duration and the excess. Follows `keep_rule` for each trip.
time_figures = by_clock(_untimed, _timed)


@inner
def choose_departure(problem: Any, route: Stops, timing: Any, blocks: int) -> float:
    """The cheapest within the limits, judged on so many blocks, and of those one with the least
    waiting. A later one is never longer and never less late, and the cost is convex."""
    clock = problem.clock
    shift, days = clock.windows[route[0]], blocks * clock.days.traffic.shape[1]
    _, _, _, room, wait = _probe(problem, route, shift.opens, timing, blocks)
    early, late = shift.opens + min(room, wait), shift.opens + wait
    is_hard = days == 1 and clock.max_risk < math.inf
    if room >= wait or is_hard or not (shift.time_cost or shift.max_duration < math.inf):
        return early
    for position in range(len(route)):
        allowed = days * _limit(clock, route, CLEARLY if blocks == 1 else MARGIN, days)
        timing.allowed[position] = max(timing.late[position], allowed)
    too_long, late_is_allowed = True, False
    steps = (
        EXACT_STEPS
        if days == 1
        else THOROUGH_STEPS
        if blocks > 1 or clock.days.exact
        else QUICK_STEPS
    )
    for _ in range(steps):
        middle = (early + late) / 2
        duration, pushed, waiting, _, _ = _probe(problem, route, middle, timing, blocks)
        is_allowed = True
        for position in range(len(route)):
            is_allowed &= timing.late[position] <= timing.allowed[position]
        over = duration > days * shift.max_duration
        if is_allowed and (over or shift.time_cost * waiting > clock.late_cost * pushed):
            early, too_long = middle, over
        else:
            late, late_is_allowed = middle, is_allowed
    return late if too_long and late_is_allowed else early


@inner
def _probe(
    problem: Any, route: Stops, departure: float, timing: Any, blocks: int
) -> tuple[float, float, int, float, float]:
    """Over all days: the sum of durations, the late stops that a later start makes later, the days
    with a wait, the most that a start can be put off at no more lateness, and the longest wait."""
    _clear(timing, route)
    duration, pushed, waiting, room, wait = 0.0, 0.0, 0, math.inf, 0.0
    for block in range(blocks):
        _, taken, count = drive(problem, route, departure, block, timing, True)
        duration, pushed = duration + taken, pushed + count
        for day in range(timing.days.shape[1]):
            waiting += timing.days[WAITED, day] > ON_TIME
            room, wait = min(room, timing.days[ROOM, day]), max(wait, timing.days[WAITED, day])
    return duration, pushed, waiting, room, wait


@inline
def _limit(clock: Any, route: Stops, errors: float, days: int) -> float:
    """Less so many errors. A lone customer gets none off, having no safer route to go to."""
    if clock.max_risk == math.inf or (
        len(route) == 2 and errors == MARGIN and not clock.counts_duration
    ):
        return clock.max_risk
    return max(0.0, clock.max_risk - errors * _error(clock, days))


@inline
def _error(clock: Any, days: int) -> float:
    risk = max(clock.max_risk, 1 / days)
    return 0.0 if clock.days.exact else math.sqrt(risk * (1 - risk) / days)


@inline
def _clear(timing: Any, route: Stops) -> None:
    for position in range(len(route)):
        timing.late[position] = 0.0


@inline
def _most_late(timing: Any, route: Stops) -> float:
    most = 0.0
    for position in range(len(route)):
        most = max(most, timing.late[position])
    return most
