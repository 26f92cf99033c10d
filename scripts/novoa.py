"""Repeat the experiments of Novoa et al. on their instances.

python scripts/novoa.py DATA plans    the three plans under the dispatcher (their Table 10)
python scripts/novoa.py DATA bounds   statistical bounds (their Table 13)
python scripts/novoa.py DATA model    SP-ER at their sizes, on 20 and 30 customers
python scripts/novoa.py DATA ants     the route generator's gap on mean demands
"""

import argparse
from pathlib import Path
from typing import Any

import pandas as pd
from benchmark import published_cases

import spvrp
from scenarios.statistics import estimate_mean

# One case of each size and capacity, and all with 20 or 30 customers on short routes.
CASES = r"r1\.|-[23]0r.*capacity 1[68]$"
MODEL_SIZES = {"set1": (3_000, 30), "set2": (6_000, 60)}  # routes and scenarios
BOUNDED = [("set1-20r3", 16, 4), ("set2-30r4", 18, 30)]  # time, in extended plans


def instances(data: Path, pattern: str) -> list[spvrp.Instance]:
    return [
        spvrp.read_instance(data / case["file"], capacity=int(case["options"].split()[-1]))
        for case in published_cases(data, "novoa", pattern)
    ]


def compare_plans(instance: spvrp.Instance, seconds: float) -> dict[str, Any]:
    plans = {
        "mean": spvrp.solve(instance, demand="fixed", time_limit=seconds / 30),
        "TR": spvrp.solve(instance, time_limit=seconds),
        "ER": spvrp.solve(instance, recourse="extended", time_limit=seconds),
    }
    dispatched = instance.with_options(recourse="extended")
    days = {
        name: spvrp.simulate(dispatched, plan.routes, scenarios=100_000, seed=1, keep_days=True)
        for name, plan in plans.items()
    }
    costs = {name: simulation.to_frame()["cost"].to_numpy() for name, simulation in days.items()}
    low, high = estimate_mean(costs["ER"] - costs["TR"]).ci95
    row = {"case": instance.name, "n": len(instance.ids), "Q": instance.capacity}
    row |= {name: round(simulation.mean, 3) for name, simulation in days.items()}
    row |= {
        "low": round(low, 4),
        "high": round(high, 4),
        "simulating": round(days["ER"].seconds, 1),
    }
    print(row, flush=True)
    return row


def run_plans(data: Path, pattern: str, seconds: float) -> None:
    table = pd.DataFrame([compare_plans(case, seconds) for case in instances(data, pattern)])
    changes = pd.DataFrame(
        {
            f"{a} vs {b}": 100 * (table[a] / table[b] - 1)
            for a, b in [("ER", "mean"), ("ER", "TR"), ("TR", "mean")]
        }
    )
    print(changes.groupby(table["case"].str[:4]).mean().round(2))
    short = table["n"].isin([20, 30]) & table["Q"].isin([16, 18])
    print(f"20 or 30 customers on short routes: ER vs TR {changes['ER vs TR'][short].mean():.2f}%")
    print(f"ER is worse beyond sampling error in {(table['low'] > 0).sum()} of {len(table)} cases")


def run_bounds(data: Path, pattern: str, seconds: float) -> None:
    for name, capacity, limit in BOUNDED:
        if instances(data, f"(?=.*{name}.*capacity {capacity}$).*({pattern})"):
            instance = spvrp.read_instance(data / f"novoa/{name}.csv", capacity=capacity)
            answer = spvrp.bounds(instance, recourse="extended", time_limit=limit * seconds)
            print(*str(answer).splitlines()[:6], f"{answer.seconds:.0f} s", sep="\n", flush=True)


def run_model(data: Path, pattern: str, seconds: float) -> None:
    rows = []
    for instance in instances(data, r"-[23]0r" if pattern == CASES else pattern):
        routes, days = MODEL_SIZES[instance.name[:4]]
        options: dict[str, Any] = {
            "method": "ant-colony",
            "model_routes": routes,
            "scenarios": days,
        }
        result = spvrp.solve(instance, recourse="extended", time_limit=4 * seconds, **options)
        row = {"case": instance.name, "Q": instance.capacity, "cost": result.expected_cost}
        row |= {key: result.statistics[key] for key in ("pool_routes", "model_gap", "model_nodes")}
        rows.append(row | {"seconds": round(result.seconds, 1)})
        print(rows[-1], flush=True)
    print(pd.DataFrame(rows).describe().round(4).to_string())


def run_ants(data: Path, pattern: str, seconds: float) -> None:
    """The default method's cost stands in for the optimum."""
    rows = []
    for instance in instances(data, pattern):
        ants, best = (
            spvrp.solve(instance, demand="fixed", method=method, time_limit=limit).expected_cost
            for method, limit in [("ant-colony", seconds / 10), ("pool", seconds / 30)]
        )
        rows.append((instance.name[:4], len(instance.ids) > 30, 100 * (ants / best - 1)))
    table = pd.DataFrame(rows, columns=["set", "over 30 customers", "gap"])
    print(table.pivot_table("gap", "set", "over 30 customers", margins=True).round(2))


def main() -> None:
    runs = {"plans": run_plans, "bounds": run_bounds, "model": run_model, "ants": run_ants}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds published.csv")
    parser.add_argument("experiment", choices=runs)
    parser.add_argument("--match", default=CASES, help="a regular expression for file and options")
    parser.add_argument("--time-limit", type=float, default=30, help="for an extended plan")
    given = parser.parse_args()
    runs[given.experiment](given.data, given.match, given.time_limit)


if __name__ == "__main__":
    main()
