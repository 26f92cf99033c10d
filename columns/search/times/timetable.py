"""The estimated times along a slot's route."""

import math
from typing import Any

from columns.clock import by_clock
from columns.costing.limits import beyond
from columns.operation import first_head, for_type
from columns.problem import Problem
from columns.search.screen import failures, ignores_recourse
from columns.search.times.progress import (
    Progress,
    admitted,
    driven,
    is_limited,
    joined,
    paused,
    starting,
)
from columns.search.working_solution import NOWHERE, WorkingSolution
from scenarios.arrays import wide
from scenarios.jit.compiled import inline, inner
from scenarios.reloading import OPEN, nearest_site

LEAVING, DUE = 0, 1  # a position's two entries in the timetable
LATE_WEIGHT = 1e3  # of a minute late at a site, against one of waiting


def _untimed(problem: Problem, solution: WorkingSolution, slot: int) -> None:
    pass


def _time_route(problem: Any, solution: Any, slot: int) -> None:
    route, head = solution.slots[slot], wide(solution.stops[slot, 0])
    route.warp = route.lateness = route.duration = 0.0
    if route.size:
        route.warp, route.lateness, route.duration = walk(problem, solution, slot, head, slot)
        _walk_back(problem, solution, slot, head)


# Brings a slot's timetable up to date.
time_route = by_clock(_untimed, _time_route)


@inner
def walk(problem: Any, solution: Any, slot: int, head: int, row: int) -> tuple[float, float, float]:
    """The warp, lateness and duration under this type. Fills a row of the timetable."""
    clock, typed, table = problem.clock, for_type(problem, head), solution.clock
    stops, size = solution.stops[slot], solution.slots[slot].size
    own = problem.operation.types[head - first_head(problem)]
    at, here, site = starting(clock.windows[head].opens), own.start, NOWHERE
    load = variance = failed = 0.0
    _store(solution, row, 0, LEAVING, at)
    table.sites[row, 0] = NOWHERE
    for position in range(1, size + 1):
        stop = wide(stops[position])
        node, window = typed.nodes[stop], clock.windows[stop]
        at = way(typed, at, here, site, stop)
        at = admitted(clock, at, window.opens, window.closes, is_limited(clock))
        chance = rescue = 0.0
        if not ignores_recourse(typed):
            load, variance = load + node.mean, variance + node.variance
            chance = failures(typed, load, variance) - failed
            failed, rescue = failed + chance, rescue_time(typed, stop) if chance else 0.0
        table.rescues[position, 0], table.rescues[position, 1] = chance, rescue
        at, here, site = paused(clock, at, node.service, chance, rescue), stop, NOWHERE
        _store(solution, row, position, LEAVING, at)
        if solution.operation.reloads[slot, position]:
            site = open_site(typed, at, stop, wide(stops[position + 1]))
            load = variance = failed = 0.0
        elif position == size and problem.operation.end_empty:
            site = open_site(typed, at, stop, own.end)
        table.sites[row, position] = site
    at = way(typed, at, here, site, own.end)
    return joined(clock, at, starting(-clock.windows[head].closes))


@inline
def _walk_back(problem: Any, solution: Any, slot: int, head: int) -> None:
    clock, table, stops = problem.clock, solution.clock, solution.stops[slot]
    at, size = starting(-clock.windows[head].closes), solution.slots[slot].size
    following = problem.operation.types[head - first_head(problem)].end
    _store(solution, slot, size + 1, DUE, at)
    for position in range(size, 0, -1):
        stop, site = wide(stops[position]), table.sites[slot, position]
        if site != NOWHERE:
            at = driven(clock, at, _leg(clock, site, following))
            at, following = _served_backwards(problem, at, site, 0.0, 0.0), site
        at = driven(clock, at, _leg(clock, stop, following))
        chance, rescue = table.rescues[position, 0], table.rescues[position, 1]
        at, following = _served_backwards(problem, at, stop, chance, rescue), stop
        _store(solution, slot, position, DUE, at)


@inline
def _served_backwards(
    problem: Any, at: Progress, stop: int, chance: float, rescue: float
) -> Progress:
    clock, window = problem.clock, problem.clock.windows[stop]
    at = paused(clock, at, problem.nodes[stop].service, chance, rescue)
    return admitted(clock, at, -window.closes, -window.opens, True)


