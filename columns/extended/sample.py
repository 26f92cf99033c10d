"""SP-ER's scenarios in flat arrays. A price's index is scenario * nodes + node."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scenarios.arrays import Flags, Floats, Indices, Ints, Records, Stops
from scenarios.jit.compiled import inline, kernel

# Where a route ends in a scenario, how many of its entries are done, and how many completions fit.
END = np.dtype([("stand", np.uint16), ("served", np.uint16), ("fitting", np.uint16)])


class Sets(NamedTuple):
    """Set i covers the prices `members[starts[i]:starts[i + 1]]`."""

    starts: Ints
    members: Indices


class Sample(NamedTuple):
    nodes: int  # the customers, plus 1
    stops: Stops  # as in `Routes`
    starts: Ints
    visited: NDArray[np.uint64]  # per stop: the marks of its route's customers up to it
    first_stage: Floats  # per route: its mean cost, with the way straight home
    weights: Floats  # per scenario
    ends: Records  # route x scenario
    completions: Sets  # as many per scenario, by rising demand
    marks: NDArray[np.uint64]  # scenario x completion
    detours: Floats  # scenario x stand x completion: beyond the way straight home
    trips: Sets
    trip_costs: Floats
    trip_scenarios: Ints
    least_prices: Floats  # per scenario: 0 where a customer may be covered twice
    absent: Flags  # per price, which stays 0, since nobody serves such a customer


def marks_of(nodes: Ints | Stops) -> NDArray[np.uint64]:
    """One bit each, for as many as have room. A completion shares none with the stops served."""
    return np.where(nodes <= 64, np.uint64(1) << ((nodes - 1) % 64).astype(np.uint64), np.uint64(0))


def prices_of(sets: Sets, prices: Floats) -> Floats:
    totals = np.empty(len(sets.starts) - 1)
    _fill_prices(sets, prices.ravel(), totals)
    return totals


@kernel
def _fill_prices(sets: Sets, prices: Floats, totals: Floats) -> None:
    for index in range(len(totals)):
        totals[index] = price_of(sets, index, prices)


@inline
def price_of(sets: Sets, index: int, prices: Floats) -> float:
    total = 0.0
    for member in sets.members[sets.starts[index] : sets.starts[index + 1]]:
        total += prices[member]
    return total


@inline
def waiting_price(sample: Sample, route: int, scenario: int, prices: Floats) -> float:
    """Of the stops that the route leaves unserved. `prices` is scenario x node."""
    total, served = 0.0, sample.ends[route, scenario].served
    for position in range(sample.starts[route] + served, sample.starts[route + 1]):
        total += prices[scenario, sample.stops[position]]
    return total


@inline
def served_marks(sample: Sample, route: int, scenario: int) -> np.uint64:
    served = sample.ends[route, scenario].served
    return sample.visited[sample.starts[route] + served - 1] if served else np.uint64(0)
