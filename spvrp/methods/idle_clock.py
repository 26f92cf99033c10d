"""A clock that only tells the time. No cost or limit depends on it, so methods need not see it."""

from dataclasses import replace

from columns.routes import Routes
from spvrp.data.answers.result import Result
from spvrp.data.day import Day
from spvrp.data.instance import Instance
from spvrp.data.itineraries import nodes_of
from spvrp.evaluation.plan_cost import cost_routes
from spvrp.evaluation.translation import carried_over, problem_of
from spvrp.methods.punctuality import LEAST_SECONDS
from spvrp.runtime.budget import Budget


def without_idle_clock(instance: Instance) -> Instance:
    """The instance itself, if it has no clock or one that counts. Otherwise every plan has the
    same cost and is allowed alike in both, so proofs and bounds carry over."""
    if not instance.has_clock or isinstance(instance, Day) or _clock_counts(instance):
        return instance
    steady = dict.fromkeys(("travel_cv", "traffic_cv", "service_cv"), 0.0)
    return replace(
        instance,
        rules=replace(instance.rules, shift_start=None, **steady),  # type: ignore[arg-type]
        fleet=tuple(replace(row, shift_start=None) for row in instance.fleet),
        opens=None,
        closes=None,
        durations=None,
    )


def _clock_counts(instance: Instance) -> bool:
    return any(time is not None for time in instance.closes or ()) or any(
        vehicle.shift_end is not None or vehicle.time_cost or vehicle.max_duration
        for vehicle in instance.vehicle_types
    )


def with_the_times(result: Result, instance: Instance, budget: Budget, workers: int) -> Result:
    """`result` is for `without_idle_clock(instance)`."""
    planned = Routes.of(nodes_of(result.plan, result.instance))
    timed = cost_routes(
        instance,
        problem_of(instance),
        carried_over(planned, result.instance, instance).to_lists(),
        budget=Budget() if budget.repeatable else budget.at_least(LEAST_SECONDS / 2),
        workers=workers,
    )
    return replace(timed, reload_rules=result.reload_rules)
