"""A tour with its cost-to-go from every stop and load."""

from typing import NamedTuple

import numpy as np

from columns.costing.restocking import arrive, shift
from columns.costing.workspace import workspace
from columns.policies import RESTOCKING, TRADITIONAL
from columns.problem import Problem
from scenarios.arrays import STOP, Floats, Stops
from scenarios.jit.compiled import inline, inner, kernel
from scenarios.reloading import reload_legs


class Tour(NamedTuple):
    stops: Stops  # the depot, the customers, the depot
    to_go: Floats  # position x cells used: the expected cost from there on, travel included
    scratch: Floats  # two rows; the first is the cost-to-go in hand


def empty_tour(problem: Problem) -> Tour:
    """The problem needs a grid of loads, whatever its policy."""
    positions = len(problem.nodes) + 1
    to_go = np.zeros((positions, problem.loads.full + 1))
    return Tour(np.zeros(positions, STOP), to_go, workspace(problem).by_load)


@inner
def step_back(problem: Problem, stop: int, following: int, scratch: Floats) -> None:
    """Turn the cost-to-go after `following` into that after `stop`."""
    full, costs, distance = problem.loads.full, scratch[0], problem.distance
    if following:
        arrive(problem, following, costs, scratch[1], full)
    if stop:
        there, onwards = reload_legs(distance, stop, problem.vehicle.reload_site, following)
        reloaded = costs[0] + onwards + (there + problem.vehicle.reload_cost)
    else:  # the vehicle starts full
        reloaded = costs[0] + distance[stop, following]
    shift(costs, distance[stop, following], costs[: full + 1])
    if following and (problem.policy == RESTOCKING or not stop):
        for used in range(full + 1):
            costs[used] = min(costs[used], reloaded) if stop else reloaded
    elif following and problem.policy == TRADITIONAL and problem.loads.exact:
        costs[full] = reloaded


@inline
def take_up(tour: Tour, position: int, added: float) -> None:
    """Put a position's cost-to-go in hand."""
    shift(tour.to_go[position], added, tour.scratch[0, : tour.to_go.shape[1]])


@inner
def recost(problem: Problem, tour: Tour, last: int) -> float:
    """Bring the cost-to-go up to date after changes up to position `last`; return the cost."""
    take_up(tour, last + 1, 0.0)
    for position in range(last, -1, -1):
        step_back(problem, tour.stops[position], tour.stops[position + 1], tour.scratch)
        shift(tour.scratch[0], 0.0, tour.to_go[position])
    return tour.to_go[0, 0]


@kernel
def cost_tour(problem: Problem, tour: Tour) -> float:
    return recost(problem, tour, len(tour.stops) - 2)


@inner
def flip(stops: Stops, first: int, last: int) -> None:
    for offset in range((last - first + 1) // 2):
        stops[first + offset], stops[last - offset] = stops[last - offset], stops[first + offset]


@inline
def exchange(stops: Stops, first: int, middle: int, last: int) -> None:
    """Let the stops from `middle` to `last` go before those from `first` up to `middle`."""
    flip(stops, first, middle - 1)
    flip(stops, middle, last)
    flip(stops, first, last)
