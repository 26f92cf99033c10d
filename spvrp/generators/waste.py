"""A made-up round of trade waste, with two sizes of truck and a tip out of town."""

import math

import numpy as np
import pandas as pd

from spvrp.data.findings import note
from spvrp.data.instance import Instance
from spvrp.generators.demo import degrees

_RULES = {"trips": None, "end_empty": True, "speed": 30.0}
_FLAGS = "--trips none --end-empty --speed 30"
_TIP = (9.0, -5.0)  # km east and north of the yard
_TIP_MINUTES = 15
_DISTRICTS = {"Old Town": (2, 3), "Harbour": (-4, 1), "Northfield": (1, 8), "Eastgate": (7, 2)}
_NARROW = "Old Town"  # too much so for the large truck
_KINDS = {"Flats": 750, "School": 450, "Market": 900, "Hotel": 600, "Shops": 350}  # kg


def instance(rng: np.random.Generator, customers: int = 40) -> Instance:
    bins, fleet = _tables(rng, customers)
    return Instance.from_frame(bins, fleet=fleet, **_RULES)


def tables(rng: np.random.Generator, customers: int = 40) -> dict[str, pd.DataFrame]:
    note(f"plan this round with: spvrp solve bins.csv --fleet fleet.csv {_FLAGS}")
    return dict(zip(("bins.csv", "fleet.csv"), _tables(rng, customers), strict=True))


def _tables(rng: np.random.Generator, customers: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    districts = rng.permutation(np.resize(list(_DISTRICTS), customers)).tolist()
    kinds = rng.choice(list(_KINDS), customers).tolist()
    narrow = np.array(districts) == _NARROW
    points = rng.normal(
        [_DISTRICTS[name] for name in districts], np.where(narrow, 0.5, 1.4)[:, None]
    )
    means = np.array([_KINDS[kind] for kind in kinds]) * rng.uniform(0.7, 1.3, customers)
    bins = pd.DataFrame(
        {
            "id": ["yard", "tip", *(f"B{number:02}" for number in range(1, customers + 1))],
            "type": ["depot", "facility", *["customer"] * customers],
            "name": ["Yard", "Landfill", *map("{} {}".format, districts, kinds)],
            **degrees(np.vstack([[0, 0], _TIP, points])),
            "mean": _whole([None, None, *np.round(means, -1)]),
            "sd": _whole([None, None, *np.round(means * rng.uniform(0.15, 0.3, customers), -1)]),
            "service": _whole([None, _TIP_MINUTES, *np.round(4 + means / 150)]),
            "vehicles": ["", "", *np.where(narrow, "small", "")],
        }
    )
    fleet = pd.DataFrame(
        {
            "vehicle": ["small", "large"],
            "count": [math.ceil(customers / 14), math.ceil(customers / 20)],
            "capacity": [2_500, 8_000],
            "fixed_cost": [120, 160],
            "distance_cost": [1.0, 1.3],
            "max_duration": 480,
        }
    )
    return bins, fleet


def _whole(values: list[float | None]) -> pd.Series:
    return pd.Series(values, dtype="Int64")
