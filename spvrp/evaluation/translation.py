"""From an `Instance` to the arrays that `columns` and `scenarios` work on."""

import math

import numpy as np

from columns.demand.arrays import FINE_GRID
from columns.policies import POLICIES
from columns.problem import Fleet, Problem, VehicleType, build_problem
from spvrp.data.instance import Instance
from spvrp.data.rules import drivers_policy
from spvrp.errors import InputError


def problem_of(instance: Instance, grid: int = FINE_GRID) -> Problem:
    rules = instance.rules
    in_kilometres = instance.geographic and "matrix" not in instance.options
    if in_kilometres and rules.max_duration and not rules.speed:
        raise InputError("distances are kilometres, so --max-duration needs --speed in km/h")
    own = instance.service_times or [None] * len(instance.ids)
    service = np.array([rules.service_time if time is None else time for time in own], float)
    # Under a dispatcher, limits judge a route as if its driver had to cope alone.
    policy = POLICIES[drivers_policy(rules)]
    return build_problem(
        instance.distances, instance.demands, vehicle_of(instance), policy, service, grid
    )


def vehicle_of(instance: Instance) -> VehicleType:
    rules = instance.rules
    return VehicleType(
        capacity=float(instance.capacity),
        fixed_cost=float(rules.vehicle_cost),
        reload_cost=float(rules.reload_cost),
        max_load=_limit(rules.max_load) * instance.capacity,
        max_length=_limit(rules.max_length),
        max_risk=_limit(rules.max_risk),
        max_duration=_limit(rules.max_duration),
        pace=60 / rules.speed if rules.speed else 1.0,
    )


def fleet_of(instance: Instance) -> Fleet:
    rules, customers = instance.rules, len(instance.ids)
    most = min(customers, rules.vehicles or customers)
    return Fleet(most if rules.exact_fleet else 1, most)


def _limit(value: float | None) -> float:
    return math.inf if value is None else float(value)
