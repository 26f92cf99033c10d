"""The problem as a planner on means sees it."""

from spvrp.data.instance import Instance
from spvrp.data.rules import drivers_policy


def on_means(instance: Instance) -> Instance:
    steady = dict.fromkeys(("travel_cv", "traffic_cv", "service_cv"), 0.0)
    policy = drivers_policy(instance.rules)
    return instance.with_options(demand="fixed", recourse=policy, max_risk=None, **steady)
