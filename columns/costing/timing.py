"""What the clock adds to a route's cost and excess, and when the route should leave."""

import math
from typing import Any

from columns.clock import by_clock
from columns.costing.absences.driving import drive_skipping
from columns.costing.driving import drive_all, forget_days
from columns.costing.limits import LEAST_EXCESS, beyond
from columns.costing.workspace import Workspace
from columns.policies import RESTOCKING
from columns.presence import by_presence
from columns.problem import Problem
from scenarios.arrays import Stops
from scenarios.jit.compiled import inline, inner

COSTING_BLOCKS = 2
CLEARLY = 3.0  # standard errors on one side of a limit, with which no more days are needed
QUICK_STEPS, THOROUGH_STEPS, EXACT_STEPS = 4, 14, 45  # of the bisection for a departure

drive = by_presence(drive_all, drive_skipping, hot=False)


def _forget_rule(problem: Problem, work: Workspace, first: int, count: int, policy: float) -> None:
    pass


def _keep_rule(problem: Any, work: Any, first: int, count: int, policy: float) -> None:
    for position in range(count if len(problem.clock.days.demands) else 0):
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
    """Blocks are added until it is clear on which side of its limits the route is."""
    clock, timing, sums = problem.clock, work.timing, work.timing.sums[0]
    shift, (blocks, size) = clock.windows[route[0]], clock.days.traffic.shape
    departure = shift.opens
    if _counts_duration(shift):
        departure = choose_departure(problem, route, work, 1)
    # A lone customer has no safer route to go to.
    margin = _margin(clock, route) / math.sqrt(blocks * size) if len(route) > 2 else 0.0
    least = COSTING_BLOCKS if clock.late_cost or shift.time_cost else 1
    forget_days(timing, route)
    for block in range(blocks):
        drive(problem, route, departure, block, work, False)
        doubt = CLEARLY / math.sqrt(sums.days)
        if not _is_allowed(clock, route, timing, margin - doubt):
            break
        if block + 1 >= least and _is_allowed(clock, route, timing, margin + doubt):
            break
    lateness, duration = sums.lateness / sums.days, sums.duration / sums.days
    risk = _most_late(timing, route) / sums.days - _risk_limit(clock, margin)
    excess = LEAST_EXCESS + risk + lateness / clock.typical_time if risk > 1e-12 else 0.0
    excess += beyond(_duration(clock, timing, margin), shift.max_duration, clock.typical_time)
    return shift.time_cost * duration + clock.late_cost * lateness, duration, excess


# The cost of time and lateness, the duration and the excess. Follows `keep_rule` for each trip.
time_figures = by_clock(_untimed, _timed)


@inner
def choose_departure(problem: Any, route: Stops, work: Any, blocks: int) -> float:
    """The cheapest within the limits, judged on so many blocks, and of those one with little
    waiting. A later one is never longer and never less late, and the cost is convex."""
    clock, timing, shift = problem.clock, work.timing, problem.clock.windows[route[0]]
    sums = timing.sums[0]
    _probe(problem, route, shift.opens, work, blocks)
    room = sums.room
    if clock.days.exact and not _counts_duration(shift):  # a little slack then costs nothing
        room = max(0.0, room - clock.typical_time)
    early, late = shift.opens + min(room, sums.wait), shift.opens + sums.wait
    is_hard = sums.days == 1 and clock.max_risk < math.inf
    if early == late or is_hard or not _counts_duration(shift):
        return early
    is_quick = blocks < len(clock.days.traffic)
    margin = (CLEARLY if is_quick else _margin(clock, route)) / math.sqrt(sums.days)
    for position in range(len(route)):
        allowed = sums.days * (_risk_limit(clock, margin) + 1e-12)
        timing.allowed[position] = max(timing.late[position], allowed)
    too_long, late_is_allowed = True, False
    for _ in range(EXACT_STEPS if sums.days == 1 else QUICK_STEPS if is_quick else THOROUGH_STEPS):
        middle, is_allowed = (early + late) / 2, True
        _probe(problem, route, middle, work, blocks)
        for position in range(len(route)):
            is_allowed &= timing.late[position] <= timing.allowed[position]
        over = _duration(clock, timing, margin) > shift.max_duration
        if is_allowed and (over or shift.time_cost * sums.waiting > clock.late_cost * sums.pushed):
            early, too_long = middle, over
        else:
            late, late_is_allowed = middle, is_allowed
    return late if too_long and late_is_allowed else early


@inline
def _probe(problem: Any, route: Stops, departure: float, work: Any, blocks: int) -> None:
    forget_days(work.timing, route)
    for block in range(blocks):
        drive(problem, route, departure, block, work, True)


@inline
def _counts_duration(shift: Any) -> bool:
    return shift.time_cost > 0 or shift.max_duration < math.inf


@inline
def _margin(clock: Any, route: Stops) -> float:
    """In standard errors."""
    margin = 0.0
    for stop in route:
        margin = max(margin, clock.windows[stop].margin)
    return margin


@inline
def _is_allowed(clock: Any, route: Stops, timing: Any, margin: float) -> bool:
    """Here and below, `margin` is in standard deviations of one day."""
    most = timing.sums[0].days * _risk_limit(clock, margin)
    longest = clock.windows[route[0]].max_duration
    return _most_late(timing, route) <= most and _duration(clock, timing, margin) <= longest


@inline
def _risk_limit(clock: Any, margin: float) -> float:
    if clock.max_risk == math.inf or clock.days.exact:
        return clock.max_risk
    return max(0.0, clock.max_risk - margin * math.sqrt(clock.max_risk * (1 - clock.max_risk)))


@inline
def _duration(clock: Any, timing: Any, margin: float) -> float:
    sums = timing.sums[0]
    mean = sums.duration / sums.days
    variance = 0.0 if clock.days.exact else max(0.0, sums.squares / sums.days - mean * mean)
    return mean + margin * math.sqrt(variance)


@inline
def _most_late(timing: Any, route: Stops) -> float:
    most = 0.0
    for position in range(len(route)):
        most = max(most, timing.late[position])
    return most
