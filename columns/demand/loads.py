"""The grid of loads on which reload rules are optimised, with each demand in its cells."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from scenarios.arrays import Floats, Records, records
from scenarios.distributions import Distribution, Fixed, Joint, Poisson, Tabular, when_present
from scenarios.grid import MAX_CELLS, common_unit, spread

BLOCK = 4  # chances that a kernel takes at once; tables are padded to it
_NORMAL_REACH = 6.5  # standard deviations
NEGLIGIBLE = 1e-13  # a chance


class Loads(NamedTuple):
    """A demand above the capacity first takes whole loads, so no table goes beyond `full`."""

    tables: Records  # per node: where its chances are
    chances: Floats  # all tables, end to end
    full: int  # cells in a full load
    exact: bool  # every possible load is a cell


def no_loads() -> Loads:
    return Loads(_entries(1), np.zeros(0), 0, True)


def load_grid(
    demands: Sequence[Distribution], capacity: float, max_work: int, negligible: float = NEGLIGIBLE
) -> Loads:
    """Use the finest grid on which no stop takes more than `max_work` = cells x occupied cells.

    A value between two cells is split among them so that the mean is kept.
    """
    demands = list(map(when_present, demands))
    tables = [_table(demand, negligible) for demand in demands]
    atoms = [values for values, chances in tables if chances.any()]
    unit = common_unit(np.concatenate([[capacity], *atoms]))
    units = round(capacity / unit) if unit else math.inf
    work = units * min(units, max(len(values) for values, _ in tables))
    exact = len(atoms) == len(tables) and units <= MAX_CELLS and work <= 4 * max_work
    if exact:
        full = int(units)
    else:
        widest = min(1.0, max(values[-1] - values[0] for values, _ in tables) / capacity)
        full = int(min(MAX_CELLS, max_work // BLOCK, math.sqrt(max_work / max(widest, 1e-9))))
        full -= int(full % units) if atoms and units <= full else 0  # so that atoms lie on cells

    entries, folded = _entries(len(demands) + 1), []
    for entry, demand, table in zip(entries[1:], demands, tables, strict=True):
        entry["least"], chances, entry["whole_loads"] = _fold(demand, table, capacity, full)
        entry["most"], entry["joint"] = entry["least"] + len(chances) - 1, isinstance(demand, Joint)
        entry["tie"] = max(0.0, 1 - full / units) / 2 if table[1].any() else 0.5
        folded.append(np.concatenate([chances, np.zeros(-len(chances) % BLOCK)]))
    entries["first"][1:] = np.cumsum([0, *map(len, folded[:-1])])
    return Loads(entries, np.concatenate(folded), full, exact)


def _entries(nodes: int) -> Records:
    return records(
        nodes,
        least=int,  # cells
        most=int,
        first=int,  # in `chances`
        whole_loads=float,
        tie=float,  # the chance that it fails although it fits exactly on the grid
        joint=bool,
    )


def _table(demand: Distribution, negligible: float) -> tuple[Floats, Floats]:
    """For a normal demand, only its range."""
    if isinstance(demand, Fixed) or not demand.moments[1]:
        return np.array(demand.moments[:1]), np.ones(1)
    if isinstance(demand, Poisson | Tabular):
        values, chances = demand.table()
        return values[chances > negligible], chances[chances > negligible]
    mean, reach = demand.moments[0], _NORMAL_REACH * math.sqrt(demand.moments[1])
    return np.array([max(0.0, mean - reach), mean + reach]), np.zeros(2)


def _fold(
    demand: Distribution, table: tuple[Floats, Floats], capacity: float, full: int
) -> tuple[int, Floats, float]:
    """The first cell and the chances of what is left after whole loads, and their mean count."""
    (values, chances), step = table, capacity / full
    if not chances.any():
        values, chances = _normal_table(demand, values, step)
    whole_loads = np.maximum(0, np.ceil(values / capacity - 1e-9) - 1)
    rests = np.minimum(values - whole_loads * capacity, capacity) / step
    least = int(np.round(rests.min(), 7))
    return least, spread(rests - least, chances), float(whole_loads @ chances)


def _normal_table(demand: Distribution, ends: Floats, step: float) -> tuple[Floats, Floats]:
    """Second differences of E[max(demand - x, 0)], with negative demand counted as 0."""
    from scipy.special import ndtr

    mean, sd = demand.moments[0], math.sqrt(demand.moments[1])
    step *= math.ceil((ends[1] - ends[0]) / step / MAX_CELLS)
    values = step * np.arange(math.floor(ends[0] / step), math.ceil(ends[1] / step) + 1)
    z = (values - mean) / sd
    beyond = sd * (np.exp(-z * z / 2) / math.sqrt(2 * math.pi) - z * ndtr(-z))
    return values, np.diff([-1, *(np.diff(beyond) / step), 0])
