"""A route driven through one block of the clock's days, all days at once."""

from typing import Any

import numpy as np

from columns.operation import first_head, for_type, is_customer
from columns.policies import RESTOCKING, TRADITIONAL
from scenarios.arrays import TOLERANCE, Flags, Floats, Stops, wide
from scenarios.clock import ON_TIME
from scenarios.jit.compiled import inline, inner, vectorised
from scenarios.jit.randomness import scramble
from scenarios.reloading import OPEN, nearest_site
from scenarios.replay import visit

# The rows of `Timing.days`. The last two are kept only when probing.
NOW, USED, ROUND_TRIPS, RELOADING, WAITED, ROOM = range(6)
# A stop's draws:
LEG, SERVICE, DEMAND, RELOAD, ROUND_TRIP = 0, 1, 2, 3, 6


def drive_all(
    problem: Any, route: Stops, departure: float, block: int, work: Any, probing: bool
) -> None:
    """Add the days to `timing.sums`, and to `timing.late`, where position 0 stands for the end."""
    timing = work.timing
    clock, days, sums = problem.clock, timing.days, timing.sums[0]
    own, typed = (
        problem.operation.types[route[0] - first_head(problem)],
        for_type(problem, route[0]),
    )
    set_out(days, departure, probing)
    may_fail, traffic = len(clock.days.demands) > 0, clock.days.traffic[block]
    here, served, reloading = own.start, 0, False
    for position in range(1, len(route) + 1):
        is_end = position == len(route)
        stop = wide(route[0]) if is_end else wide(route[position])
        node = own.end if is_end else stop
        window, pause = clock.windows[stop], typed.nodes[stop].service
        leg = 0.0 if node == OPEN else clock.pace * clock.times[here, node]
        factors = clock.days.legs[block][first_draw(clock, block, stop, LEG) :]
        if reloading:
            _add_time(days[NOW], -leg, days[RELOADING], factors, traffic)
            _go_by_site(typed, block, here, stop, days, RELOADING, RELOAD)
        if probing:
            sums.pushed += _probe(days, leg, factors, traffic, window.opens, window.closes)
        if clock.service_cv and pause:
            late, minutes = _arrive(days[NOW], leg, factors, traffic, window, 0.0)
            factors = clock.days.services[block][first_draw(clock, block, stop, SERVICE) :]
            _add_pause(days[NOW], pause, timing.ones, factors)
        else:
            late, minutes = _arrive(days[NOW], leg, factors, traffic, window, pause)
        timing.late[0 if is_end else position] += late
        sums.lateness, here, reloading = sums.lateness + minutes, node, False
        if may_fail and is_customer(problem, stop):
            goes_on = position + 1 < len(route) and is_customer(problem, route[position + 1])
            reloading = _serve(typed, block, stop, timing, served, goes_on)
            served += 1
        elif may_fail:
            for day in range(days.shape[1]):
                days[USED, day] = 0.0
    close_days(timing, departure, probing)


@inline
def close_days(timing: Any, departure: float, probing: bool) -> None:
    days, sums = timing.days, timing.sums[0]
    duration, squares = _durations(days[NOW], departure)
    sums.duration, sums.squares = sums.duration + duration, sums.squares + squares
    sums.days += days.shape[1]
    for day in range(days.shape[1] if probing else 0):
        sums.waiting += days[WAITED, day] > ON_TIME
        sums.room, sums.wait = min(sums.room, days[ROOM, day]), max(sums.wait, days[WAITED, day])


@inline
def forget_days(timing: Any, route: Stops) -> None:
    sums = timing.sums[0]
    sums.days = sums.lateness = sums.duration = sums.squares = 0.0
    sums.pushed = sums.waiting = sums.wait = 0.0
    sums.room = np.inf
    for position in range(len(route)):
        timing.late[position] = 0.0


@inline
def set_out(days: Floats, departure: float, probing: bool) -> None:
    for day in range(days.shape[1]):
        days[NOW, day], days[USED, day] = departure, 0.0
    for day in range(days.shape[1] if probing else 0):
        days[WAITED, day], days[ROOM, day] = 0.0, np.inf


@inline
def first_draw(clock: Any, block: int, stop: int, kind: int) -> int:
    """Where in a row of `Days` this stop's draws of this kind begin."""
    size = clock.days.traffic.shape[1]
    bits = scramble(np.uint64((clock.windows[stop].key << 32) + (block << 8) + kind + 1))
    return wide((bits >> np.uint64(32)) * np.uint64(size) >> np.uint64(32))


