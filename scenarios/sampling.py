"""Seeded samples of scenarios, one per row. Column 0 is the depot's and holds zeros.

A negative normal draw counts as 0, unless the sample is to be `signed`. A customer who needs
no visit has `ABSENT`.
"""

from collections.abc import Sequence

import numpy as np

from scenarios.arrays import ABSENT, Floats
from scenarios.distributions import (
    Distribution,
    Joint,
    Normal,
    Occasional,
    own_chance,
    when_present,
)


def sample_scenarios(
    demands: Sequence[Distribution], count: int, rng: np.random.Generator, signed: bool = False
) -> Floats:
    """Independent scenarios. Two samples from one generator equal one sample of both sizes."""
    return _scenarios_at(demands, rng.random((count, len(demands) + 1)), signed)


def latin_hypercube(
    demands: Sequence[Distribution], count: int, rng: np.random.Generator, signed: bool = False
) -> Floats:
    """Scenarios in which each demand falls once into each of `count` equally likely ranges."""
    return _scenarios_at(demands, stratified_levels(count, len(demands) + 1, rng), signed)


def stratified_levels(count: int, columns: int, rng: np.random.Generator) -> Floats:
    ranges = rng.permuted(np.tile(np.arange(count), (columns, 1)), axis=1).T
    return np.minimum((ranges + rng.random(ranges.shape)) / count, 1 - 1e-16)


def listed_scenarios(demands: Sequence[Distribution]) -> Floats | None:
    """All scenarios, if they are given as a list of equally likely ones or demand is certain."""
    given = list(map(when_present, demands))
    if any(0 < own_chance(demand) < 1 for demand in demands) or any(
        demand.moments[1] and not isinstance(demand, Joint) for demand in given
    ):
        return None
    count = max((len(demand.days) for demand in given if isinstance(demand, Joint)), default=1)
    return _scenarios_at(
        demands, np.tile((np.arange(count)[:, None] + 0.5) / count, len(demands) + 1)
    )


def _scenarios_at(demands: Sequence[Distribution], levels: Floats, signed: bool = False) -> Floats:
    scenarios = np.zeros(levels.shape)
    shared_level = levels[:, 0]
    alike: dict[Distribution, list[int]] = {}  # one call serves them all
    for node, demand in enumerate(demands, 1):
        if isinstance(joint := when_present(demand), Joint):
            scenarios[:, node] = joint.array[(shared_level * len(joint.days)).astype(int)]
            scenarios[levels[:, node] < 1 - own_chance(demand), node] = ABSENT
        else:
            alike.setdefault(demand, []).append(node)
    for demand, nodes in alike.items():
        scenarios[:, nodes] = _quantiles(demand, levels[:, nodes], signed)
    return scenarios


def _quantiles(demand: Distribution, levels: Floats, signed: bool) -> Floats:
    if signed and isinstance(demand, Occasional):
        wanted = _quantiles(demand.demand, demand.rescaled(levels), signed)
        return np.where(levels < 1 - demand.presence, ABSENT, wanted)
    if signed and isinstance(demand, Normal):
        return demand.signed_quantile(levels)
    return demand.quantile(levels)
