"""Small instances with missing roads, odd units and tight clusters, and their optima."""

from dataclasses import dataclass, replace

import numpy as np
from hypothesis import strategies as st

import spvrp
from tests.reference import (
    best_cost,
    expected,
    normal_figures,
    random_instance,
    recursive_figures,
)

FLEETS = [
    {},
    {"vehicles": 2},
    {"vehicles": 3, "exact_fleet": True},
    {"vehicles": 1, "max_load": None},
]


@dataclass(frozen=True)
class Numbers:
    unit: float = 1.0  # of distance
    missing: float = 0.0  # what stands for a missing road
    share: float = 0.3  # of the roads that are missing
    at_depot: bool = False  # whether some of those are the depot's
    cluster: float = 1.0  # the customers' spread, over their distance to the depot
    demand_unit: float = 1.0


def _powers(least, most):
    return st.integers(least, most).map(lambda exponent: 10.0**exponent)


_MISSING = {
    "missing": _powers(5, 12) | st.just(2147483647.0),
    "share": st.sampled_from([0.1, 0.3, 0.6]),
    "at_depot": st.booleans(),
}
NUMBERS = st.one_of(
    st.builds(Numbers, **_MISSING),
    st.builds(Numbers, unit=_powers(-9, 9), demand_unit=_powers(-9, 9)),
    st.builds(Numbers, cluster=_powers(-6, -2)),
    st.builds(Numbers, **_MISSING, unit=_powers(-9, 2), cluster=_powers(-6, 0)),
)


@dataclass(frozen=True)
class Case:
    seed: int
    numbers: Numbers
    family: str = "table"
    recourse: str = "traditional"
    fleet: int = 0
    symmetric: bool = True
    customers: int = 5

    def instance(self, **options):
        numbers, rng = self.numbers, np.random.default_rng(self.seed)
        base = random_instance(self.seed, self.customers, self.family)
        points = np.array(base.coordinates)
        if numbers.cluster < 1:
            points[0], points[1:] = 0, 70 + numbers.cluster * points[1:]
        distances = numbers.unit * np.linalg.norm(points[:, None] - points, axis=2)
        if not self.symmetric:
            distances *= rng.uniform(1, 1.5, distances.shape)
        if numbers.missing:
            gaps = rng.random(distances.shape) < numbers.share
            gaps = np.triu(gaps, 1) | np.triu(gaps, 1).T if self.symmetric else gaps
            # No sum of a Poisson or normal tail is good for over 18 digits.
            too_rare = self.family.endswith(("poisson", "normal")) and numbers.unit < 1
            if too_rare or not numbers.at_depot:
                gaps[0] = gaps[:, 0] = False
            distances[gaps] = numbers.missing
        np.fill_diagonal(distances, 0)
        unit = 1 if self.family.endswith("poisson") else numbers.demand_unit
        charges = {"vehicle_cost": 15 * numbers.unit, "reload_cost": 4 * numbers.unit}
        options = {**FLEETS[self.fleet], **(charges if self.seed % 3 == 0 else {}), **options}
        return spvrp.Instance.from_arrays(
            [_in_unit(demand, unit) for demand in base.demands],
            distances=distances,
            **{"capacity": _times(11, unit), **options},
            recourse=self.recourse,
        )

    def optimum(self):
        """Infinite if there is no plan. The unit of demand does not matter to it."""
        numbers = replace(self.numbers, demand_unit=1)
        plain = replace(self, numbers=numbers).instance()
        figures = {"normal": normal_figures, "joint": expected}.get(self.family, recursive_figures)
        return best_cost(plain, figures)


def _times(value, unit):
    return float(f"{value * unit:.12g}")


def _in_unit(demand, unit):
    if unit == 1:
        return demand
    if isinstance(demand, spvrp.Normal):
        return spvrp.Normal(_times(demand.mean, unit), _times(demand.sd, unit))
    if isinstance(demand, spvrp.Joint):
        return spvrp.Joint([_times(day, unit) for day in demand.days])
    if isinstance(demand, spvrp.Fixed):
        return spvrp.Fixed(_times(demand.value, unit))
    values, chances = demand.table()
    return spvrp.Discrete([_times(value, unit) for value in values], chances.tolist())
