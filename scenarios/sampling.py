"""Seeded samples of whole days, one per row. Column 0 is the depot's and holds zeros.

A negative normal draw counts as 0, unless the sample is to be `signed`.
"""

from collections.abc import Sequence

import numpy as np

from scenarios.arrays import Floats
from scenarios.distributions import Distribution, Joint, Normal


def sample_days(
    demands: Sequence[Distribution], count: int, rng: np.random.Generator, signed: bool = False
) -> Floats:
    """Independent days. Two samples from one generator equal one sample of both sizes."""
    return _days_at(demands, rng.random((count, len(demands) + 1)), signed)


def latin_hypercube(
    demands: Sequence[Distribution], count: int, rng: np.random.Generator, signed: bool = False
) -> Floats:
    """Days in which each demand falls once into each of `count` equally likely ranges."""
    ranges = rng.permuted(np.tile(np.arange(count), (len(demands) + 1, 1)), axis=1).T
    levels = (ranges + rng.random(ranges.shape)) / count
    return _days_at(demands, np.minimum(levels, 1 - 1e-16), signed)


def listed_days(demands: Sequence[Distribution]) -> Floats | None:
    """All possible days, if they are given as equally likely scenarios or demand is certain."""
    if any(demand.moments[1] and not isinstance(demand, Joint) for demand in demands):
        return None
    count = max((len(demand.days) for demand in demands if isinstance(demand, Joint)), default=1)
    return _days_at(demands, np.tile((np.arange(count)[:, None] + 0.5) / count, len(demands) + 1))


def _days_at(demands: Sequence[Distribution], levels: Floats, signed: bool = False) -> Floats:
    days = np.zeros(levels.shape)
    shared_level = levels[:, 0]
    for node, demand in enumerate(demands, 1):
        if isinstance(demand, Joint):
            days[:, node] = demand.array[(shared_level * len(demand.days)).astype(int)]
        elif signed and isinstance(demand, Normal):
            days[:, node] = demand.signed_quantile(levels[:, node])
        else:
            days[:, node] = demand.quantile(levels[:, node])
    return days
