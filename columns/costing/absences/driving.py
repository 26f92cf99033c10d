"""As `columns.costing.driving`, for a route that is at another stop on each day.

A stop's lateness is given a visit. Where its absences are independent, every day shows when the
vehicle would have come, so a rare customer is judged on as many days as any other.
"""

from typing import Any

import numpy as np

from columns.costing.absences.restocking import worth_reloading
from columns.costing.driving import (
    DEMAND,
    LEG,
    NOW,
    RELOAD,
    ROOM,
    ROUND_TRIP,
    SERVICE,
    USED,
    WAITED,
    close_days,
    first_draw,
    set_out,
)
from columns.operation import first_head, for_type, is_customer
from columns.policies import DETOUR, TRADITIONAL
from scenarios.arrays import ABSENT, TOLERANCE, Floats, Stops, wide
from scenarios.clock import ON_TIME
from scenarios.jit.compiled import inline, inner, vectorised
from scenarios.reloading import OPEN, nearest_site
from scenarios.replay import visit

# The rows of `Skipping.visits`:
VISITING, ARRIVING, LAST_PRESENT, FINISHED = range(4)
# And of `Skipping.places`. A day that is over may go on, to show when the vehicle would have come.
HERE, FINISHED_AT = range(2)


def drive_skipping(
    problem: Any, route: Stops, departure: float, block: int, work: Any, probing: bool
) -> None:
    clock, timing, typed = problem.clock, work.timing, for_type(problem, route[0])
    own, end_empty = (
        problem.operation.types[route[0] - first_head(problem)],
        problem.operation.end_empty,
    )
    days, visits, places = timing.days, work.skipping.visits, work.skipping.places
    set_out(days, departure, probing)
    _find_last_present(problem, route, block, visits[LAST_PRESENT])
    for day in range(days.shape[1]):
        places[HERE, day], visits[FINISHED, day] = own.start, departure
    for position in range(1, len(route)):
        stop = wide(route[position])
        _drive_to(clock, block, stop, stop, days[NOW], places[HERE], visits[ARRIVING])
        if is_customer(problem, stop):
            demands = clock.days.demands[_draws(clock, block, stop)]
            for day in range(days.shape[1]):
                visits[VISITING, day] = demands[day] != ABSENT
            _reload_on_the_way(typed, block, stop, position, work)
            _arrive(typed, block, stop, position, work, probing)
            _serve(typed, block, stop, demands, work)
            continue
        for day in range(days.shape[1]):
            is_needed = end_empty or visits[LAST_PRESENT, day] > position
            visits[VISITING, day] = is_needed and is_customer(problem, places[HERE, day])
        _arrive(typed, block, stop, position, work, probing)
        for day in range(days.shape[1]):
            if is_customer(problem, places[HERE, day]):
                days[NOW, day], places[HERE, day] = visits[ARRIVING, day], stop
                days[USED, day] = 0.0
            if visits[VISITING, day]:
                visits[FINISHED, day], places[FINISHED_AT, day] = days[NOW, day], stop
    _drive_to(
        clock,
        block,
        wide(route[0]),
        own.end,
        visits[FINISHED],
        places[FINISHED_AT],
        visits[ARRIVING],
    )
    for day in range(days.shape[1]):
        visits[VISITING, day] = visits[LAST_PRESENT, day] > 0
    _arrive(typed, block, wide(route[0]), 0, work, probing)
    for day in range(days.shape[1]):
        days[NOW, day] = visits[ARRIVING, day] if visits[VISITING, day] else departure
    close_days(timing, departure, probing)


@inline
def _draws(clock: Any, block: int, stop: int) -> tuple[int, slice]:
    """Where a customer's demands are in `Days.demands`."""
    window = clock.windows[stop]
    return window.key, slice(0 if window.is_joint else first_draw(clock, block, stop, DEMAND), None)


@inline
def _find_last_present(problem: Any, route: Stops, block: int, last: Floats) -> None:
    """The position of each day's last customer, or 0."""
    for day in range(len(last)):
        last[day] = 0.0
    for position in range(1, len(route)):
        if is_customer(problem, route[position]):
            demands = problem.clock.days.demands[
                _draws(problem.clock, block, wide(route[position]))
            ]
            for day in range(len(last)):
                last[day] = position if demands[day] != ABSENT else last[day]


@inner
def _drive_to(
    clock: Any, block: int, stop: int, node: int, now: Floats, here: Stops, arriving: Floats
) -> None:
    factors = clock.days.legs[block][first_draw(clock, block, stop, LEG) :]
    inward, traffic = clock.times_to[max(node, 0)], clock.days.traffic[block]
    pace = 0.0 if node == OPEN else clock.pace
    for day in range(len(now)):
        arriving[day] = now[day] + pace * inward[here[day]] * factors[day] * traffic[day]


