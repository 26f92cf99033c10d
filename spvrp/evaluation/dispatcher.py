"""From an `Instance` to the dispatcher's rules."""

import numpy as np

from scenarios.dispatch.state import Dispatcher
from spvrp.data.instance import Instance


def dispatcher_of(instance: Instance) -> Dispatcher:
    rules, customers = instance.rules, len(instance.ids)
    least_load = np.zeros(customers + 1)
    if rules.stop_below:  # P(demand <= load) < p exactly where the load is below this quantile
        level = np.array([max(0.0, rules.stop_below - 1e-12)])
        least_load[1:] = [demand.quantile(level)[0] for demand in instance.demands]
    return Dispatcher(
        instance.distances,
        least_load,
        capacity=float(instance.capacity),
        completion_size=rules.completion_size,
        trip_size=rules.extra_trip_size or customers,
        most_trips=min(customers, rules.vehicles or customers),
        reload_cost=float(rules.reload_cost),
    )
