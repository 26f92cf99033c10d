"""How far a route is beyond its limits."""

import numpy as np

from columns.problem import Problem
from scenarios.jit.compiled import dual, inline

NO_RISK = 1e-12  # keeps to a limit of 0
TYPICAL_RISK = 0.1  # what one customer too many adds
LEAST_EXCESS = 0.1  # a step at each limit, which keeps the search from settling just beyond it


@dual
def limits_recourse(problem: Problem) -> bool:
    """Whether any limit depends on where a route fails."""
    vehicle = problem.vehicle
    return min(vehicle.max_length, vehicle.max_risk, vehicle.max_duration) < np.inf


@inline
def overload(problem: Problem, load: float) -> float:
    return beyond(load, problem.vehicle.max_load, problem.typical_demand)


@inline
def excess(problem: Problem, load: float, length: float, service: float, risk: float) -> float:
    """How far a route is over its limits, roughly in customers too many."""
    vehicle = problem.vehicle
    typical_time = problem.typical_leg * vehicle.pace + problem.nodes[1].service
    return (
        overload(problem, load)
        + beyond(length * vehicle.pace + service, vehicle.max_duration, typical_time)
        + beyond(length, vehicle.max_length, problem.typical_leg)
        + beyond(risk - NO_RISK, vehicle.max_risk, TYPICAL_RISK)
    )


@dual
def beyond(value: float, limit: float, scale: float) -> float:
    return LEAST_EXCESS + (value - limit) / scale if value > limit * (1 + 1e-9) else 0.0


def broken_limits(problem: Problem, **values: float) -> list[tuple[str, float, float]]:
    """The name, the value and the limit, for each of load, length, duration and risk that is given
    and exceeds its limit."""
    limits = {name: getattr(problem.vehicle, f"max_{name}") for name in values}
    return [
        (name, value, limits[name])
        for name, value in values.items()
        if beyond(value - NO_RISK * (name == "risk"), limits[name], 1.0)
    ]
