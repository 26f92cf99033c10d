"""One thread's scratch arrays for costing routes."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from columns.demand.loads import BLOCK
from columns.problem import Problem
from scenarios.arrays import STOP, Flags, Floats, Records, Stops, records

MOST_HARMONICS = 8_192


class Timing(NamedTuple):
    days: Floats  # six rows, each with a value per day of a block; see `columns.costing.driving`
    ones: Floats
    sums: Records  # one record, over the days so far
    late: Floats  # per position of a route: the late days
    allowed: Floats  # and how many a later departure may cause
    policies: Floats  # per customer of a route
    rules: Flags  # as `Workspace.reloading`, for all its trips


class Skipping(NamedTuple):
    """For `columns.costing.absences`."""

    sums: Records  # one record, over a trip's legs and scenarios
    leaving: Floats  # two rows of chances, per stop
    policies: Floats  # per position of a route
    savings: Floats  # position x cells used: what a reload before that stop saves
    arriving: Floats  # stop x cells used
    table: Floats
    wave: Floats  # a total's; two rows
    series: NDArray[np.complex128]  # three rows of harmonics
    days: Floats  # three rows, each with a value per joint scenario
    last: Stops  # likewise
    visits: Floats  # four rows, each with a value per day of the clock's block
    places: Stops  # two such rows


class Workspace(NamedTuple):
    round_trips: Floats  # per stop
    reloads: Floats  # per stop: the chance of going on by way of a reload
    totals: Floats  # two rows: a total's distribution before and after a stop, or one per scenario
    reverse: Stops
    by_load: Floats  # two rows, each with a value per cell of two full loads
    reloading: Flags  # stop x cells used: the driver's rule
    timing: Timing | None
    skipping: Skipping | None


def workspace(problem: Problem, longest: int = 0) -> Workspace:
    """`longest` is the length of a route that may hold more reloads than customers."""
    demand, stops, cells = problem.demand, len(problem.nodes), problem.loads.full + 1
    return Workspace(
        np.zeros(stops),
        np.zeros(stops),
        np.zeros((2, max(len(demand.cells) + 1, demand.scenarios.shape[1]))),
        np.zeros(max(2 * stops, longest), STOP),
        np.zeros((2, 2 * cells + BLOCK)),
        np.zeros((stops, cells), bool),
        problem.clock
        and _timing(problem.clock.days.traffic.shape[1], max(2 * stops, longest), cells),
        problem.presence and _skipping(problem, max(2 * stops, longest), cells),
    )


def _skipping(problem: Any, positions: int, cells: int) -> Skipping:
    demand, scenarios = problem.demand, problem.demand.scenarios.shape[1]
    days = 0 if problem.clock is None else problem.clock.days.traffic.shape[1]
    return Skipping(
        records(1, **dict.fromkeys(("travel", "length", "extra", "reloads", "service"), float)),
        np.zeros((2, positions)),
        np.zeros(positions),
        np.zeros((positions, cells)),
        np.zeros((len(problem.nodes), cells)),
        np.zeros(len(demand.cells) + 2),
        np.zeros((2, problem.presence.waves.weights.shape[-1])),
        np.zeros((3, MOST_HARMONICS), complex),
        np.zeros((3, scenarios)),
        np.zeros(scenarios, STOP),
        np.zeros((4, days)),
        np.zeros((2, days), STOP),
    )


def _timing(days: int, positions: int, cells: int) -> Timing:
    late, allowed, policies = np.zeros((3, positions))
    rules = np.zeros((positions, cells), bool)
    sums = records(
        1,
        days=float,
        lateness=float,
        duration=float,
        squares=float,  # of the durations
        # What a later departure would do:
        pushed=float,  # stops that it makes later still
        waiting=float,  # days that it shortens
        room=float,  # how much later it can be at no more lateness
        wait=float,  # and at some gain
    )
    return Timing(np.zeros((6, days)), np.ones(days), sums, late, allowed, policies, rules)
