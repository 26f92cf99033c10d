"""Scenarios with a clock: demands and the factors of times together, as `shifts` reads them."""

import numpy as np

from scenarios.arrays import Floats
from scenarios.clock import lognormal
from scenarios.sampling import stratified_levels
from scenarios.time_draws import Variation


def with_mean_times(demands: Floats) -> Floats:
    """For one scenario, or for many."""
    return np.concatenate([demands, *[np.ones(demands.shape)] * 2], axis=-1)


def with_random_times(
    demands: Floats, variation: Variation, rng: np.random.Generator, stratified: bool = False
) -> Floats:
    """No leg of stage one leads to the depot, so its column draws the day's traffic."""
    if not any(variation):
        return with_mean_times(demands)
    count, nodes = demands.shape
    if stratified:
        from scipy.special import ndtri

        normal = ndtri(np.maximum(stratified_levels(count, 2 * nodes, rng), 1e-16))
    else:
        normal = rng.standard_normal((count, 2 * nodes))
    travel = lognormal(normal[:, :nodes], variation.travel)
    travel *= lognormal(normal[:, :1], variation.traffic)
    service = lognormal(normal[:, nodes:], variation.service)
    return np.ascontiguousarray(np.hstack([demands, travel, service]))