@inline
def _serve(typed: Any, block: int, stop: int, timing: Any, served: int, goes_on: bool) -> bool:
    """Meet the demand, with any round trips. Returns whether a reload follows on any day."""
    clock, days, policy = typed.clock, timing.days, timing.policies[served]
    demands = clock.days.demands[clock.windows[stop].key]
    if not clock.windows[stop].is_joint:
        demands = demands[first_draw(clock, block, stop, DEMAND) :]
    if _unload(days[USED], days[ROUND_TRIPS], demands, typed.vehicle.capacity):
        _go_by_site(typed, block, stop, stop, days, ROUND_TRIPS, ROUND_TRIP)
    if goes_on and policy == TRADITIONAL:
        return _reload_if_empty(days[USED], days[RELOADING]) > 0
    if goes_on and policy == RESTOCKING:
        return _reload_by_rule(days[USED], days[RELOADING], timing.rules[served], typed.loads.full)
    return False


@inner
def _go_by_site(
    typed: Any, block: int, origin: int, stop: int, days: Floats, row: int, kind: int
) -> None:
    """As often as a row of `days` says. Several round trips on one day share their factors."""
    clock, site = typed.clock, wide(nearest_site(typed.vehicle, typed.distance, origin, stop))
    legs, traffic, now = clock.days.legs[block], clock.days.traffic[block], days[NOW]
    for half, leg in enumerate((clock.times[origin, site], clock.times[site, stop])):
        factors = legs[first_draw(clock, block, stop, kind + half) :]
        _add_time(now, clock.pace * leg, days[row], factors, traffic)
    if typed.nodes[site].service:
        factors = clock.days.services[block][first_draw(clock, block, stop, kind + 2) :]
        _add_pause(now, typed.nodes[site].service, days[row], factors)


@vectorised
def _arrive(
    now: Floats, leg: float, factors: Floats, traffic: Floats, window: Any, pause: float
) -> tuple[int, float]:
    """The late days, and their lateness. Counted in floats, they would keep the loop from SIMD."""
    opens, closes, late, lateness = window.opens, window.closes, 0, 0.0
    for day in range(len(now)):
        start = now[day] + leg * factors[day] * traffic[day]
        start = start if start > opens else opens
        is_late = start - closes > ON_TIME
        late += is_late
        lateness += start - closes if is_late else 0.0
        now[day] = start + pause
    return late, lateness


@vectorised
def _probe(
    days: Floats, leg: float, factors: Floats, traffic: Floats, opens: float, closes: float
) -> float:
    """Keep each day's waiting, and how much later it could start at no more lateness."""
    now, waited, room, pushed = days[NOW], days[WAITED], days[ROOM], 0.0
    for day in range(len(now)):
        arrival = now[day] + leg * factors[day] * traffic[day]
        start = arrival if arrival > opens else opens
        waited[day] += start - arrival
        own = waited[day] + (closes - start if closes > start else 0.0)
        room[day] = own if own < room[day] else room[day]
        pushed += 1.0 if own <= 0 else 0.0
    return pushed


@vectorised
def _add_time(now: Floats, leg: float, counts: Floats, factors: Floats, traffic: Floats) -> None:
    for day in range(len(now)):
        now[day] += counts[day] * leg * factors[day] * traffic[day]


@vectorised
def _add_pause(now: Floats, pause: float, counts: Floats, factors: Floats) -> None:
    for day in range(len(now)):
        now[day] += counts[day] * pause * factors[day]


@vectorised
def _unload(used: Floats, round_trips: Floats, demands: Floats, capacity: float) -> float:
    total, per_unit = 0.0, 1 / capacity
    for day in range(len(used)):
        after = used[day] + demands[day] * per_unit
        count = visit(0.0, after, False)[0]
        round_trips[day], used[day] = count, after - count
        total += count
    return total


@vectorised
def _reload_if_empty(used: Floats, reloading: Floats) -> int:
    total = 0
    for day in range(len(used)):
        is_empty = used[day] + TOLERANCE >= 1
        reloading[day], used[day] = is_empty, 0.0 if is_empty else used[day]
        total += is_empty
    return total


@inline
def _reload_by_rule(used: Floats, reloading: Floats, rule: Flags, full: int) -> bool:
    total = 0
    for day in range(len(used)):
        reloads = rule[np.uint64(used[day] * full + 0.5)]
        reloading[day], used[day] = reloads, used[day] * (1 - reloads)
        total += reloads
    return total > 0


@vectorised
def _durations(now: Floats, departure: float) -> tuple[float, float]:
    total = squares = 0.0
    for day in range(len(now)):
        total += now[day] - departure
        squares += (now[day] - departure) ** 2
    return total, squares
