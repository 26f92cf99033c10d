"""Repeat two experiments on generated instances, with one core for each run.

python scripts/generated.py sizes     the L-shaped method at the sizes of Laporte et al., Table 1
python scripts/generated.py vehicle   sampled local branching against the other methods
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from typing import Any

import pandas as pd

import spvrp

SIZES = [(25, 2), (25, 3), (25, 4), (50, 2), (50, 3), (75, 2), (100, 2)]  # nodes and vehicles
TOURS = [(60, 1.025), (60, 1.10), (70, 1.05), (80, 1.075), (90, 1.025), (90, 1.10)]  # and fill
SAMPLED = {"method": "sampled-local-branching"}
ENTRANTS: dict[str, dict[str, Any]] = {
    "sampled": SAMPLED,
    "cold, 6 x 1": {**SAMPLED, "cold_start": True, "depth": 6},
    "cold, 3 x 2": {**SAMPLED, "cold_start": True, "depth": 3, "subproblems": 2},
    "pool": {},
    "l-shaped": {"method": "l-shaped"},
}


def prove(case: tuple[str, tuple[int, int], int], seconds: float) -> dict[str, Any]:
    family, (nodes, vehicles), seed = case
    instance = spvrp.generate(family, customers=nodes - 1, vehicles=vehicles, seed=seed)
    result = spvrp.solve(instance, method="l-shaped", time_limit=seconds, workers=1)
    return {
        "family": family,
        "nodes": nodes,
        "vehicles": vehicles,
        "proven": result.status == "optimal",
        "seconds": result.seconds,
        "gap %": 100 * (result.expected_cost / (result.lower_bound or 0.0) - 1),
    }


def run_sizes(processes: ProcessPoolExecutor, seeds: int, seconds: float) -> None:
    cases = list(product(("laporte-poisson", "laporte-normal"), SIZES, range(seeds)))
    table = pd.DataFrame(processes.map(prove, cases, [seconds] * len(cases)))
    print(table.groupby(["family", "nodes", "vehicles"]).mean().round(2))


def contest(case: tuple[tuple[int, float], int], seconds: float) -> dict[str, Any]:
    (nodes, fill), seed = case
    instance = spvrp.generate("rei", customers=nodes - 1, fill=fill, seed=seed)
    costs = {
        name: spvrp.solve(instance, time_limit=seconds, workers=1, **options)
        for name, options in ENTRANTS.items()
    }
    best = min(result.expected_cost for result in costs.values())
    gaps = {method: 100 * (result.expected_cost / best - 1) for method, result in costs.items()}
    return {"nodes": nodes, "fill": fill, **gaps, "proven": costs["l-shaped"].status == "optimal"}


def run_vehicle(processes: ProcessPoolExecutor, seeds: int, seconds: float) -> None:
    cases = [
        (tour, seed + seeds * index) for index, tour in enumerate(TOURS) for seed in range(seeds)
    ]
    table = pd.DataFrame(processes.map(contest, cases, [seconds] * len(cases)))
    print(
        "Per cent over the best plan found:",
        table.round(3).to_string(),
        table.mean().round(3),
        sep="\n",
    )


def main() -> None:
    runs = {"sizes": run_sizes, "vehicle": run_vehicle}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("experiment", choices=runs)
    parser.add_argument("--seeds", type=int, default=1, help="instances of each kind")
    parser.add_argument("--time-limit", type=float, default=60)
    given = parser.parse_args()
    with ProcessPoolExecutor() as processes:
        runs[given.experiment](processes, given.seeds, given.time_limit)


if __name__ == "__main__":
    main()
