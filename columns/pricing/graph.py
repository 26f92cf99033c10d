"""The graph that pricing walks. A vertex is a customer with the mean load served so far, in cells.

Every route within the load limit is a path, and no path costs more than its route. If the total
demand's distribution follows from the cell alone, the two costs are equal.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

from columns.costing.failures import less_exactly
from columns.demand.by_mean import poisson_crossings
from columns.policies import TRADITIONAL
from columns.problem import Problem
from scenarios.arrays import TOLERANCE, Floats, Ints
from scenarios.grid import common_unit
from scenarios.reloading import reload_premium

MOST_ARCS = 20_000_000  # between vertices
MOST_CELLS, COARSE_CELLS = 3_000, 400
PIECES = 8  # into which a range of means or variances is cut
FINE_CELLS = 10_000  # of a table by the mean


class Graph(NamedTuple):
    weights: Ints  # per node, in cells
    travel: Floats  # origin x destination, with the vehicle's cost on the way out
    premiums: Floats  # origin x destination: what a reload on the way adds
    trips: Floats  # cell x node: the expected cost of round trips there
    empties: Floats  # cell x node: the chance of reloading on the way from there
    exact: bool


def graph_of(problem: Problem) -> Graph:
    vehicle, components = problem.vehicle, problem.demand.components
    travel, premiums = premiums_of(problem)
    problem = problem._replace(nodes=problem.nodes[: len(travel)])
    weights, cells, step = _load_grid(problem)
    premiums *= problem.policy == TRADITIONAL
    trips, empties = np.zeros((2, cells + 1, len(weights)))

    poisson = np.array_equal(components["poisson_mean"], problem.nodes["mean"])
    exact = bool(step and (poisson or problem.certain))
    if exact:
        trips, empties = _by_load(problem, weights, step * np.arange(cells + 1.0), poisson)
    else:
        travel += np.minimum(premiums, 0)
        if poisson:
            trips = _least_for_poisson(problem, weights, cells)
        elif _is_normal(problem) and vehicle.max_load <= vehicle.capacity:
            trips = _least_for_normal(problem, weights, cells, bool(step))
    return Graph(weights, travel, premiums, trips * problem.nodes["round_trip"], empties, exact)


def premiums_of(problem: Problem) -> tuple[Floats, Floats]:
    """The graph's `travel`, and what a reload would add to it."""
    vehicle, every = problem.vehicle, np.arange(len(problem.neighbours))
    distance = vehicle.distance_cost * problem.distance
    premiums = reload_premium(
        distance, every[:, None], vehicle.reload_site, every, vehicle.reload_cost
    )
    premiums[0] = premiums[:, 0] = 0
    travel = distance[: len(every), : len(every)].copy()
    travel[0] += vehicle.fixed_cost
    return travel, premiums


def _load_grid(problem: Problem) -> tuple[Ints, int, float]:
    """Each node's weight, the most that a route can weigh, and the cells' size if it is exact."""
    means = problem.nodes["mean"]
    limit = min(problem.vehicle.max_load, means.sum()) * (1 + TOLERANCE)
    most = min(MOST_CELLS, MOST_ARCS // len(means) ** 2)
    step = common_unit(means)
    if step and np.rint(means[1:] / step).all() and limit / step <= most:
        return np.rint(means / step).astype(int), math.floor(limit / step), step
    cells = min(most, COARSE_CELLS)
    weights = np.floor(means * cells / (limit or 1)).astype(int)
    weightless = np.flatnonzero(weights == 0)[1:]
    weights[weightless] = 1  # a path must move on, and the limit makes room for that
    return weights, cells + len(weightless), 0.0


def _by_load(
    problem: Problem, weights: Ints, means: Floats, poisson: bool
) -> tuple[Floats, Floats]:
    """Round trips and reloads by the formulas in `columns.costing.failures`."""
    capacity = problem.vehicle.capacity
    if poisson:
        returns, at_multiple, _ = poisson_crossings(means, capacity).T
    else:
        loads = means / capacity
        returns = np.maximum(np.ceil(loads - TOLERANCE) - 1, 0)
        at_multiple = 1.0 * (np.floor(loads + TOLERANCE) > returns)
    at_multiple *= problem.policy == TRADITIONAL
    before = np.maximum(np.arange(len(means))[:, None] - weights, 0)
    zero_chance = poisson * problem.demand.components["zero_chance"]
    trips = less_exactly(
        returns[:, None], returns[before] + at_multiple[before] * (1 - zero_chance)
    )
    return trips, less_exactly(at_multiple[:, None], at_multiple[before] * zero_chance)


def _is_normal(problem: Problem) -> bool:
    return bool(np.all(problem.demand.components["normal_variance"][1:] > 0))


def _least_for_poisson(problem: Problem, weights: Ints, cells: int) -> Floats:
    """As `_by_load`, whose terms G and G + A both grow with the mean."""
    nodes, zero_chances = problem.nodes, problem.demand.components["zero_chance"]
    means = np.linspace(*_ranges(nodes["mean"], weights, cells), PIECES + 1)
    step = (means.max() + nodes["mean"].max()) / FINE_CELLS or 1.0
    table = poisson_crossings(step * np.arange(FINE_CELLS + 2.0), problem.vehicle.capacity)
    returns, at_multiple, _ = table[np.ceil(means[1:] / step).astype(int)].transpose(2, 0, 1)
    at_multiple *= problem.policy == TRADITIONAL

    def least(node: int) -> Floats:
        after = table[((means[:-1] + nodes["mean"][node]) / step).astype(int), 0]
        return (after - returns - at_multiple * (1 - zero_chances[node])).min(axis=0)

    return _at_each_stop(least, weights, cells)


def _least_for_normal(problem: Problem, weights: Ints, cells: int, exact_means: bool) -> Floats:
    """Up to the capacity, the chance of passing it grows with both the mean and the variance."""
    capacity, nodes = problem.vehicle.capacity, problem.nodes
    pieces = (1, 4 * PIECES) if exact_means else (PIECES, PIECES)
    means = np.linspace(*_ranges(nodes["mean"], weights, cells), pieces[0] + 1)[:, None]
    variances = np.linspace(*_ranges(nodes["variance"], weights, cells), pieces[1] + 1)

    def risk(mean: Floats, variance: Floats) -> Floats:
        return special.ndtr((np.minimum(mean, capacity) - capacity) / np.sqrt(variance + 1e-300))

    def least(node: int) -> Floats:
        after = risk(means[:-1] + nodes["mean"][node], variances[:-1] + nodes["variance"][node])
        return (after - before).min(axis=(0, 1))

    before = risk(means[1:], variances[1:])
    return _at_each_stop(least, weights, cells)


def _at_each_stop(by_cell_before: Callable[[int], Floats], weights: Ints, cells: int) -> Floats:
    trips = np.zeros((cells + 1, len(weights)))
    for node in np.flatnonzero(weights <= cells)[1:].tolist():
        trips[weights[node] :, node] = by_cell_before(node)[: cells + 1 - weights[node]]
    return np.maximum(trips, 0)


def _ranges(values: Floats, weights: Ints, cells: int) -> tuple[Floats, Floats]:
    """Per cell, the least and the greatest total over the sets of customers of that weight."""
    least = np.full((2, cells + 1), np.inf)
    least[:, 0] = 0
    for value, weight in zip(values[1:], weights[1:], strict=True):
        added = least[:, : max(0, cells + 1 - weight)] + [[value], [-value]]
        least[:, weight:] = np.minimum(least[:, weight:], added)
    least[np.isinf(least)] = 0  # no set weighs that
    return least[0], -least[1]
