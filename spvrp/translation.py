"""From an `Instance` to the arrays that `columns` works on."""

import logging
import math

from columns.demand import FINE_GRID
from columns.problem import POLICIES, Fleet, Problem, Terms, build_problem
from scenarios.distributions import Normal
from spvrp.errors import listing
from spvrp.instance import Instance

log = logging.getLogger("spvrp")

NEGATIVE_DRAWS = 0.01  # a coefficient of variation of 0.43


def problem_of(instance: Instance, grid: int = FINE_GRID) -> Problem:
    rules = instance.rules
    terms = Terms(
        capacity=float(rules.capacity),
        policy=POLICIES[rules.recourse],
        vehicle_cost=float(rules.vehicle_cost),
        reload_cost=float(rules.reload_cost),
        max_load=_limit(rules.max_load) * rules.capacity,
        max_length=_limit(rules.max_length),
        max_risk=_limit(rules.max_risk),
    )
    return build_problem(instance.distances, instance.demands, terms, grid)


def fleet_of(instance: Instance) -> Fleet:
    rules, customers = instance.rules, len(instance.ids)
    most = min(customers, rules.vehicles or customers)
    return Fleet(most if rules.exact_fleet else 1, most)


def is_exact(problem: Problem) -> bool:
    """False if the tables of demand had to be put on a coarser grid than their values lie on."""
    return problem.demand.step <= problem.demand.unit


def warn_of_approximations(instance: Instance, problem: Problem) -> None:
    wide = [
        customer
        for customer, demand in zip(instance.ids, instance.demands, strict=True)
        if isinstance(demand, Normal) and demand.negative_chance > NEGATIVE_DRAWS
    ]
    if wide:
        log.warning(
            f"The normal demand of customer {listing(wide, 3)} is negative on over "
            f"{NEGATIVE_DRAWS:.0%} of days. Expected costs keep such days and simulation counts "
            "them as 0, so the two will differ a little."
        )
    if not is_exact(problem):
        log.warning(
            "The tables of demand are too fine to add up exactly, so costs are computed on a grid "
            f"of step {problem.demand.step:.4g}. A larger unit of demand avoids that."
        )


def _limit(value: float | None) -> float:
    return math.inf if value is None else float(value)
