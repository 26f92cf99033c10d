"""The default method beside PyVRP (pip install pyvrp), with the same wall time and all cores.

python scripts/versus.py DATA poisson   PyVRP plans on mean demands with four capacity buffers
python scripts/versus.py DATA fixed     both against the best known values

The set is `large` unless --set names `fleets` or `depots`. PyVRP's time to read the file is not
counted. Its best plan by exact expected cost is, if any keeps to the limits.
"""

import argparse
import math
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import mean
from typing import Any

import numpy as np
import pyvrp
from benchmark import case_arguments, published_cases
from benchmark import spvrp as command

import spvrp
from columns.costing.cost import turn_and_cost
from columns.routes import Routes
from spvrp.data.itineraries import engine_route
from spvrp.evaluation.translation import problem_of
from spvrp.runtime.execution import worker_count

BUFFERS = (1.0, 0.95, 0.9, 0.85)


def whole_scale(values: Any, finest: int) -> int:
    """PyVRP takes whole numbers: the least power of ten that makes them so, up to the finest."""
    scales = (10**power for power in range(4) if 10**power < finest)
    return next((s for s in scales if np.allclose(s * values, np.round(s * values))), finest)


def pyvrp_data(instance: spvrp.Instance, share: float) -> Any:
    types, means = instance.vehicle_types, [round(d.moments[0]) for d in instance.demands]
    unit = whole_scale(instance.distances, 1_000 if instance.distances.max() < 500 else 10)
    money = whole_scale(np.array([vehicle.distance_cost for vehicle in types]), 100)
    # PyVRP bounds its penalty per unit of load, so loads grow with the costs.
    load = max(1, round(unit * money * mean(vehicle.distance_cost for vehicle in types) / 100))
    distances = np.round(unit * instance.distances).astype(np.int64)
    services = instance.service_times or [0.0] * len(means)
    vehicles = [
        pyvrp.VehicleType(
            min(vehicle.count or len(means), len(means)),
            [load * buffered(vehicle.capacity, share, max(means))],
            start_depot=instance.depots.index(vehicle.start),
            end_depot=instance.depots.index(vehicle.start),
            fixed_cost=round(unit * money * vehicle.fixed_cost),
            unit_distance_cost=round(money * vehicle.distance_cost),
            **(
                {"shift_duration": int(unit * vehicle.max_duration)} if vehicle.max_duration else {}
            ),
        )
        for vehicle in types
    ]
    clients = [
        pyvrp.Client(node, [load * demand], service_duration=round(unit * (service or 0)))
        for node, (demand, service) in enumerate(zip(means, services, strict=True), 1)
    ]
    places = [pyvrp.Location(x, y) for x, y in np.asarray(instance.coordinates).tolist()]
    depots = [pyvrp.Depot(node) for node in instance.depots]
    return pyvrp.ProblemData(places, clients, depots, vehicles, [distances], [distances])


def buffered(capacity: float, share: float, largest_demand: int) -> int:
    return int(max(min(capacity, largest_demand), math.floor(share * capacity + 1e-9)))


def pyvrp_routes(
    instance: spvrp.Instance, share: float, seed: int, seconds: float
) -> list[list[int]]:
    warnings.simplefilter("ignore")  # that a buffer leaves no plan, which costing finds out
    data = pyvrp_data(instance, share)
    best = pyvrp.solve(data, pyvrp.stop.MaxRuntime(seconds), seed, collect_stats=False).best
    return [
        engine_route(
            instance,
            instance.vehicle_types[route.vehicle_type()],
            [stop.idx + 1 for stop in route if stop.is_client()],
        )
        for route in best.routes()
    ]


def pyvrp_cost(instance: spvrp.Instance, demand: str, seconds: float) -> tuple[float, float]:
    """The cost of PyVRP's best plan, each route in its better direction, and that plan's buffer."""
    cores = worker_count(None)
    shares = (1.0,) * cores if demand == "fixed" else BUFFERS
    each = seconds / math.ceil(len(shares) / cores)
    with ProcessPoolExecutor(cores) as processes:
        runs = [
            processes.submit(pyvrp_routes, instance, s, seed, each) for seed, s in enumerate(shares)
        ]
    problem = problem_of(instance)
    costs = [float(turn_and_cost(problem, Routes.of(run.result())).sum()) for run in runs]
    return min(zip(costs, shares, strict=True))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds published.csv")
    parser.add_argument("demand", choices=("poisson", "fixed"))
    parser.add_argument("--set", choices=("large", "fleets", "depots"), default="large")
    parser.add_argument("--match", help="a regular expression for the file")
    parser.add_argument("--time-limit", type=float, default=60)
    given = parser.parse_args()
    options = {"demand": given.demand, "recourse": "detour"}
    gaps = []
    for case in published_cases(
        given.data, given.set, given.match or "/X-" * (given.set == "large")
    ):
        path, *words = case_arguments(given.data, case)
        own = {str(name)[2:]: value for name, value in zip(words[::2], words[1::2], strict=True)}
        instance = spvrp.read_instance(str(path), **own | options)
        theirs, share = pyvrp_cost(instance, given.demand, given.time_limit)
        flags = [word for name, value in options.items() for word in (f"--{name}", value)]
        ours = command("solve", path, *words, *flags, "--time-limit", given.time_limit)
        reference = float(case["value"]) if given.demand == "fixed" else theirs
        gap = [100 * (cost / reference - 1) for cost in (theirs, ours["expected_cost"])]
        gaps += [gap] * (theirs < math.inf)
        print(
            f"{instance.name:12} PyVRP {theirs:9.1f} at {share:4.0%} {gap[0]:+.2f}%   "
            f"spvrp {ours['expected_cost']:9.1f} {gap[1]:+.2f}% in {ours['wall']:.1f} s "
            f"and {ours['megabytes']:.0f} MB",
            flush=True,
        )
    theirs, our_gap = map(mean, zip(*gaps, strict=True))
    print(f"mean gap where both have a plan: PyVRP {theirs:+.2f}%, spvrp {our_gap:+.2f}%")


if __name__ == "__main__":
    main()
