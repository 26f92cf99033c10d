"""What each `--history-model` makes of a short log, on ten made-up operations.

python scripts/short_history.py [--seeds N ...] [--logs N] [--iterations N]

Each seed makes the ten anew. Each plan is costed on 20,000 days of the true demand, and set against
a plan made on 2,000.
"""

import argparse
import logging
from collections import defaultdict
from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd

import spvrp
from scenarios.arrays import Floats, Ints

KINDS = ("skewed", "count", "lumpy", "by day", "by town")
STOPS_PER_ROUTE = (6, 12)
MODELS = ("days", "fitted", "smoothed")
LENGTHS = (15, 60)
CUSTOMERS, TOWNS, INFORMED_DAYS, TRUE_DAYS = 60, 5, 2_000, 20_000


@dataclass(frozen=True)
class Operation:
    kind: str
    points: Floats
    towns: Ints
    means: Floats
    spreads: Floats  # coefficients of variation
    capacity: float

    def days(self, count: int, rng: np.random.Generator) -> Floats:
        shape = (count, CUSTOMERS)

        def noise(spread: Floats | float, shape: tuple[int, int]) -> Floats:
            variance = np.log1p(np.square(spread))
            return rng.lognormal(-variance / 2, variance**0.5, shape)

        if self.kind == "count":
            return rng.poisson(self.means, shape).astype(float)
        if self.kind == "lumpy":  # nothing on some days, and otherwise drums of 25
            chance = 1.15 - self.spreads
            drums = 1 + rng.poisson((self.means / chance / 25 - 1).clip(0), shape)
            return 25.0 * drums * (rng.random(shape) < chance)
        if self.kind == "skewed":
            return np.round(self.means * noise(self.spreads, shape), 1)
        shared = noise(0.15, (count, 1))
        if self.kind == "by town":
            shared = noise(0.22, (count, TOWNS))[:, self.towns]
        return np.round(self.means * shared * noise(self.spreads / 2, shape), 1)

    def instance(self, days: Floats, model: str) -> spvrp.Instance:
        ids = [f"C{number}" for number in range(CUSTOMERS)]
        x, y = self.points.T
        return spvrp.Instance.from_frame(
            pd.DataFrame({"id": ["depot", *ids], "x": x, "y": y}),
            history=pd.DataFrame(days, columns=ids),
            history_model=model,
            capacity=self.capacity,
        )


def make_operation(kind: str, stops: int, rng: np.random.Generator) -> Operation:
    towns = rng.integers(TOWNS, size=CUSTOMERS)
    points = rng.normal(rng.uniform(-40, 40, (TOWNS, 2))[towns], 8)
    means = rng.uniform(20, 100, CUSTOMERS) / (10 if kind == "count" else 1)
    spreads = rng.uniform(0.25, 0.65, CUSTOMERS)
    capacity = round(1.15 * stops * means.mean())
    return Operation(kind, np.vstack([[0, 0], points]), towns, means, spreads, capacity)


def measure(
    operation: Operation, rng: np.random.Generator, logs: int, iterations: int
) -> dict[tuple[str, int], Floats]:
    """By model and length: above the informed plan, stated too low by, and stated off by."""
    truth = spvrp.Instance.from_arrays(
        operation.days(TRUE_DAYS, rng), coordinates=operation.points, capacity=operation.capacity
    )

    def costs(days: Floats, model: str) -> tuple[float, float]:
        result = spvrp.solve(operation.instance(days, model), iterations=iterations, workers=2)
        routes = [[int(str(stop)[1:]) + 1 for stop in route] for route in result.routes]
        return result.expected_cost, spvrp.evaluate(truth, routes).expected_cost

    _, informed = costs(operation.days(INFORMED_DAYS, rng), "days")
    figures = defaultdict(list)
    for length, _ in product(LENGTHS, range(logs)):
        log = operation.days(length, rng)
        for model in MODELS:
            stated, true = costs(log, model)
            figures[model, length].append(
                (true / informed - 1, 1 - stated / true, abs(1 - stated / true))
            )
    return {case: np.mean(own, axis=0) for case, own in figures.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs="+", default=range(5))
    parser.add_argument("--logs", type=int, default=3, help="per operation and length")
    parser.add_argument("--iterations", type=int, default=20_000)
    given = parser.parse_args()
    logging.disable()

    measured = []
    for seed in given.seeds:
        for number, (kind, stops) in enumerate(product(KINDS, STOPS_PER_ROUTE)):
            rng = np.random.default_rng([seed, number])
            measured.append(
                measure(make_operation(kind, stops, rng), rng, given.logs, given.iterations)
            )
            gaps = (f"{model} {days}: {own[0]:+.2%}" for (model, days), own in measured[-1].items())
            print(f"seed {seed}, {kind}, {stops} stops:", ", ".join(gaps), flush=True)

    print("\nmodel     days  above the informed plan  stated too low by  stated off by")
    for model, length in product(MODELS, LENGTHS):
        figures = np.array([own[model, length] for own in measured])
        gap, low, off = figures.mean(axis=0)
        error = figures[:, 0].std(ddof=1) / len(figures) ** 0.5
        print(f"{model:8} {length:5} {gap:16.2%} ± {error:.2%} {low:18.2%} {off:14.2%}")


if __name__ == "__main__":
    main()
