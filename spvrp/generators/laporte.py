"""Laporte et al., section 5: a square with five obstacles, and the variants that came after it."""

import numpy as np

from scenarios.arrays import Floats
from scenarios.distances import between_points
from scenarios.distributions import Normal, Poisson
from spvrp.checks import check_count, check_number
from spvrp.data.instance import Instance
from spvrp.data.sizes import check_table_size

OBSTACLES = 5
HALF_WIDTH, HALF_HEIGHT = 2.0, 12.5


def poisson(
    rng: np.random.Generator, customers: int = 49, vehicles: int = 3, fill: float = 0.9
) -> Instance:
    return _instance(rng, customers, vehicles, fill, cv=None)


def normal(
    rng: np.random.Generator,
    customers: int = 49,
    vehicles: int = 3,
    fill: float = 0.9,
    cv: float = 0.33,
) -> Instance:
    return _instance(rng, customers, vehicles, fill, cv)


def multi_vehicle(
    rng: np.random.Generator, customers: int = 59, vehicles: int = 3, fill: float = 0.875
) -> Instance:
    """As in Hernandez et al., section 4."""
    return _instance(rng, customers, vehicles, fill, cv=0.3)


def single_vehicle(rng: np.random.Generator, customers: int = 59, fill: float = 1.05) -> Instance:
    """The sizes and fill rates of Rei et al., who do not state the rest."""
    return _instance(rng, customers, 1, fill, cv=0.3)


def _instance(
    rng: np.random.Generator, customers: int, vehicles: int, fill: float, cv: float | None
) -> Instance:
    check_table_size("obstacles", customers, "take another family")
    check_count("vehicles", vehicles)
    check_number("fill", fill, positive=True)
    check_number("cv", cv or 0, most=10)
    points, distances = _landscape(rng, customers + 1)
    means = rng.uniform(1, 10, customers)
    capacity = float(means.sum() / (vehicles * fill))
    return Instance.from_arrays(
        [Poisson(mean) if cv is None else Normal(mean, cv * mean) for mean in means.tolist()],
        capacity=max(1, round(capacity)) if cv is None else capacity,
        coordinates=points,
        distances=distances,
        recourse="detour",
        vehicles=vehicles,
        exact_fleet=True,
        max_load=None if vehicles == 1 or fill > 1 else 1.0,
    )


def _landscape(rng: np.random.Generator, nodes: int) -> tuple[Floats, Floats]:
    """A way that an obstacle blocks leads round its nearer end, and is 10% to 25% longer still."""
    points = rng.uniform(0, 100, (nodes, 2))
    # Sorted draws plus fixed gaps keep the obstacles 12.5 apart, within [20, 80].
    slack = 60 - 2 * HALF_WIDTH - 12.5 * (OBSTACLES - 1)
    across = (
        20 + HALF_WIDTH + np.sort(rng.uniform(0, slack, OBSTACLES)) + 12.5 * np.arange(OBSTACLES)
    )
    centres = np.column_stack([across, rng.uniform(20 + HALF_HEIGHT, 80 - HALF_HEIGHT, OBSTACLES)])
    for centre in centres:
        inside = (np.abs(points - centre) < (HALF_WIDTH, HALF_HEIGHT)).all(axis=1)
        points[inside, 0] = centre[0] + np.copysign(HALF_WIDTH, points[inside, 0] - centre[0])
    distances = np.array(between_points(points, on_earth=False))
    for centre in centres:
        beside = np.abs(points[:, 1] - centre[1]) <= HALF_HEIGHT
        left, right = (
            np.flatnonzero(beside & (side * (points[:, 0] - centre[0]) > 0)) for side in (-1, 1)
        )
        ends = [np.hypot(*(points - centre - (0, end)).T) for end in (-HALF_HEIGHT, HALF_HEIGHT)]
        around = np.minimum(*(end[left, None] + end[right] for end in ends))
        longer = np.maximum(distances[np.ix_(left, right)], around * rng.uniform(1.1, 1.25))
        distances[np.ix_(left, right)], distances[np.ix_(right, left)] = longer, longer.T
    return points, distances
