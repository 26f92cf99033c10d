"""The random factors of travel and service times on many days.

A factor is a hash of the day and of a key that names what it is for. So no table of legs by days
exists, and plans that drive to the same stop on the same day meet the same luck.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scenarios.arrays import Floats
from scenarios.clock import lognormal
from scenarios.jit.compiled import inline
from scenarios.jit.randomness import scramble

LEVELS = 2**16  # equally likely values of a factor


class Variation(NamedTuple):
    """Coefficients of variation."""

    travel: float
    traffic: float
    service: float


class TimeDraws(NamedTuple):
    days: NDArray[np.uint64]  # each one's random bits
    traffic: Floats  # per day
    travel: Floats  # per level
    service: Floats


def draw_times(variation: Variation, days: int, rng: np.random.Generator) -> TimeDraws:
    return TimeDraws(
        rng.integers(2**64, size=days, dtype=np.uint64),
        lognormal(rng.standard_normal(days), variation.traffic),
        _factors(variation.travel),
        _factors(variation.service),
    )


@inline
def leg_factor(draws: TimeDraws, day: int, key: int) -> float:
    """With the day's traffic. It is independent of the service's factor for the same key."""
    return draws.traffic[day] * draws.travel[_bits(draws, day, key) % np.uint64(LEVELS)]


@inline
def service_factor(draws: TimeDraws, day: int, key: int) -> float:
    return draws.service[(_bits(draws, day, key) >> np.uint64(32)) % np.uint64(LEVELS)]


@inline
def _bits(draws: TimeDraws, day: int, key: int) -> np.uint64:
    return scramble(draws.days[day] + np.uint64(key) * np.uint64(0x9E3779B97F4A7C15))


@lru_cache(8)
def _factors(cv: float) -> Floats:
    if not cv:
        return np.ones(LEVELS)
    from scipy.special import ndtri

    factors = lognormal(ndtri((np.arange(LEVELS) + 0.5) / LEVELS), cv)
    return factors / factors.mean()
