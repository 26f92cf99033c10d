"""A made-up round that collects used cooking oil from kitchens, and a quarter of its log."""

from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

from spvrp.data.instance import Instance
from spvrp.errors import InputError
from spvrp.formats.files import atomic_path
from spvrp.runtime.seeds import generator_for

CAPACITY = 1_000  # litres
DAYS = 65
DEPOT = (52.14, -0.47)
_TOWNS = np.array([[1, 2], [-14, 9], [13, 12], [17, -7], [-9, -13]])  # km east and north
_PLACES = ("Mill", "Bridge", "Market", "Station", "Castle", "Orchard", "Abbey", "Wharf", "Forge")
_KINDS = {"Cafe": 45, "Fish Bar": 170, "Diner": 100, "Canteen": 130, "Inn": 80, "Bakery": 60}


def instance(rng: np.random.Generator, customers: int = 40) -> Instance:
    table, history = _tables(rng, customers)
    return Instance.from_frame(table, history=history, capacity=CAPACITY)


def write_demo(folder: Path, seed: int, customers: int = 40) -> list[Path]:
    """Never replaces a file that differs, since it may be the user's own."""
    tables = _tables(generator_for(seed, "instance"), customers)
    paths = [folder / "customers.csv", folder / "history.csv"]
    contents = [table.to_csv(index=False, lineterminator="\n").encode() for table in tables]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for path, content in zip(paths, contents, strict=True):
            if path.exists() and path.read_bytes() != content:
                raise InputError(f"{path} exists already; choose another folder with -o FOLDER")
    except OSError as error:
        raise InputError(f"{folder}: cannot be used as a folder ({error.strerror})") from None
    for path, content in zip(paths, contents, strict=True):
        with atomic_path(path) as temporary:
            temporary.write_bytes(content)
    return paths


def _tables(rng: np.random.Generator, count: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    towns = rng.integers(len(_TOWNS), size=count)
    spread = np.where(rng.random(count) < 0.25, 6.0, 2.2)[:, None]
    east, north = np.vstack([[0, 0], rng.normal(_TOWNS[towns], spread)]).T
    pairs = list(product(_PLACES, _KINDS))
    picks = [pairs[index % len(pairs)] for index in rng.permutation(max(count, len(pairs)))[:count]]
    ids = [f"K{number:03}" for number in range(1, count + 1)]
    customers = pd.DataFrame(
        {
            "id": ["depot", *ids],
            "name": ["Yard", *map(" ".join, picks)],
            "latitude": np.round(DEPOT[0] + north / 111.2, 5),
            "longitude": np.round(DEPOT[1] + east / 68.3, 5),
        }
    )

    dates = pd.bdate_range("2025-01-06", periods=DAYS)
    usual = np.array([_KINDS[kind] for _, kind in picks]) * rng.uniform(0.7, 1.3, count)
    busy = np.where(dates.day_of_week == 0, 1.15, 0.96)[:, None]  # Mondays bring the weekend's oil
    local = rng.lognormal(0, 0.1, (DAYS, len(_TOWNS)))[:, towns]
    litres = np.rint(usual * busy * local * rng.gamma(9, 1 / 9, (DAYS, count))).astype(int)
    days, columns = np.nonzero(rng.random((DAYS, count)) > 0.04)  # now and then a kitchen is shut
    log = {
        "date": dates[days].date,
        "customer": np.array(ids)[columns],
        "litres": litres[days, columns],
    }
    return customers, pd.DataFrame(log)
