"""Where costs are not exact, and the warnings that say so."""

import logging

from columns.costing.trip import has_best_rule
from columns.policies import RESTOCKING
from columns.problem import Problem
from scenarios.distributions import Normal
from spvrp.data.findings import doubt
from spvrp.data.ids import Id
from spvrp.data.instance import Instance
from spvrp.errors import listing

log = logging.getLogger("spvrp")

NEGATIVE_DRAWS = 0.01  # a coefficient of variation of 0.43
VISIBLE_DRAWS = 1e-4  # 0.27; fewer move a simulated mean by less than its interval shows


def is_exact(problem: Problem) -> bool:
    """False if costs rest on a grid that is too coarse, on reload rules not proven best, or
    on a sample of days or departures that a bisection only comes near."""
    if (clock := problem.clock) is not None:
        is_one_day = clock.days.traffic.size == 1
        if not is_one_day and (clock.counts_duration or not clock.days.exact):
            return False
    if (presence := problem.presence) is not None and not (presence.exact and presence.waves.exact):
        return False
    best_rules = problem.policy != RESTOCKING or has_best_rule(problem)
    return bool(problem.demand.step <= problem.demand.unit and best_rules)


def simulation_differs(instance: Instance) -> bool:
    """From the formula, which keeps the negative normal draws that a simulation counts as 0."""
    return instance.rules.recourse != "extended" and bool(_often_negative(instance, VISIBLE_DRAWS))


def warn_of_negative_draws(instance: Instance) -> None:
    if wide := _often_negative(instance, NEGATIVE_DRAWS):
        consequence = (
            "The dispatcher's costs count such days as 0."
            if instance.rules.recourse == "extended"
            else "Expected costs and their bounds keep such days and simulation counts them as 0, "
            "so the two will differ."
        )
        doubt(
            f"The normal demand of customer {listing(wide, 3)} is negative on over "
            f"{NEGATIVE_DRAWS:.0%} of days. {consequence}"
        )


def _often_negative(instance: Instance, chance: float) -> list[Id]:
    return [
        customer
        for customer, demand in zip(instance.ids, instance.demands, strict=True)
        if isinstance(demand, Normal) and demand.negative_chance > chance
    ]


def warn_of_approximations(instance: Instance, problem: Problem) -> None:
    warn_of_negative_draws(instance)
    if problem.policy == RESTOCKING and problem.demand.scenarios.shape[1] > 1:
        log.warning(
            "Reload rules treat the customers' demands as independent. The cost is that of "
            "following them on the joint scenarios."
        )
    if problem.presence is not None and not problem.presence.exact:
        log.info(
            "Some normal demands are very narrow beside the others, so a long trip's total may be "
            "blurred slightly. A fixed demand in their place avoids that."
        )
    if not problem.loads.exact:
        step = problem.vehicle.capacity / problem.loads.full
        log.info(f"Reload rules and their costs are computed on a grid of step {step:.4g}.")
    elif problem.demand.step > problem.demand.unit:
        log.warning(
            "The tables of demand are too fine to add up exactly, so costs are computed on a grid "
            f"of step {problem.demand.step:.4g}. A larger unit of demand avoids that."
        )
