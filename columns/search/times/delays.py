"""What the clock adds to an insertion, estimated in constant time from a slot's timetable.

Each function gives a cost and an excess.
"""

from typing import Any

from columns.clock import by_clock
from columns.costing.limits import LEAST_EXCESS, beyond
from columns.operation import for_type
from columns.search.times.progress import (
    Progress,
    driven,
    is_limited,
    joined,
    paused,
    starting,
)
from columns.search.times.timetable import (
    DUE,
    LEAVING,
    best_site,
    entry,
    priced,
    rescue_time,
    served,
    served_backwards,
    stayed,
    way,
)
from columns.search.working_solution import NOWHERE
from scenarios.arrays import wide
from scenarios.clock import ON_TIME
from scenarios.jit.compiled import inline, inner


def _nothing(problem: Any, *_: Any) -> tuple[float, float]:
    return 0.0, 0.0


def _least_delay(
    typed: Any, solution: Any, customer: int, slot: int, after: int
) -> tuple[float, float]:
    clock, stops, route = typed.clock, solution.stops[slot], solution.slots[slot]
    window, times = clock.windows[customer], solution.clock.times[slot]
    arrival = times[after, LEAVING, 0] + clock.pace * clock.times_to[customer, stops[after]]
    stay = stayed(typed, starting(0.0), customer, 0.0, 0.0).mean
    onwards = stay + clock.pace * clock.times[customer, stops[after + 1]]
    due = min(window.closes, -times[after + 1, DUE, 0] - onwards)
    over = max(arrival, window.opens) - due - route.warp - route.lateness
    if over <= ON_TIME:
        return 0.0, 0.0
    excess = over / clock.typical_time + (0.0 if route.warp else LEAST_EXCESS)
    return clock.late_cost * over, excess if is_limited(clock) else 0.0


# On mean times. It is much quicker than `delay`, and rules out most positions.
least_delay = by_clock(_nothing, _least_delay)


def _delay(
    typed: Any, solution: Any, customer: int, slot: int, after: int, failing: float
) -> tuple[float, float]:
    clock, stops = typed.clock, solution.stops[slot]
    at = driven(
        clock, entry(solution, slot, after, LEAVING), clock.times_to[customer, stops[after]]
    )
    at = served(typed, at, customer)
    if failing:
        at = paused(clock, at, 0.0, failing, rescue_time(typed, customer))
    ends_empty = after == solution.slots[slot].size and solution.clock.sites[slot, after] != NOWHERE
    at = _to_position(typed, solution, slot, after + 1, at, customer, ends_empty)
    return _rise(typed, solution, slot, after, at)


# For a customer who adds so many failures. They count as its own, though most happen later on.
delay = by_clock(_nothing, _delay)


def _delay_with_reloads(
    typed: Any, solution: Any, customer: int, slot: int, after: int, before: int, behind: int
) -> tuple[float, float]:
    stops, at = solution.stops[slot], entry(solution, slot, after, LEAVING)
    leg = typed.clock.times[customer, stops[after + 1]]
    due = driven(typed.clock, entry(solution, slot, after + 1, DUE), leg)
    due = served_backwards(typed, due, customer, 0.0, 0.0)
    at = _onwards(typed, wide(stops[0]), at, wide(stops[after]), customer, before > 0, due)
    at = served(typed, at, customer)
    ends_empty = after == solution.slots[slot].size and solution.clock.sites[slot, after] != NOWHERE
    at = _to_position(typed, solution, slot, after + 1, at, customer, behind > 0 or ends_empty)
    return _rise(typed, solution, slot, after, at)


delay_with_reloads = by_clock(_nothing, _delay_with_reloads, hot=False)


def _reload_delay(typed: Any, solution: Any, slot: int, after: int) -> tuple[float, float]:
    stops, at = solution.stops[slot], entry(solution, slot, after, LEAVING)
    at = _to_position(typed, solution, slot, after + 1, at, wide(stops[after]), True)
    return _rise(typed, solution, slot, after, at)


# For a reload between two customers.
reload_delay = by_clock(_nothing, _reload_delay, hot=False)


def _time_alone(problem: Any, head: int, customer: int) -> tuple[float, float]:
    clock, typed = problem.clock, for_type(problem, head)
    at = driven(clock, starting(clock.windows[head].opens), clock.times_to[customer, head])
    at, due = served(typed, at, customer), starting(-clock.windows[head].closes)
    at = _onwards(typed, head, at, customer, head, problem.operation.end_empty, due)
    warp, lateness, duration = joined(clock, at, due)
    return priced(clock, head, warp, lateness, duration)


# For a new route to one customer.
time_alone = by_clock(_nothing, _time_alone)


@inline
def _to_position(
    typed: Any, solution: Any, slot: int, position: int, at: Progress, stop: int, reloads: bool
) -> Progress:
    stops, due = solution.stops[slot], entry(solution, slot, position, DUE)
    return _onwards(typed, wide(stops[0]), at, stop, wide(stops[position]), reloads, due)


@inline
def _onwards(
    typed: Any, head: int, at: Progress, stop: int, following: int, reloads: bool, due: Progress
) -> Progress:
    if reloads:
        return _by_site(typed, head, at, stop, following, due)
    return driven(typed.clock, at, typed.clock.times[stop, following])


@inner
def _by_site(
    typed: Any, head: int, at: Progress, stop: int, following: int, due: Progress
) -> Progress:
    target = typed.clock.windows[following].place
    return way(typed, at, stop, best_site(typed, head, at, stop, target, due), target)


@inline
def _rise(typed: Any, solution: Any, slot: int, after: int, at: Progress) -> tuple[float, float]:
    """If the vehicle reaches the position behind `after` like this."""
    clock, route, stops = typed.clock, solution.slots[slot], solution.stops[slot]
    due = entry(solution, slot, after + 1, DUE)
    warp, lateness, duration = joined(clock, at, due)
    if route.warp or lateness:
        was, reloads = (
            entry(solution, slot, after, LEAVING),
            solution.clock.sites[slot, after] != NOWHERE,
        )
        was = _to_position(typed, solution, slot, after + 1, was, wide(stops[after]), reloads)
        old_warp, old_lateness, _ = joined(clock, was, due)
        warp, lateness = max(0.0, warp - old_warp), max(0.0, lateness - old_lateness)
    shift, scale = clock.windows[stops[0]], clock.typical_time
    over = warp / scale + (LEAST_EXCESS if warp and not route.warp else 0.0)
    if not clock.counts_duration:
        return clock.late_cost * lateness, over
    longer = beyond(duration, shift.max_duration, scale)
    longer -= beyond(route.duration, shift.max_duration, scale)
    cost = clock.late_cost * lateness + shift.time_cost * (duration - route.duration)
    return cost, over + max(0.0, longer)
