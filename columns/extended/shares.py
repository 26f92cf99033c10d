"""The duals of set partitioning, by matrix scaling (Sinkhorn, 1964).

At a given softness, a route's share of the plan is exp(-reduced cost / softness). Each row's dual
moves in turn until the row holds. As the softness falls, the shares approach the LP's solution.
"""

import math
from typing import NamedTuple

import numpy as np

from columns.extended.cover import Cover
from scenarios.arrays import Floats, Indices, Ints, Stops
from scenarios.jit.compiled import inline, inner, kernel

LEAST_POWER, MOST_POWER = -300.0, 50.0  # of e, in a share
COOLINGS, SWEEPS = 4, 25  # for a bound: halvings of the softness, and sweeps over the rows at each


class Partition(NamedTuple):
    """The rows of a `Cover`."""

    starts: Ints  # per row, in `members`
    members: Indices  # routes
    lower: Floats
    upper: Floats
    customers: int


def partition_of(cover: Cover) -> Partition:
    rows, (lower, upper) = cover.rows(), cover.sides
    starts = np.concatenate([[0], np.cumsum(np.bincount(rows.stops, minlength=len(lower)))])
    members = np.empty(starts[-1], np.uint32)
    _transpose(rows.stops, rows.starts, starts[:-1].copy(), members)
    return Partition(starts, members, lower, upper, cover.customers)


def proven_by(
    partition: Partition, costs: Floats, duals: Floats, softness: float
) -> tuple[float, Floats]:
    """A bound on any plan's cost, and what each route adds to it. `duals` are a first guess."""
    duals, reduced = duals.copy(), np.empty(len(costs))
    _sharpen(partition, costs, duals, softness, reduced)
    paid = duals * np.where(duals > 0, partition.lower, partition.upper)
    return float(paid[0] + paid[1:].sum()), reduced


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
            if not 0 < row <= partition.customers:  # a count has a price only at its limits
                least, most = math.log(partition.lower[row]), math.log(partition.upper[row])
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
        for row in range(1, partition.customers + 1):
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
def _transpose(rows: Stops, starts: Ints, ends: Ints, members: Indices) -> None:
    for route in range(len(starts) - 1):
        for row in rows[starts[route] : starts[route + 1]]:
            members[ends[row]] = route
            ends[row] += 1
