"""The unit in which a solver sees costs.

A solver's tolerances are absolute. So each model is scaled by the cost of a good plan, which no
missing road, cluster or choice of unit can move, and dearer costs are cut off at a ceiling. That
only lowers costs, so a bound still holds, and a plan below the ceiling keeps its cost.
"""

import math
from typing import NamedTuple

import numpy as np

from columns.problem import Fleet, Problem, usual_round_trips
from scenarios.arrays import Floats

PLAN = 1_000.0  # a good plan's cost in a model
FLOOR, CEILING = PLAN / 10, PLAN * 10
LEAST_COST = 1e-200  # any less counts as nothing
MARGIN = 0.01  # well over what tolerances can add to a bound


class Scale(NamedTuple):
    factor: float

    @classmethod
    def around(cls, cost: float) -> "Scale":
        return cls(PLAN / abs(cost) if abs(cost) >= LEAST_COST else 1.0)

    @property
    def ceiling(self) -> float:
        return CEILING / self.factor

    def costs(self, costs: Floats) -> Floats:
        return np.minimum(self.factor * costs, CEILING)

    def suits(self, cost: float) -> bool:
        return abs(cost) < LEAST_COST or FLOOR <= self.factor * abs(cost) < 0.99 * CEILING

    def refitted(self, cost: float) -> "Scale | None":
        """The scale to solve again in, given the best plan's cost. None if there is no need."""
        return None if cost == math.inf or self.suits(cost) else Scale.around(cost)

    def proven(self, bound: float) -> float:
        """A model's bound in the problem's unit. Below the floor, tolerances would show in it."""
        return float(bound - MARGIN * (abs(bound) < 0.99 * FLOOR)) / self.factor


def rough_cost(problem: Problem, fleet: Fleet) -> float:
    """A guess at a good plan's cost, for when none is known."""
    loads = math.ceil(problem.nodes["mean"].sum() / problem.vehicle.capacity)
    trips, routes = max(loads, fleet.least), min(max(loads, fleet.least), fleet.most)
    driving = trips * usual_round_trips(problem).mean() + len(problem.nodes) * problem.typical_leg
    return float(driving + routes * problem.vehicle.fixed_cost)
