"""The problem as a planner on means sees it."""

from dataclasses import replace

from scenarios.distributions import Fixed
from spvrp.data.instance import Instance
from spvrp.data.rules import drivers_policy
from spvrp.evaluation.translation import service_times_of


def on_means(instance: Instance) -> Instance:
    if instance.skips_stops:
        instance = _with_everyone_present(instance)
    steady = dict.fromkeys(("travel_cv", "traffic_cv", "service_cv"), 0.0)
    policy = drivers_policy(instance.rules)
    return instance.with_options(demand="fixed", recourse=policy, max_risk=None, **steady)


def _with_everyone_present(instance: Instance) -> Instance:
    """Each with its expected load and its expected service time."""
    presences = [instance.presence(node) for node in range(1, len(instance.ids) + 1)]
    return replace(
        instance,
        demands=tuple(Fixed(demand.moments[0]) for demand in instance.daily_demands),
        service_times=tuple((service_times_of(instance) * presences).tolist()),
        presences=(1.0,) * len(presences),
    )
