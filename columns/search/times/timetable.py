"""The estimated times along a slot's route."""

import math
from typing import Any

from columns.clock import by_clock
from columns.costing.limits import beyond
from columns.operation import first_head, for_type
from columns.presence import by_presence
from columns.problem import Problem
from columns.search.screen import failures, ignores_recourse
from columns.search.times.progress import (
    Progress,
    admitted,
    best_of,
    driven,
    is_limited,
    joined,
    later,
    paused,
    starting,
)
from columns.search.working_solution import NOWHERE, WorkingSolution
from scenarios.arrays import wide
from scenarios.jit.compiled import inline, inner
from scenarios.reloading import OPEN, nearest_site

LEAVING, DUE = 0, 1  # a position's two entries in the timetable


def _stayed(typed: Any, at: Progress, stop: int, chance: float, rescue: float) -> Progress:
    return paused(typed.clock, at, typed.nodes[stop].service, chance, rescue)


def _stayed_or_skipped(
    typed: Any, at: Progress, stop: int, chance: float, rescue: float
) -> Progress:
    own = typed.presence.nodes[stop]
    at = later(at, -own.time_saved, 0.0, own.time_variance)
    return paused(typed.clock, at, typed.nodes[stop].service, chance, rescue)


# After the service at a stop, and with this chance a rescue.
stayed = by_presence(_stayed, _stayed_or_skipped)


def _untimed(problem: Problem, solution: WorkingSolution, slot: int) -> None:
    pass


def _time_route(problem: Any, solution: Any, slot: int) -> None:
    route, head = solution.slots[slot], wide(solution.stops[slot, 0])
    route.warp = route.lateness = route.duration = 0.0
    if route.size:
        route.warp, route.lateness, route.duration = walk(problem, solution, slot, head, slot)


# Brings a slot's timetable up to date.
time_route = by_clock(_untimed, _time_route)


@inner
def walk(problem: Any, solution: Any, slot: int, head: int, row: int) -> tuple[float, float, float]:
    """The warp, lateness and duration under this type. Fills a row of the timetable."""
    clock, typed, table = problem.clock, for_type(problem, head), solution.clock
    stops, size = solution.stops[slot], solution.slots[slot].size
    own = problem.operation.types[head - first_head(problem)]
    _expect_rescues(typed, solution, slot)
    if row == slot or len(typed.vehicle.reload_site) > 1:
        _walk_back(problem, solution, slot, head, row)
    at, here, site = starting(clock.windows[head].opens), own.start, NOWHERE
    _store(solution, row, 0, LEAVING, at)
    table.sites[row, 0] = NOWHERE
    for position in range(1, size + 1):
        stop = wide(stops[position])
        window, rescue = clock.windows[stop], table.rescues[position]
        at = way(typed, at, here, site, stop)
        at = admitted(clock, at, window.opens, window.closes, is_limited(clock))
        at, here = stayed(typed, at, stop, rescue[0], rescue[1]), stop
        _store(solution, row, position, LEAVING, at)
        site = NOWHERE
        if _reloads_behind(problem, solution, slot, position):
            following = wide(stops[position + 1]) if position < size else own.end
            due = entry(solution, row, position + 1, DUE)
            site = best_site(typed, head, at, stop, following, due)
        table.sites[row, position] = site
    at = way(typed, at, here, site, own.end)
    return joined(clock, at, starting(-clock.windows[head].closes))


@inline
def _expect_rescues(typed: Any, solution: Any, slot: int) -> None:
    """The chance of one at each stop, and its time."""
    rescues, load, variance, failed = solution.clock.rescues, 0.0, 0.0, 0.0
    may_fail = not (ignores_recourse(typed) or solution.operation.steering[0].splitting)
    for position in range(1, solution.slots[slot].size + 1):
        stop, chance = wide(solution.stops[slot, position]), 0.0
        if may_fail:
            load, variance = load + typed.nodes[stop].mean, variance + typed.nodes[stop].variance
            chance = failures(typed, load, variance) - failed
            failed += chance
            if solution.operation.reloads[slot, position]:
                load = variance = failed = 0.0
        rescues[position, 0] = chance
        rescues[position, 1] = rescue_time(typed, stop) if chance else 0.0


@inline
def _walk_back(problem: Any, solution: Any, slot: int, head: int, row: int) -> None:
    """By way of any sites, so that a position is due as late as it can be."""
    clock, rescues, stops = problem.clock, solution.clock.rescues, solution.stops[slot]
    at, size = starting(-clock.windows[head].closes), solution.slots[slot].size
    typed, following = for_type(problem, head), clock.windows[head].place
    _store(solution, row, size + 1, DUE, at)
    for position in range(size, 0, -1):
        stop = wide(stops[position])
        if _reloads_behind(problem, solution, slot, position):
            at = _back_by_site(typed, at, stop, following)
        else:
            at = driven(clock, at, _leg(clock, stop, following))
        at = served_backwards(typed, at, stop, rescues[position, 0], rescues[position, 1])
        following = stop
        _store(solution, row, position, DUE, at)


@inline
def _reloads_behind(problem: Any, solution: Any, slot: int, position: int) -> bool:
    is_last = position == solution.slots[slot].size
    return solution.operation.reloads[slot, position] or (is_last and problem.operation.end_empty)


@inner
def _back_by_site(typed: Any, at: Progress, stop: int, following: int) -> Progress:
    """The site that may be reached latest need not be the quickest. This has the best of each."""
    clock, sites, best = typed.clock, typed.vehicle.reload_site, at
    for site in sites:
        own = driven(clock, at, _leg(clock, wide(site), following))
        own = served_backwards(typed, own, wide(site), 0.0, 0.0)
        own = driven(clock, own, clock.times[stop, site])
        best = own if site == sites[0] else best_of(best, own)
    return best


@inline
def served_backwards(typed: Any, at: Progress, stop: int, chance: float, rescue: float) -> Progress:
    clock, window = typed.clock, typed.clock.windows[stop]
    at = stayed(typed, at, stop, chance, rescue)
    return admitted(clock, at, -window.closes, -window.opens, True)


@inline
def served(typed: Any, at: Progress, stop: int) -> Progress:
    clock, window = typed.clock, typed.clock.windows[stop]
    at = admitted(clock, at, window.opens, window.closes, is_limited(clock))
    return stayed(typed, at, stop, 0.0, 0.0)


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
def best_site(typed: Any, head: int, at: Progress, stop: int, following: int, due: Progress) -> int:
    """For a planned reload: the cheapest of those that best keep the route's limits on time."""
    sites, clock = typed.vehicle.reload_site, typed.clock
    best, least = wide(sites[0]), (math.inf, math.inf, math.inf)
    for site in sites[: len(sites) * (len(sites) > 1)]:
        there = way(typed, at, stop, wide(site), following)
        warp, lateness, duration = joined(clock, there, due)
        cost, over = priced(clock, head, warp, lateness, duration)
        length = typed.distance[stop, site]
        length += 0.0 if following == OPEN else typed.distance[site, following]
        figures = over, cost + typed.vehicle.distance_cost * length, length
        if figures < least:
            best, least = wide(site), figures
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
