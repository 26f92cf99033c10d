"""How long large files take: a matrix of 2,000 places, and a log of a million rows.

python scripts/reading.py
"""

import logging
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from benchmark import spvrp as command

import spvrp

PLACES, CUSTOMERS, DAYS = 2_000, 1_000, 1_000
EUROPEAN: dict[str, Any] = {"sep": ";", "decimal": ","}


def seconds_to_read(path: Path, **options: Any) -> float:
    started = time.monotonic()
    spvrp.read_instance(path, capacity=1_000, **options)
    return time.monotonic() - started


def run_matrices(folder: Path, rng: np.random.Generator) -> None:
    ids, points = ["depot", *(f"S{n}" for n in range(1, PLACES))], rng.uniform(0, 30, (PLACES, 2))
    roads = pd.DataFrame(np.hypot(*(points[:, None] - points).T), ids, ids)
    customers, matrix = folder / "places.csv", folder / "matrix.csv"
    pd.DataFrame({"id": ids, "demand": [0] + [3] * (PLACES - 1)}).to_csv(customers, index=False)
    gaps = roads.mask(rng.random(roads.shape) < 0.01)
    for name, table, form in [
        ("points", roads, {}),
        ("semicolons and commas", roads, EUROPEAN),
        ("no ids", roads, {"header": False, "index": False}),
        ("1% empty", gaps, {}),
    ]:
        table.round(3).to_csv(matrix, **form)
        read = seconds_to_read(customers, matrix=matrix)
        started = time.monotonic()
        result = command(
            "solve", customers, "--matrix", matrix, "--capacity", 100, "--time-limit", 5
        )
        print(
            f"matrix, {name:22} read in {read:.1f} s; a plan of cost "
            f"{result['expected_cost']:,.0f} after {time.monotonic() - started:.1f} s"
        )


def run_logs(folder: Path, rng: np.random.Generator) -> None:
    ids, rows = [f"C{n}" for n in range(CUSTOMERS)], CUSTOMERS * DAYS
    x, y = rng.uniform(0, 300, (2, CUSTOMERS + 1))
    customers, path = folder / "customers.csv", folder / "log.csv"
    pd.DataFrame({"id": ["depot", *ids], "x": x, "y": y}).to_csv(customers, index=False)
    dates = pd.date_range("2022-01-01", periods=DAYS).repeat(CUSTOMERS)
    litres = rng.gamma(4, 20, rows).round(2)
    plain = pd.DataFrame({"date": dates, "customer": ids * DAYS, "litres": litres})
    times = dates + pd.to_timedelta(rng.integers(6 * 3_600, 18 * 3_600, rows), "s")
    more = {"ticket": range(rows), "driver": rng.integers(30, size=rows), "product": "Heating oil"}
    export = plain.assign(date=times, **more, price=(1.1 * litres).round(2))
    for name, table, form in [
        ("3 columns", plain, {}),
        ("7 columns, with times", export, {}),
        ("the same, European", export, {**EUROPEAN, "date_format": "%d.%m.%Y %H:%M:%S"}),
    ]:
        table.to_csv(path, index=False, **form)
        days, smoothed = (
            seconds_to_read(customers, history=path, history_model=m) for m in ("days", "smoothed")
        )
        print(f"log, {name:25} read in {days:.1f} s, and with smoothing in {smoothed:.1f} s")


def main() -> None:
    logging.disable()
    with tempfile.TemporaryDirectory() as folder:
        run_matrices(Path(folder), np.random.default_rng(0))
        run_logs(Path(folder), np.random.default_rng(0))


if __name__ == "__main__":
    main()
