"""Novoa et al., section 3.3 and Tables 3 and 4: a unit square with the depot in its corner."""

import numpy as np

from scenarios.distributions import Uniform
from spvrp.data.instance import Instance

_SIZES = (5, 8, 20, 30, 40, 60)
_TINY = 8  # up to which demands are smaller


def first_set(
    rng: np.random.Generator, customers: int = 20, capacity: float | None = None
) -> Instance:
    ranges = [(1, 3), (2, 4), (3, 5)] if customers <= _TINY else [(1, 5), (6, 10), (11, 15)]
    return _instance(rng, customers, ranges, capacity, (9, 14, 91, 137, 183, 274))


def second_set(
    rng: np.random.Generator, customers: int = 20, capacity: float | None = None
) -> Instance:
    ranges = [(1, 7), (2, 8), (3, 9)] if customers <= _TINY else [(1, 7), (6, 12), (11, 17)]
    return _instance(rng, customers, ranges, capacity, (9, 13, 60, 90, 120, 180))


def _instance(
    rng: np.random.Generator,
    customers: int,
    ranges: list[tuple[int, int]],
    capacity: float | None,
    larger_capacities: tuple[int, ...],
) -> Instance:
    if capacity is None:
        capacity = round(np.interp(customers, _SIZES, larger_capacities))
    points = np.vstack([[0, 0], rng.random((customers, 2))])
    demands = [Uniform(*ranges[kind]) for kind in rng.integers(len(ranges), size=customers)]
    return Instance.from_arrays(demands, capacity=capacity, coordinates=points, recourse="extended")
