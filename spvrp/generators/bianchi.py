"""Bianchi et al., section 4: one long tour that restocks about every fourth stop."""

import math

import numpy as np

from scenarios.arrays import Floats
from scenarios.distributions import Uniform
from spvrp.checks import check_choice
from spvrp.data.instance import Instance

SPREADS = {"low": (1, 5), "high": (10, 20)}
STOPS_PER_LOAD = 4


def uniform(rng: np.random.Generator, customers: int = 50, spread: str = "low") -> Instance:
    return _instance(rng, rng.uniform(0, 99, (customers, 2)), spread)


def clustered(rng: np.random.Generator, customers: int = 50, spread: str = "low") -> Instance:
    centres = rng.uniform(0, 99, (2, 2))[rng.integers(2, size=customers)]
    variance = 0.8 / math.sqrt(customers) * 99
    return _instance(rng, rng.normal(centres, math.sqrt(variance)), spread)


def _instance(rng: np.random.Generator, points: Floats, spread: str) -> Instance:
    check_choice("spread", spread, SPREADS)
    count = len(points)
    small = rng.random(count) < 0.5
    means = np.where(small, rng.integers(1, 50, count), rng.integers(50, 101, count))
    halves = np.minimum(means, rng.integers(*SPREADS[spread], count, endpoint=True))  # none below 0
    return Instance.from_arrays(
        list(map(Uniform, (means - halves).tolist(), (means + halves).tolist())),
        capacity=math.ceil(means.sum() * STOPS_PER_LOAD / count),
        coordinates=np.vstack([[1, 1], points]),
        recourse="restocking",
        vehicles=1,
        max_load=None,
    )
