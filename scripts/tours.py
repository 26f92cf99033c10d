"""Repeat the comparison of Bianchi et al. on generated tours, with the default method as well.

python scripts/tours.py --seconds-per-customer 0.02 --seeds 1
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from typing import Any

import pandas as pd
from scipy import stats

import spvrp
from columns.tours.building import farthest_insertion
from spvrp.methods.registry import METHODS

ESTIMATING = ("annealing", "tabu", "ils", "aco", "ea", "restart")
ENTRANTS = [
    (method, estimate)
    for method in METHODS
    if method == "pool" or method.startswith("tour-")
    for estimate in (("length", "cost-to-go") if method[5:] in ESTIMATING else (None,))
]


def contest(case: tuple[int, str, str, int], seconds: float) -> dict[str, Any]:
    customers, family, spread, seed = case
    instance = spvrp.generate(f"bianchi-{family}", customers=customers, spread=spread, seed=seed)
    start = farthest_insertion(instance.distances, 1)[1:-1].tolist()
    costs = {"start": spvrp.evaluate(instance, [start]).expected_cost}
    for method, estimate in ENTRANTS:
        limit = seconds * customers
        result = spvrp.solve(
            instance, method=method, move_estimate=estimate, time_limit=limit, workers=1
        )
        costs[f"{method} {estimate or ''}".strip()] = result.expected_cost
    costs["tour-annealing, the paper's schedule"] = spvrp.solve(
        instance, method="tour-annealing", schedule="paper", time_limit=limit, workers=1
    ).expected_cost
    return costs


def report(costs: pd.DataFrame) -> None:
    start, reference = costs.pop("start"), costs["tour-restart cost-to-go"]
    table = (100 * (costs.div(costs["pool"], axis=0) - 1)).groupby(level=0).mean().T
    table.columns = [f"% over pool, {size}" for size in table.columns]
    table["normalised"] = costs.sub(reference, axis=0).div(start - reference, axis=0).median()
    table["rank"] = costs.rank(axis=1).mean()
    print(table.sort_values("rank").round(2).to_string())
    print(f"Friedman's test: p = {stats.friedmanchisquare(*costs.T.to_numpy()).pvalue:.2g}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", type=int, nargs="+", default=[50, 100, 200])
    parser.add_argument("--seconds-per-customer", type=float, default=0.02)
    parser.add_argument("--seeds", type=int, default=1, help="instances of each kind")
    given = parser.parse_args()
    kinds = ("uniform", "clustered"), ("low", "high")
    cases = list(product(given.sizes, *kinds, range(given.seeds)))
    with ProcessPoolExecutor() as processes:  # each method has one core, as in the paper
        rows = processes.map(contest, cases, [given.seconds_per_customer] * len(cases))
        report(pd.DataFrame(rows, pd.MultiIndex.from_tuples(cases)))


if __name__ == "__main__":
    main()
