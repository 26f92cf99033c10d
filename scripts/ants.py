"""Measure what the ants' parts contribute, by switching each off in turn.

python scripts/ants.py DATA parts     in `ant-colony`, on `christiansen`
python scripts/ants.py DATA default   in the default method, with little time
"""

import argparse
from dataclasses import replace
from functools import cache
from itertools import product
from pathlib import Path
from typing import Any
from unittest.mock import patch

import pandas as pd
from benchmark import published_cases

import spvrp
from columns.ants import learning
from columns.pool import Pool
from columns.routes import Solution
from spvrp.methods.heuristic import generations
from spvrp.methods.heuristic import pool as default
from spvrp.models.partition import Priced, Selection, price_pool, select_routes

LARGER = ("large/X-n101-k25", "restocking/E-n101-k14", "restocking/E-n76-k8", "restocking/A-n63-k9")
HARDER = "n(45|48|54|51-k10|55-k15|60-k9)"
SEEDS, LEARNING_SHARE = 4, 0.4  # of the model's time


def christiansen(data: Path, pattern: str = "") -> list[tuple[spvrp.Instance, float]]:
    cases = []
    for case in published_cases(data, "christiansen", pattern):
        _, _, capacity = case["options"].partition("--capacity")
        options: dict[str, Any] = {"capacity": float(capacity)} if capacity else {}
        cases.append((read(data / case["file"], **options), float(case["value"])))
    return cases


def read(path: Path, **options: Any) -> spvrp.Instance:
    return spvrp.read_instance(path, recourse="detour", **options)


def price_evenly(*arguments: Any) -> Priced | None:
    """Every customer gets the mean dual."""
    if lp := price_pool(*arguments):
        lp.duals[1:] = lp.duals[1:].mean()
    return lp


def run_parts(data: Path) -> None:
    forms: dict[str, tuple[str, Any]] = {
        "whole": ("learning", patch.dict({})),
        "without pheromone": ("learning", patch.object(learning, "EVAPORATION", 0)),
        "without duals": ("learning", patch.object(generations, "price_pool", price_evenly)),
        "the paper's ants alone": ("paper", patch.dict({})),
    }
    for name, (ants, change) in forms.items():
        with change:
            gaps = pd.Series(
                spvrp.solve(case, method="ant-colony", ants=ants, time_limit=5).expected_cost / best
                for case, best in christiansen(data)
            )
        print(f"{name}: mean gap {gaps.mean() - 1:.3%}, worst {gaps.max() - 1:.2%}", flush=True)


def learning_before_each_model() -> Any:
    jobs, send_ants = {}, generations.send_ants

    def remember(job: Any, pool: Pool, *rest: Any) -> Solution | None:
        jobs[pool] = replace(job, workers=1)
        return send_ants(job, pool, *rest)

    @cache
    def colony(pool: Pool) -> generations.Generations:
        return generations.Generations(jobs[pool], pool)

    def select(pool: Pool, fleet: Any, best: Solution, backend: Any, budget: Any) -> Selection:
        best = colony(pool).breed(best, budget.share(LEARNING_SHARE))
        return select_routes(pool, fleet, best, backend, budget)

    return patch.multiple(default, send_ants=remember, select_routes=select)


def run_default(data: Path) -> None:
    cases = [(case, 0.7) for case, _ in christiansen(data, HARDER)]
    cases += [(read(data / f"{name}.vrp", demand="poisson"), 3.0) for name in LARGER]
    forms = {
        "no ants": patch.object(default, "send_ants", lambda *_: None),
        "a first generation": patch.dict({}),
        "learning too": learning_before_each_model(),
    }
    rows = []
    for (case, seconds), seed, form in product(cases, range(SEEDS), forms):
        with forms[form]:
            cost = spvrp.solve(case, time_limit=seconds, seed=seed).expected_cost
        rows.append((case.name, form, cost))
    table = pd.DataFrame(rows, columns=["case", "form", "cost"])
    over_best = 100 * (table["cost"] / table.groupby("case")["cost"].transform("min") - 1)
    print(over_best.groupby(table["form"]).agg(["mean", "sem", "count"]).round(3))


def main() -> None:
    runs = {"parts": run_parts, "default": run_default}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds published.csv")
    parser.add_argument("experiment", choices=runs)
    given = parser.parse_args()
    runs[given.experiment](given.data)


if __name__ == "__main__":
    main()
