"""All customers' demands as arrays that kernels can read."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from columns.demand.by_mean import ByMean, no_table, tabulate
from scenarios.arrays import TOLERANCE, Floats, Records, records
from scenarios.distributions import (
    Distribution,
    Fixed,
    Joint,
    Normal,
    Poisson,
    Tabular,
    own_chance,
    table_of,
    when_present,
)
from scenarios.grid import common_unit, lay_on_grid

# Bounds on a table's size (see `lay_on_grid`), for stated costs and for the search.
FINE_GRID = 2**21
COARSE_GRID = 2**13


class Demand(NamedTuple):
    """Each demand as the sum of a constant, a normal, a Poisson, a table and a scenario's value."""

    components: Records  # per node
    cells: Floats  # all tables, end to end
    scenarios: Floats  # node x scenario; one column of zeros without joint demands
    step: float  # between cells
    unit: float  # below `step` if the grid is too coarse to be exact
    only_scenarios: bool  # nothing is random but the choice of scenario
    by_mean: ByMean  # if all demands are Poisson


def demand_arrays(
    demands: Sequence[Distribution], max_work: int, capacity: float, max_load: float
) -> Demand:
    """Arrays for the depot, node 0, and the customers.

    A table includes its customer's absences. A normal or joint demand is that when present.
    """
    # Absent by a chance of its own, a joint demand is a table in each scenario.
    unsure = [d for d in demands if own_chance(d) < 1]
    joint = [table_of(d) for d in unsure if isinstance(when_present(d), Joint)]
    demands = list(map(_as_stored, demands))
    components = records(
        len(demands) + 1,
        constant=float,
        normal_variance=float,
        poisson_mean=float,
        first_cell=int,
        cell_count=int,
        zero_chance=float,  # of all components but the scenario's
    )
    scenario_count = max((len(d.days) for d in demands if isinstance(d, Joint)), default=1)
    scenarios = np.zeros((len(components), scenario_count))
    random = [d for d in demands if d.moments[1] and not isinstance(d, Joint)]
    closed_poisson = not joint and all(isinstance(demand, Poisson) for demand in random)

    tables, nothing = {}, TOLERANCE * capacity
    for node, demand in enumerate(demands, 1):
        own, (mean, variance) = components[node], demand.moments
        if isinstance(demand, Joint):
            scenarios[node], own["zero_chance"] = demand.array, 1
        elif not variance:
            own["constant"], own["zero_chance"] = mean, mean <= nothing
        elif isinstance(demand, Normal):
            own["constant"], own["normal_variance"] = mean, variance
        elif closed_poisson:
            own["poisson_mean"], own["zero_chance"] = mean, np.exp(-mean)
        else:
            values, chances = tables[node] = table_of(demand)
            own["zero_chance"] = chances[values <= nothing].sum()

    grid = lay_on_grid([*tables.values(), *joint], max_work)
    counts = np.array([len(table) for table in grid.tables[: len(tables)]], dtype=int)
    components["constant"][list(tables)] = grid.origins[: len(tables)]
    components["cell_count"][list(tables)] = counts
    components["first_cell"][list(tables)] = np.cumsum(counts) - counts
    cells = np.concatenate([np.zeros(0), *grid.tables])
    only_scenarios, means = (
        scenario_count > 1 and not (random or unsure),
        components["poisson_mean"],
    )
    only_poisson = means.any() and not (components["constant"].any() or scenarios.any())
    by_mean = tabulate(means, capacity, max_load) if only_poisson else no_table()
    return Demand(components, cells, scenarios, grid.step, grid.unit, only_scenarios, by_mean)


def _as_stored(demand: Distribution) -> Distribution:
    given = when_present(demand)
    is_normal = isinstance(given, Normal) and given.sd > 0
    return given if is_normal or isinstance(given, Joint) else demand


def spacing(demands: Sequence[Distribution], every_value: bool = False) -> float:
    """The least difference between two possible totals of demand; 0 if they are continuous.

    A table is judged by its first few values, unless `every_value` counts.
    """
    values = []
    for demand in map(when_present, demands):
        if isinstance(demand, Tabular):
            values.append(demand.table()[0][: None if every_value else 8])
        elif isinstance(demand, Fixed) or not demand.moments[1]:
            values.append(np.array(demand.moments[:1]))
        elif isinstance(demand, Poisson):
            values.append(np.ones(1))
        else:
            return 0.0
    return common_unit(np.concatenate(values))