@inline
def served(typed: Any, at: Progress, stop: int) -> Progress:
    clock, window = typed.clock, typed.clock.windows[stop]
    at = admitted(clock, at, window.opens, window.closes, is_limited(clock))
    return paused(clock, at, typed.nodes[stop].service, 0.0, 0.0)


@inline
def way(typed: Any, at: Progress, origin: int, site: int, target: int) -> Progress:
    """By way of the site, unless that is NOWHERE."""
    if site != NOWHERE:
        at, origin = _to_site(typed, at, origin, site), site
    return driven(typed.clock, at, _leg(typed.clock, origin, target))


@inner
def _to_site(typed: Any, at: Progress, origin: int, site: int) -> Progress:
    return served(typed, driven(typed.clock, at, typed.clock.times[origin, site]), site)


@inline
def _leg(clock: Any, origin: int, target: int) -> float:
    return 0.0 if target == OPEN else clock.times[origin, target]


@inner
def open_site(typed: Any, at: Progress, stop: int, following: int) -> int:
    """The one that adds the least distance, unless the vehicle would wait or be late there."""
    clock, best, least = typed.clock, NOWHERE, math.inf
    for site in typed.vehicle.reload_site:
        there = driven(clock, at, clock.times[stop, site])
        window = clock.windows[site]
        served = admitted(clock, there, window.opens, window.closes, True)
        lost = served.ready - there.ready + LATE_WEIGHT * (served.warp - there.warp)
        cost = typed.distance[stop, site] + lost * typed.typical_leg / clock.typical_time
        cost += 0.0 if following == OPEN else typed.distance[site, following]
        if cost < least or best == NOWHERE:
            best, least = wide(site), cost
    return best


@inline
def rescue_time(typed: Any, stop: int) -> float:
    clock, site = typed.clock, nearest_site(typed.vehicle, typed.distance, stop, stop)
    there_and_back = clock.times[stop, site] + clock.times[site, stop]
    return clock.pace * there_and_back + typed.nodes[site].service


@inline
def _store(solution: Any, row: int, position: int, which: int, at: Progress) -> None:
    for field in range(len(at)):
        solution.clock.times[row, position, which, field] = at[field]


@inline
def entry(solution: Any, slot: int, position: int, which: int) -> Progress:
    at = solution.clock.times[slot, position, which]
    return Progress(at[0], at[1], at[2], at[3], at[4], at[5], at[6], at[7])


@inline
def priced(
    clock: Any, head: int, warp: float, lateness: float, duration: float
) -> tuple[float, float]:
    """Their cost and their excess."""
    shift = clock.windows[head]
    over = beyond(warp, 0.0, clock.typical_time) + beyond(
        duration, shift.max_duration, clock.typical_time
    )
    return shift.time_cost * duration + clock.late_cost * lateness, over


def _untimed_with(
    problem: Problem, solution: WorkingSolution, slot: int, head: int, as_it_is: bool
) -> tuple[float, float]:
    return 0.0, 0.0


def _timed_with(
    problem: Any, solution: Any, slot: int, head: int, as_it_is: bool
) -> tuple[float, float]:
    route, spare_row = solution.slots[slot], len(solution.stops)
    warp, lateness, duration = route.warp, route.lateness, route.duration
    if not as_it_is:
        warp, lateness, duration = walk(problem, solution, slot, head, spare_row)
    return priced(problem.clock, head, warp, lateness, duration)


# And for a slot's route under a type, with its present times or with that type's own.
time_with = by_clock(_untimed_with, _timed_with)


def _untimed_excess(problem: Problem, solution: WorkingSolution, slot: int) -> float:
    return solution.slots[slot].least_excess


def _timed_excess(problem: Any, solution: Any, slot: int) -> float:
    route, days = solution.slots[slot], problem.clock.days
    is_exact = days.exact and days.traffic.shape[1] == 1 and ignores_recourse(problem)
    if not (is_exact and is_limited(problem.clock)):
        return route.least_excess
    return (
        route.least_excess
        + time_with(problem, solution, slot, wide(solution.stops[slot, 0]), True)[1]
    )


# The part of a slot's excess that is no estimate.
sure_excess = by_clock(_untimed_excess, _timed_excess)
