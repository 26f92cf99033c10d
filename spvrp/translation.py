"""From an `Instance` to the arrays that `columns` and `scenarios` work on."""

import logging
import math

import numpy as np

from columns.cost import has_best_rule
from columns.demand import FINE_GRID
from columns.problem import POLICIES, RESTOCKING, Fleet, Problem, Terms, build_problem
from scenarios.dispatch.day import Dispatcher
from scenarios.distributions import Normal
from spvrp.errors import InputError, listing
from spvrp.instance import Instance

log = logging.getLogger("spvrp")

NEGATIVE_DRAWS = 0.01  # a coefficient of variation of 0.43


def problem_of(instance: Instance, grid: int = FINE_GRID) -> Problem:
    rules = instance.rules
    terms = Terms(
        capacity=float(rules.capacity),
        # Under a dispatcher, limits judge a route as if its driver had to cope alone.
        policy=POLICIES["traditional" if rules.recourse == "extended" else rules.recourse],
        vehicle_cost=float(rules.vehicle_cost),
        reload_cost=float(rules.reload_cost),
        max_load=_limit(rules.max_load) * rules.capacity,
        max_length=_limit(rules.max_length),
        max_risk=_limit(rules.max_risk),
        max_duration=_limit(rules.max_duration),
        pace=60 / rules.speed if rules.speed else 1.0,
    )
    in_kilometres = instance.geographic and "matrix" not in instance.options
    if in_kilometres and rules.max_duration and not rules.speed:
        raise InputError("distances are kilometres, so --max-duration needs --speed in km/h")
    own = instance.service_times or [None] * len(instance.ids)
    service = np.array([rules.service_time if time is None else time for time in own], float)
    return build_problem(instance.distances, instance.demands, terms, service, grid)


def fleet_of(instance: Instance) -> Fleet:
    rules, customers = instance.rules, len(instance.ids)
    most = min(customers, rules.vehicles or customers)
    return Fleet(most if rules.exact_fleet else 1, most)


def dispatcher_of(instance: Instance) -> Dispatcher:
    rules, customers = instance.rules, len(instance.ids)
    least_load = np.zeros(customers + 1)
    if rules.stop_below:  # P(demand <= load) < p exactly where the load is below this quantile
        level = np.array([max(0.0, rules.stop_below - 1e-12)])
        least_load[1:] = [demand.quantile(level)[0] for demand in instance.demands]
    return Dispatcher(
        instance.distances,
        least_load,
        capacity=float(rules.capacity),
        completion_size=rules.completion_size,
        trip_size=rules.extra_trip_size or customers,
        most_trips=min(customers, rules.vehicles or customers),
        reload_cost=float(rules.reload_cost),
    )


def is_exact(problem: Problem) -> bool:
    """False if costs rest on a grid that is too coarse, or on reload rules not proven best."""
    best_rules = problem.terms.policy != RESTOCKING or has_best_rule.py_func(problem)  # type: ignore[attr-defined]
    return bool(problem.demand.step <= problem.demand.unit and best_rules)


def warn_of_negative_draws(instance: Instance) -> None:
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


def warn_of_approximations(instance: Instance, problem: Problem) -> None:
    warn_of_negative_draws(instance)
    if problem.terms.policy == RESTOCKING and problem.demand.days.shape[1] > 1:
        log.warning(
            "Reload rules treat the customers' demands as independent. The cost is that of "
            "following them on the joint scenarios."
        )
    if not problem.loads.exact:
        step = problem.terms.capacity / problem.loads.full
        log.info(f"Reload rules and their costs are computed on a grid of step {step:.4g}.")
    elif problem.demand.step > problem.demand.unit:
        log.warning(
            "The tables of demand are too fine to add up exactly, so costs are computed on a grid "
            f"of step {problem.demand.step:.4g}. A larger unit of demand avoids that."
        )


def _limit(value: float | None) -> float:
    return math.inf if value is None else float(value)