@inline
def _reload_on_the_way(typed: Any, block: int, stop: int, position: int, work: Any) -> None:
    days, visits, here = work.timing.days, work.skipping.visits, work.skipping.places[HERE]
    policy, savings = work.skipping.policies[position], work.skipping.savings[position]
    for day in range(0 if policy == DETOUR else days.shape[1]):
        if policy == TRADITIONAL:
            reloads = days[USED, day] + TOLERANCE >= 1
        else:
            saving = savings[np.uint64(days[USED, day] * typed.loads.full + 0.5)]
            reloads = is_customer(typed, here[day]) and saving > worth_reloading(
                typed, wide(here[day]), stop
            )
        if reloads:
            way = _by_site(typed, block, wide(here[day]), stop, day, RELOAD)
            visits[ARRIVING, day] = days[NOW, day] + way
            days[USED, day] *= 1 - visits[VISITING, day]


@inner
def _by_site(typed: Any, block: int, origin: int, stop: int, day: int, kind: int) -> float:
    clock, site = typed.clock, wide(nearest_site(typed.vehicle, typed.distance, origin, stop))
    legs, services = clock.days.legs[block, day:], clock.days.services[block, day:]
    driving = clock.times[origin, site] * legs[first_draw(clock, block, stop, kind)]
    driving += clock.times[site, stop] * legs[first_draw(clock, block, stop, kind + 1)]
    pause = typed.nodes[site].service * services[first_draw(clock, block, stop, kind + 2)]
    return clock.pace * driving * clock.days.traffic[block, day] + pause


@inner
def _arrive(typed: Any, block: int, stop: int, position: int, work: Any, probing: bool) -> None:
    """Count the lateness, and turn `ARRIVING` into the end of the service."""
    clock, timing, visits = typed.clock, work.timing, work.skipping.visits
    window, own, size = clock.windows[stop], typed.presence.nodes[stop], visits.shape[1]
    if probing:
        timing.sums[0].pushed += _probe(timing.days, visits, window.opens, window.closes)
    factors = clock.days.services[block][first_draw(clock, block, stop, SERVICE) :]
    would_be, late, count, lateness = _start(visits, window, own.service, factors)
    timing.sums[0].lateness += lateness
    if not position:  # the shift's end is judged on all days
        timing.late[0] += late
    elif is_customer(typed, stop) and not own.is_named:
        timing.late[position] += would_be
    elif count:
        timing.late[position] += late * size / count


@vectorised
def _start(
    visits: Floats, window: Any, service: float, factors: Floats
) -> tuple[float, float, float, float]:
    """The days that would be late, the visits that are, all visits, and their lateness."""
    visiting, arriving, opens, closes = (
        visits[VISITING],
        visits[ARRIVING],
        window.opens,
        window.closes,
    )
    would_be = late = count = lateness = 0.0
    for day in range(len(visiting)):
        start = arriving[day] if arriving[day] > opens else opens
        over = start - closes if start - closes > ON_TIME else 0.0
        is_late = 1.0 if over > 0 else 0.0
        would_be, late, count = (
            would_be + is_late,
            late + is_late * visiting[day],
            count + visiting[day],
        )
        lateness += over * visiting[day]
        arriving[day] = start + service * factors[day]
    return would_be, late, count, lateness


@vectorised
def _probe(days: Floats, visits: Floats, opens: float, closes: float) -> float:
    waited, room, visiting, pushed = days[WAITED], days[ROOM], visits[VISITING], 0.0
    for day, arrival in enumerate(visits[ARRIVING]):
        start = arrival if arrival > opens else opens
        waited[day] += visiting[day] * (start - arrival)
        own = waited[day] + (closes - start if closes > start else 0.0)
        room[day] = own if own < room[day] and visiting[day] > 0 else room[day]
        pushed += visiting[day] if own <= 0 else 0.0
    return pushed


@inline
def _serve(typed: Any, block: int, stop: int, demands: Floats, work: Any) -> None:
    days, visits, places = work.timing.days, work.skipping.visits, work.skipping.places
    if _unload(days, visits, places, stop, demands, 1 / typed.vehicle.capacity):
        for day in range(days.shape[1]):
            if days[USED, day] > 1 + TOLERANCE:
                count = visit(0.0, days[USED, day], False)[0]
                days[NOW, day] += count * _by_site(typed, block, stop, stop, day, ROUND_TRIP)
                days[USED, day], visits[FINISHED, day] = days[USED, day] - count, days[NOW, day]


@vectorised
def _unload(
    days: Floats, visits: Floats, places: Stops, stop: int, demands: Floats, per_unit: float
) -> int:
    """Returns the days on which the load falls short."""
    now, used, short = days[NOW], days[USED], 0
    visiting, arriving, finished = visits[VISITING], visits[ARRIVING], visits[FINISHED]
    for day in range(len(now)):
        is_present = visiting[day] > 0
        now[day] = arriving[day] if is_present else now[day]
        finished[day] = arriving[day] if is_present else finished[day]
        used[day] += demands[day] * per_unit if is_present else 0.0
        short += used[day] > 1 + TOLERANCE
    for row in places:
        for day in range(len(row)):
            row[day] = stop if visiting[day] > 0 else row[day]
    return short
