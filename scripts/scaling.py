"""How the default method scales, on generated instances with short routes.

python scripts/scaling.py size       time per iteration and memory, by customers
python scripts/scaling.py workers    iterations, by workers
python scripts/scaling.py clock      time and memory, with windows and random times
python scripts/scaling.py presence   iterations with a presence of 0.3, against those without
python scripts/scaling.py extended   the dispatcher's plan against SP-TR's, at 200 customers
"""

import argparse
import tempfile
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
from benchmark import spvrp as command

import spvrp
from scenarios.statistics import estimate_mean


def saved_instance(folder: Path, customers: int, windows: bool = False) -> Path:
    rng = np.random.default_rng(customers)
    demands = [spvrp.Poisson(mean) for mean in rng.integers(1, 20, customers).tolist()]
    points = np.vstack([[500, 500], rng.uniform(0, 1000, (customers, 2))])
    clock: dict[str, Any] = {}
    if windows:
        opens = 30 * rng.integers(16, 30, customers)
        clock = {"opens": opens, "closes": opens + 120, "speed": 600, "service_time": 10}
    instance = spvrp.Instance.from_arrays(demands, capacity=120, coordinates=points, **clock)
    instance.save(path := folder / f"{customers}.json")
    return path


def run_size(folder: Path, seconds: float) -> None:
    for customers in (1_000, 10_000, 100_000):
        result = command("solve", saved_instance(folder, customers), "--time-limit", seconds)
        print(
            f"{customers:6} customers: {1e6 * seconds / result['statistics']['iterations']:.1f} µs "
            f"per iteration, {result['wall']:.1f} s and {result['megabytes']:.0f} MB",
            flush=True,
        )


def run_workers(folder: Path, seconds: float) -> None:
    for customers in (100, 1000):
        options = saved_instance(folder, customers), "--time-limit", seconds, "--workers"
        one, two = (command("solve", *options, n)["statistics"]["iterations"] for n in (1, 2))
        print(
            f"{customers:5} customers: two workers do {two / one:.2f} times the iterations of one"
        )


def run_clock(folder: Path, seconds: float) -> None:
    times = "--travel-cv", 0.25, "--traffic-cv", 0.1, "--time-limit", seconds
    for customers, more in ((1000, ("--demand", "fixed")), (1000, ("--time-cost", 5))):
        result = command("solve", saved_instance(folder, customers, windows=True), *times, *more)
        stops = [stop for route in result["route_details"] for stop in route["stops"]]
        print(
            f"{customers:5} customers {more}: {result['expected_cost']:.0f} in "
            f"{result['wall']:.1f} s and {result['megabytes']:.0f} MB; late on at most "
            f"{max(stop['late_probability'] for stop in stops):.2%} of {result['scenarios']} days"
        )


def run_presence(folder: Path, seconds: float) -> None:
    for capacity, demand in product((120, 240), ("fixed", "poisson")):
        options = "--capacity", capacity, "--demand", demand, "--time-limit", seconds
        usual, absent = (
            command("solve", saved_instance(folder, 1000), *options, "--presence", presence)
            for presence in (1, 0.3)
        )
        share = absent["statistics"]["iterations"] / usual["statistics"]["iterations"]
        print(
            f"capacity {capacity}, {demand:7}: {share:.2f} of the iterations, on "
            f"{len(absent['routes'])} routes for {len(usual['routes'])}, in {absent['wall']:.1f} s",
            flush=True,
        )


def run_extended(folder: Path, seconds: float) -> None:
    instance = spvrp.generate("novoa-2", customers=200, capacity=18)
    plans = [
        spvrp.solve(instance, recourse=recourse, time_limit=seconds)
        for recourse in ("traditional", "extended")
    ]
    days = [spvrp.simulate(instance, p.routes, scenarios=5_000, keep_days=True) for p in plans]
    alone, helped = (simulation.to_frame()["cost"].to_numpy() for simulation in days)
    low, high = 100 * np.array(estimate_mean(helped - alone).ci95) / alone.mean()
    print(
        f"SP-TR {alone.mean():.2f}, extended {helped.mean():.2f}: {low:+.2f}% to {high:+.2f}%; "
        f"solved in {plans[1].seconds:.1f} s, simulated in {days[1].seconds:.1f} s"
    )


def main() -> None:
    runs = {
        "size": run_size,
        "workers": run_workers,
        "clock": run_clock,
        "presence": run_presence,
        "extended": run_extended,
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("experiment", choices=runs)
    parser.add_argument("--time-limit", type=float, default=60)
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        runs[given.experiment](Path(folder), given.time_limit)


if __name__ == "__main__":
    main()
