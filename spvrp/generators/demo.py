"""A made-up round that collects used cooking oil from kitchens, and a quarter of its log."""

from itertools import product

import numpy as np
import pandas as pd

from scenarios.arrays import Floats
from spvrp.data.instance import Instance

CAPACITY = 1_000  # litres
DAYS = 65
DEPOT = (52.14, -0.47)
_TOWNS = np.array([[1, 2], [-14, 9], [13, 12], [17, -7], [-9, -13]])  # km east and north
_PLACES = ("Mill", "Bridge", "Market", "Station", "Castle", "Orchard", "Abbey", "Wharf", "Forge")
_KINDS = {"Cafe": 45, "Fish Bar": 170, "Diner": 100, "Canteen": 130, "Inn": 80, "Bakery": 60}


def instance(rng: np.random.Generator, customers: int = 40) -> Instance:
    table, history = tables(rng, customers).values()
    return Instance.from_frame(table, history=history, capacity=CAPACITY)


def degrees(points: Floats) -> dict[str, Floats]:
    """The columns of places that lie so many km east and north of the depot."""
    east, north = points.T
    return {
        "latitude": np.round(DEPOT[0] + north / 111.2, 5),
        "longitude": np.round(DEPOT[1] + east / 68.3, 5),
    }


def tables(rng: np.random.Generator, customers: int = 40) -> dict[str, pd.DataFrame]:
    towns = rng.integers(len(_TOWNS), size=customers)
    spread = np.where(rng.random(customers) < 0.25, 6.0, 2.2)[:, None]
    points = np.vstack([[0, 0], rng.normal(_TOWNS[towns], spread)])
    pairs = list(product(_PLACES, _KINDS))
    picks = [
        pairs[index % len(pairs)]
        for index in rng.permutation(max(customers, len(pairs)))[:customers]
    ]
    ids = [f"K{number:03}" for number in range(1, customers + 1)]
    kitchens = pd.DataFrame(
        {
            "id": ["depot", *ids],
            "name": ["Yard", *map(" ".join, picks)],
            **degrees(points),
        }
    )

    dates = pd.bdate_range("2025-01-06", periods=DAYS)
    usual = np.array([_KINDS[kind] for _, kind in picks]) * rng.uniform(0.7, 1.3, customers)
    busy = np.where(dates.day_of_week == 0, 1.15, 0.96)[:, None]  # Mondays bring the weekend's oil
    local = rng.lognormal(0, 0.1, (DAYS, len(_TOWNS)))[:, towns]
    litres = np.rint(usual * busy * local * rng.gamma(9, 1 / 9, (DAYS, customers))).astype(int)
    days, columns = np.nonzero(
        rng.random((DAYS, customers)) > 0.04
    )  # now and then a kitchen is shut
    log = {
        "date": dates[days].date,
        "customer": np.array(ids)[columns],
        "litres": litres[days, columns],
    }
    return {"customers.csv": kitchens, "history.csv": pd.DataFrame(log)}
