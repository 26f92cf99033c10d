"""Which bounds on recourse hold for a problem. docs/proofs.md has the reasons."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from columns.policies import DETOUR, TRADITIONAL
from columns.problem import Problem
from scenarios.distributions import Distribution, Normal, Poisson


class Validity(NamedTuple):
    detour: bool  # every rescue is a round trip
    monotone: bool  # and customers before a stop only ever make it fail more often
    poisson: bool
    refills: bool  # restocking's recursion bounds the recourse of any part of a route
    scenarios: bool  # only the choice of scenario is random
    lone_failures: bool  # no customer ever needs two round trips


def validity_of(problem: Problem, demands: Sequence[Distribution]) -> Validity:
    """`refills` needs an exact grid in `problem.loads`."""
    vehicle, nodes = problem.vehicle, problem.nodes[1:]
    random = [demand for demand in demands if demand.moments[1]]
    normal = all(isinstance(demand, Normal) for demand in random)
    poisson = all(isinstance(d, Poisson) or not any(d.moments) for d in demands) and bool(random)
    heaviest = min(vehicle.max_load, nodes["mean"].sum())
    never_empty = normal and nodes["mean"][nodes["variance"] == 0].sum() < vehicle.capacity * (
        1 - 1e-6
    )
    detour = problem.policy == DETOUR or (problem.policy == TRADITIONAL and never_empty)
    monotone = (poisson and heaviest <= math.floor(vehicle.capacity)) or (
        normal and heaviest <= vehicle.capacity and np.all(nodes["variance"] <= nodes["mean"] ** 2)
    )
    largest = (problem.demand.scenarios.max(axis=1) + problem.demand.components["constant"]).max()
    independent = problem.demand.scenarios.shape[1] == 1
    return Validity(
        detour=bool(detour),
        monotone=bool(detour and monotone),
        poisson=poisson,
        refills=bool(independent and problem.loads.full and problem.loads.exact),
        scenarios=problem.demand.only_scenarios,
        lone_failures=bool(largest <= vehicle.capacity),
    )


def recourse_may_fall(problem: Problem, demands: Sequence[Distribution]) -> bool:
    """Whether a stop might have a negative count of failures, as normal demands below 0 allow.

    Past the capacity Q, a total of mean m and variance v is safe from that if no customer's
    variance over its mean exceeds 2 v / (m - Q).
    """
    kinds = {isinstance(demand, Normal) for demand in demands if demand.moments[1]}
    if True not in kinds:
        return False
    nodes = problem.nodes[problem.nodes["mean"] > 0]
    if False in kinds or nodes["variance"].sum() < problem.nodes["variance"].sum() * (1 - 1e-12):
        return True
    ratios = nodes["variance"] / nodes["mean"]
    steadiest_first = nodes[np.argsort(ratios)]
    means, variances = (np.cumsum([0, *steadiest_first[name]]) for name in ("mean", "variance"))
    loads = np.minimum(means, problem.vehicle.max_load)
    over = ratios.max() * (loads - problem.vehicle.capacity)
    return bool(np.any(over > 2 * np.interp(loads, means, variances)))
