"""The duals of set partitioning, by matrix scaling (Sinkhorn, 1964).

At a given softness, a route's share of the plan is exp(-reduced cost / softness). Each row's dual
moves in turn until the row holds. As the softness falls, the shares approach the LP's solution.
"""

import math
from typing import NamedTuple

import numpy as np

from columns.problem import Fleet
from columns.routes import Routes
from scenarios.arrays import Floats, Indices, Ints, Stops
from scenarios.jit.compiled import inline, inner, kernel

LEAST_POWER, MOST_POWER = -300.0, 50.0  # of e, in a share
COOLINGS, SWEEPS = 4, 25  # for a bound: halvings of the softness, and sweeps over the rows at each


class Partition(NamedTuple):
    """Row 0 counts the routes; row i serves customer i."""

    starts: Ints  # per row, in `members`
    members: Indices  # routes
    fleet: Fleet


def partition_of(routes: Routes, customers: int, fleet: Fleet) -> Partition:
    sizes = np.bincount(routes.stops, minlength=customers + 1)
    sizes[0] = len(routes)
    starts = np.concatenate([[0], np.cumsum(sizes)])
    members = np.empty(starts[-1], np.uint32)
    _transpose(routes.stops, routes.starts, starts[:-1].copy(), members)
    return Partition(starts, members, fleet)


def proven_by(
    partition: Partition, costs: Floats, duals: Floats, softness: float
) -> tuple[float, Floats]:
    """A bound on any plan's cost, and what each route adds to it. `duals` are a first guess."""
    duals, reduced = duals.copy(), np.empty(len(costs))
    _sharpen(partition, costs, duals, softness, reduced)
    counted = partition.fleet.least if duals[0] > 0 else partition.fleet.most
    return float(counted * duals[0] + duals[1:].sum()), reduced


@inner
def balance_rows(
    partition: Partition, costs: Floats, duals: Floats, softness: float, sweeps: int, shares: Floats
) -> None:
    _reduce(partition, costs, duals, shares)
    for route in range(len(shares)):
        shares[route] = math.exp(min(MOST_POWER, max(LEAST_POWER, -shares[route] / softness)))
    for _ in range(sweeps):
        for row in range(len(duals)):
            routes = partition.members[partition.starts[row] : partition.starts[row + 1]]
            total = 1e-200
            for route in routes:
                total += shares[route]
            step = -math.log(total)
            if not row:  # the count of routes has a price only at its limits
                least, most = math.log(partition.fleet.least), math.log(partition.fleet.most)
                step = min(step + most, max(step + least, -duals[0] / softness))
            duals[row] += softness * step
            factor = math.exp(step)
            for route in routes:
                shares[route] *= factor


@kernel
def _sharpen(
    partition: Partition, costs: Floats, duals: Floats, softness: float, reduced: Floats
) -> None:
    """Ends with each customer's cheapest route at a reduced cost of 0, and none below."""
    for cooling in range(COOLINGS):
        balance_rows(partition, costs, duals, softness / 2**cooling, SWEEPS, reduced)
    _reduce(partition, costs, duals, reduced)
    for _ in range(2):
        for row in range(1, len(duals)):
            routes = partition.members[partition.starts[row] : partition.starts[row + 1]]
            least = math.inf
            for route in routes:
                least = min(least, reduced[route])
            duals[row] += least
            for route in routes:
                reduced[route] -= least


@inline
def _reduce(partition: Partition, costs: Floats, duals: Floats, reduced: Floats) -> None:
    for route in range(len(costs)):
        reduced[route] = costs[route]
    for row in range(len(duals)):
        for route in partition.members[partition.starts[row] : partition.starts[row + 1]]:
            reduced[route] -= duals[row]


@kernel
def _transpose(stops: Stops, starts: Ints, ends: Ints, members: Indices) -> None:
    for route in range(len(starts) - 1):
        members[route] = route
        for stop in stops[starts[route] : starts[route + 1]]:
            members[ends[stop]] = route
            ends[stop] += 1
