"""A made-up round of a food wholesaler, whose customers take deliveries at set hours."""

import numpy as np
import pandas as pd

from spvrp.data.findings import note
from spvrp.data.instance import Instance
from spvrp.generators.demo import degrees

_RULES = {"speed": 30.0, "travel_cv": 0.25, "traffic_cv": 0.1}
_FLAGS = "--speed 30 --travel-cv 0.25 --traffic-cv 0.1"
_VAN = {"vehicle": "van", "capacity": 120, "fixed_cost": 60, "distance_cost": 0.5, "time_cost": 0.4}
_DEPOT_HOURS = "05:30", "15:00"
_TOWNS = {"Ashby": (-9, 6), "Brayford": (8, 9), "Colne": (11, -6), "Denton": (-3, -4)}  # km
_REACH = 5.0  # km from a town's centre, so that a direct trip keeps any of the windows
_KINDS = {  # crates, and the hours
    "Bakery": (6, "06:00", "07:30"),
    "Cafe": (5, "07:00", "09:00"),
    "School": (12, "08:00", "10:00"),
    "Grocer": (14, "07:00", "12:00"),
    "Hotel": (10, "09:00", "11:00"),
    "Bistro": (8, "10:00", "11:30"),
    "Pub": (9, "11:00", "13:00"),
}


def instance(rng: np.random.Generator, customers: int = 30) -> Instance:
    orders, vans = _orders(rng, customers), pd.DataFrame([_VAN])
    return Instance.from_frame(orders, fleet=vans, **_RULES)


def tables(rng: np.random.Generator, customers: int = 30) -> dict[str, pd.DataFrame]:
    note(f"plan this round with: spvrp solve orders.csv --fleet vans.csv {_FLAGS}")
    return {"orders.csv": _orders(rng, customers), "vans.csv": pd.DataFrame([_VAN])}


def _orders(rng: np.random.Generator, customers: int) -> pd.DataFrame:
    places = [(town, kind) for town in _TOWNS for kind in _KINDS]
    picks = [places[index % len(places)] for index in rng.permutation(customers)]
    usual, opens, closes = zip(*(_KINDS[kind] for _, kind in picks), strict=True)
    offsets = rng.normal(0, 2.5, (customers, 2)).clip(-_REACH, _REACH)
    crates = np.rint(usual * rng.uniform(0.7, 1.3, customers)).astype(int)
    return pd.DataFrame(
        {
            "id": ["depot", *(f"C{number:02}" for number in range(1, customers + 1))],
            "name": ["Warehouse", *map(" ".join, picks)],
            **degrees(np.vstack([[0, 0], offsets + [_TOWNS[town] for town, _ in picks]])),
            "demand": pd.Series([None, *crates], dtype="Int64"),
            "service": pd.Series([None, *(6 + crates)], dtype="Int64"),
            "opens": [_DEPOT_HOURS[0], *opens],
            "closes": [_DEPOT_HOURS[1], *closes],
        }
    )
