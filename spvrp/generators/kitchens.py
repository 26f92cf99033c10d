"""A made-up round that collects used cooking oil from kitchens which do not need it every day."""

from itertools import product

import numpy as np
import pandas as pd

from scenarios.arrays import Flags, Floats
from spvrp.data.findings import note
from spvrp.data.instance import Instance
from spvrp.generators.demo import degrees

CAPACITY = 800  # litres
DAYS = 65
_CALL_INS = 0.2  # of the kitchens, those that are present least
_TOWNS = {"Ashby": (-12, 8), "Brayford": (11, 11), "Colne": (14, -7), "Denton": (-6, -9)}  # km
_STREETS = ("Mill", "Bridge", "Market", "Station", "Castle", "Abbey")
_KINDS = {  # litres when present, and the presence
    "Fish Bar": (170, 0.9),
    "Diner": (110, 0.75),
    "School": (130, 0.7),
    "Inn": (90, 0.6),
    "Cafe": (55, 0.5),
    "Village Hall": (100, 0.25),
}
_HOLIDAYS = np.r_[30:35, 60:65]  # of the log's days; all schools are shut then


def instance(rng: np.random.Generator, customers: int = 40) -> Instance:
    return Instance.from_frame(_kitchens(rng, customers), capacity=CAPACITY)


def tables(rng: np.random.Generator, customers: int = 40) -> dict[str, pd.DataFrame]:
    note(f"plan this round with: spvrp solve kitchens.csv --capacity {CAPACITY}")
    kitchens = _kitchens(rng, customers)
    served, dates = kitchens[1:], pd.bdate_range("2025-01-06", periods=DAYS)
    days, columns = np.nonzero(_visits(rng, served))
    means, sds = (served[key].to_numpy(float)[columns] for key in ("mean", "sd"))
    log = {
        "date": dates[days].date,
        "customer": served["id"].to_numpy()[columns],
        "litres": np.rint(rng.normal(means, sds)).clip(0).astype(int),
    }
    today = served[_at_least_one(rng.random(customers), served["presence"].to_numpy())]
    typed = kitchens.copy()
    typed.insert(2, "type", ["depot", *["fixed"] * customers])
    typed.loc[served["presence"].nsmallest(int(_CALL_INS * customers)).index, "type"] = "call-in"
    return {
        "kitchens.csv": kitchens,
        "kitchens-call-ins.csv": typed,
        "kitchens-log.csv": pd.DataFrame(log),
        "today.csv": today[["id", "name"]],
    }


def _kitchens(rng: np.random.Generator, customers: int) -> pd.DataFrame:
    places = list(product(_STREETS, _TOWNS, _KINDS))
    # Each kind in turn, so that a small round has the same mix as a large one.
    rows = rng.permutation(len(places) // len(_KINDS))
    picks = [
        places[rows[(n + n // len(rows)) % len(rows)] * len(_KINDS) + n % len(_KINDS)]
        for n in rng.permutation(customers)
    ]
    litres, chances = np.array([_KINDS[kind] for *_, kind in picks]).T
    means = np.rint(litres * rng.uniform(0.7, 1.3, customers))
    points = rng.normal([_TOWNS[town] for _, town, _ in picks], 3.0)
    return pd.DataFrame(
        {
            "id": ["depot", *(f"K{number:02}" for number in range(1, customers + 1))],
            "name": ["Yard", *(f"{street} {kind} ({town})" for street, town, kind in picks)],
            **degrees(np.vstack([[0, 0], points])),
            "mean": pd.Series([None, *means], dtype="Int64"),
            "sd": pd.Series([None, *np.rint(means / 4)], dtype="Int64"),
            "presence": [np.nan, *np.round(chances + rng.uniform(-0.1, 0.1, customers), 2)],
        }
    )


def _visits(rng: np.random.Generator, kitchens: pd.DataFrame) -> Flags:
    """Day x kitchen. A school makes up in term for its holidays."""
    is_school = kitchens["name"].str.contains("School").to_numpy()
    in_term = np.isin(np.arange(DAYS), _HOLIDAYS, invert=True)[:, None]
    chances = kitchens["presence"].to_numpy() * np.where(is_school, in_term / in_term.mean(), 1)
    return _at_least_one(rng.random(chances.shape), chances)


def _at_least_one(levels: Floats, chances: Floats) -> Flags:
    """Where the levels fall below the chances, and in any case where each column is nearest."""
    return levels - chances <= (levels - chances).min(axis=0).clip(0)
