"""Seeded samples of whole days."""

from collections.abc import Sequence

import numpy as np

from scenarios.arrays import Floats
from scenarios.distributions import Distribution, Joint


def sample_days(demands: Sequence[Distribution], count: int, rng: np.random.Generator) -> Floats:
    """`count` days, one per row. Column 0 is the depot's and holds zeros.

    Days are drawn row by row, so two samples from one generator equal one sample of both sizes.
    """
    levels = rng.random((count, len(demands) + 1))
    days = np.zeros_like(levels)
    shared_level = levels[:, 0]
    for node, demand in enumerate(demands, 1):
        if isinstance(demand, Joint):
            days[:, node] = np.take(demand.days, (shared_level * len(demand.days)).astype(int))
        else:
            days[:, node] = demand.quantile(levels[:, node])
    return days
