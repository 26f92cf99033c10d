"""PyVRP's plan for an instance (pip install pyvrp), on mean demands and mean times."""

import math
import warnings
from statistics import mean
from typing import Any, NamedTuple

import numpy as np
import pyvrp

import spvrp
from scenarios.distributions import presence_of
from spvrp.data.itineraries import engine_route
from spvrp.evaluation.translation import service_times_of


class Caution(NamedTuple):
    """What a planner does by feel."""

    share: float = 1.0  # of the capacity
    padding: float = 1.0  # of the travel times

    def __str__(self) -> str:
        return f"{self.share:4.0%}" if self.padding == 1 else f"x{self.padding:.1f}"


def whole_scale(values: Any, finest: int) -> int:
    """PyVRP takes whole numbers: the least power of ten that makes them so, up to the finest."""
    scales = (10**power for power in range(4) if 10**power < finest)
    return next((s for s in scales if np.allclose(s * values, np.round(s * values))), finest)


def pyvrp_data(instance: spvrp.Instance, caution: Caution) -> Any:
    types, loads = instance.vehicle_types, np.array([d.moments[0] for d in instance.daily_demands])
    per_load = whole_scale(loads, 100)
    means = np.round(per_load * loads).astype(int).tolist()
    unit = whole_scale(instance.distances, 1_000 if instance.distances.max() < 500 else 10)
    unit = unit if caution.padding == 1 else max(unit, 100)
    money = whole_scale(np.array([vehicle.distance_cost for vehicle in types]), 100)
    # PyVRP bounds its penalty per unit of load, so loads grow with the costs.
    load = max(
        1, round(unit * money * mean(vehicle.distance_cost for vehicle in types) / 100 / per_load)
    )
    distances = np.round(unit * instance.distances).astype(np.int64)
    times, pace = instance.travel_times
    durations = np.round(unit * caution.padding * pace * times).astype(np.int64)
    services = (
        service_times_of(instance) * list(map(presence_of, instance.daily_demands))
    ).tolist()
    vehicles = [
        pyvrp.VehicleType(
            min(vehicle.count or len(means), len(means)),
            [load * buffered(per_load * vehicle.capacity, caution.share, max(means))],
            start_depot=instance.depots.index(vehicle.start),
            end_depot=instance.depots.index(vehicle.start),
            fixed_cost=round(unit * money * vehicle.fixed_cost),
            unit_distance_cost=round(money * vehicle.distance_cost),
            **window(unit, vehicle.shift_start, vehicle.shift_end),
            **(
                {"shift_duration": int(unit * vehicle.max_duration)} if vehicle.max_duration else {}
            ),
        )
        for vehicle in types
    ]
    clients = [
        pyvrp.Client(
            node,
            [load * demand],
            service_duration=round(unit * service),
            prize=round(unit * money * (instance.drop_cost(node) or 0)),
            required=instance.drop_cost(node) is None,
            **window(unit, *instance.window(node)),
        )
        for node, (demand, service) in enumerate(zip(means, services, strict=True), 1)
    ]
    places = [pyvrp.Location(x, y) for x, y in np.asarray(instance.coordinates).tolist()]
    depots = [pyvrp.Depot(node) for node in instance.depots]
    return pyvrp.ProblemData(places, clients, depots, vehicles, [distances], [durations])


def window(unit: int, opens: float | None, closes: float | None) -> dict[str, Any]:
    ends = {"tw_early": opens, "tw_late": closes}
    return {name: round(unit * time) for name, time in ends.items() if time is not None}


def buffered(capacity: float, share: float, largest_demand: int) -> int:
    return int(max(min(capacity, largest_demand), math.floor(share * capacity + 1e-9)))


def pyvrp_routes(
    instance: spvrp.Instance, caution: Caution, seed: int, seconds: float
) -> list[list[int]]:
    warnings.simplefilter("ignore")  # that a buffer leaves no plan, which costing finds out
    data = pyvrp_data(instance, caution)
    best = pyvrp.solve(data, pyvrp.stop.MaxRuntime(seconds), seed, collect_stats=False).best
    return [
        engine_route(
            instance,
            instance.vehicle_types[route.vehicle_type()],
            [stop.idx + 1 for stop in route if stop.is_client()],
        )
        for route in best.routes()
    ]
