"""Repeat experiments on generated instances, with one core for each run.

python scripts/generated.py sizes     the L-shaped method at the sizes of Laporte et al., Table 1
python scripts/generated.py short     --prove on their instances with short routes
python scripts/generated.py vehicle   sampled local branching against the other methods
python scripts/generated.py call-ins  the plan for call-ins against one made without regard to them
"""

import argparse
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from itertools import product
from typing import Any

import pandas as pd

import spvrp
from scenarios.statistics import estimate_mean

SIZES = [(25, 2), (25, 3), (25, 4), (50, 2), (50, 3), (75, 2), (100, 2)]  # nodes and vehicles
SHORT = [(25, 4), (33, 4), (41, 5), (50, 6)]
TOURS = [(60, 1.025), (60, 1.10), (70, 1.05), (80, 1.075), (90, 1.025), (90, 1.10)]  # and fill
PLANNED, CALL_INS, CALLING = 20, 5, 0.5  # customers, and the chance of a call
SAMPLED = {"method": "sampled-local-branching"}
ENTRANTS: dict[str, dict[str, Any]] = {
    "sampled": SAMPLED,
    "cold, 6 x 1": {**SAMPLED, "cold_start": True, "depth": 6},
    "cold, 3 x 2": {**SAMPLED, "cold_start": True, "depth": 3, "subproblems": 2},
    "pool": {},
    "l-shaped": {"method": "l-shaped"},
}


def prove(case: tuple[str, tuple[int, int], int], seconds: float, **how: Any) -> dict[str, Any]:
    family, (nodes, vehicles), seed = case
    instance = spvrp.generate(family, customers=nodes - 1, vehicles=vehicles, seed=seed)
    result = spvrp.solve(instance, time_limit=seconds, workers=1, **how)
    return {
        "family": family,
        "nodes": nodes,
        "vehicles": vehicles,
        "proven": result.status == "optimal",
        "seconds": result.seconds,
        "gap %": 100 * (result.expected_cost / (result.lower_bound or 0.0) - 1),
    }


def run_sizes(
    processes: ProcessPoolExecutor,
    seeds: int,
    seconds: float,
    sizes: list[tuple[int, int]],
    **how: Any,
) -> None:
    cases = list(product(("laporte-poisson", "laporte-normal"), sizes, range(seeds)))
    table = pd.DataFrame(processes.map(partial(prove, seconds=seconds, **how), cases))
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


def mind_call_ins(seed: int, seconds: float) -> dict[str, Any]:
    """Both plans are made for the dispatcher, and driven through the same fresh days."""
    drawn = spvrp.generate("novoa-2", customers=PLANNED + CALL_INS, seed=seed)
    presences = (1.0,) * PLANNED + (CALLING,) * CALL_INS
    instance = replace(drawn, call_ins=drawn.ids[PLANNED:], presences=presences)
    without = spvrp.Instance.from_arrays(
        drawn.demands[:PLANNED],
        capacity=drawn.capacity,
        distances=drawn.distances[: PLANNED + 1, : PLANNED + 1],
        recourse="extended",
    )
    plans = (spvrp.solve(each, time_limit=seconds, workers=1) for each in (without, instance))
    blind, aware = (
        spvrp.simulate(instance, plan.routes, scenarios=20_000, seed=1, keep_days=True, workers=1)
        .to_frame()["cost"]
        .to_numpy()
        for plan in plans
    )
    change, (low, high) = estimate_mean(100 * (aware - blind) / blind.mean())
    costs = {"blind": blind.mean(), "aware": aware.mean()}
    return {"seed": seed, **costs, "change %": change, "low": low, "high": high}


def run_call_ins(processes: ProcessPoolExecutor, seeds: int, seconds: float) -> None:
    table = pd.DataFrame(processes.map(mind_call_ins, range(seeds), [seconds] * seeds))
    print(table.round(3).to_string(index=False))
    print(
        f"Mean change {table['change %'].mean():.2f}%. Beyond the 95% interval, "
        f"{(table['high'] < 0).sum()} of {seeds} are cheaper and {(table['low'] > 0).sum()} dearer."
    )


def main() -> None:
    runs: dict[str, Callable[..., None]] = {
        "sizes": partial(run_sizes, sizes=SIZES, method="l-shaped"),
        "short": partial(run_sizes, sizes=SHORT, prove=True),
        "vehicle": run_vehicle,
        "call-ins": run_call_ins,
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("experiment", choices=runs)
    parser.add_argument("--seeds", type=int, default=1, help="instances of each kind")
    parser.add_argument("--time-limit", type=float, default=60)
    given = parser.parse_args()
    with ProcessPoolExecutor() as processes:
        runs[given.experiment](processes, given.seeds, given.time_limit)


if __name__ == "__main__":
    main()
