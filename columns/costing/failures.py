"""Where a route runs out of load, in expectation and exactly.

Let S_j be the demand of the first j stops and Q the capacity. By stop j a vehicle under `detour`
has gone back G_j = sum over l >= 1 of P(S_j > lQ) times (Laporte et al., equation 10). Under
`traditional`, with A_j = sum over l >= 1 of P(S_j = lQ) and z_j the chance that stop j wants
nothing:

    round trips at stop j          G_j - G_{j-1} - A_{j-1} (1 - z_j)
    exactly empty after stop j     A_j - A_{j-1} z_j

With all z_j = 0 this is equation 5 of Novoa et al.
"""

from typing import Any

from columns.costing.tails import (
    coarse_table_tail,
    mixed_tail,
    normal_tail,
    poisson_tail,
    table_tail,
)
from columns.costing.workspace import Workspace
from columns.demand.arrays import Demand
from scenarios.arrays import ROUNDING, TOLERANCE, Floats, Stops
from scenarios.jit.compiled import dual, inline, inner, vectorised
from scenarios.replay import visit


@inner
def expect_failures(
    demand: Demand, route: Stops, capacity: float, reload_if_empty: bool, work: Workspace
) -> float:
    """Fill `work.round_trips` and `work.reloads`; return the chance that demand exceeds Q."""
    for position in range(len(route)):
        work.round_trips[position] = work.reloads[position] = 0.0
    if demand.only_scenarios:
        return _replay_scenarios(demand, route, capacity, reload_if_empty, work)
    risk = 0.0
    for scenario in range(demand.scenarios.shape[1]):
        risk += _add_scenario(demand, route, scenario, capacity, reload_if_empty, work)
    return risk / demand.scenarios.shape[1]


@inline
def _add_scenario(
    demand: Demand,
    route: Stops,
    scenario: int,
    capacity: float,
    reload_if_empty: bool,
    work: Workspace,
) -> float:
    """Add one scenario's share, integrating over the independent components of demand."""
    share = 1 / demand.scenarios.shape[1]
    constant = variance = poisson_mean = returns = at_multiple = risk = 0.0
    row, first, end = 0, 0, 1  # the tables' total is in work.totals[row, first:end]
    work.totals[0, 0] = 1.0
    for position in range(len(route)):
        own, drawn = demand.components[route[position]], demand.scenarios[route[position], scenario]
        constant += own.constant + drawn
        variance += own.normal_variance
        poisson_mean += own.poisson_mean
        if own.cell_count:
            table = demand.cells[own.first_cell : own.first_cell + own.cell_count]
            first, end = convolve(work.totals[row, first:end], table, work.totals[1 - row])
            row = 1 - row
            constant += first * demand.step

        returns_before, at_multiple_before = returns, at_multiple
        total = (constant, variance, poisson_mean)
        returns, at_multiple, risk = crossings(demand, total, work.totals[row, first:end], capacity)
        spared = 0.0
        if reload_if_empty:
            zero_chance = 0.0 if abs(drawn) > TOLERANCE * capacity else own.zero_chance
            spared = at_multiple_before * (1 - zero_chance)
            work.reloads[position] += share * less_exactly(
                at_multiple, at_multiple_before * zero_chance
            )
        work.round_trips[position] += share * less_exactly(returns, returns_before + spared)
    return risk


@dual
def less_exactly(chance: Any, other: Any) -> Any:
    """What cannot happen must have a chance of exactly 0, since it may cost 1e12."""
    return (chance - other) * (abs(chance - other) > ROUNDING * chance)


@inline
def crossings(
    demand: Demand, total: tuple[float, float, float], cells: Floats, capacity: float
) -> tuple[float, float, float]:
    """G, A and P(S > Q) for one total S."""
    constant, variance, poisson_mean = total
    table, cell = demand.by_mean.crossings, int(poisson_mean * demand.by_mean.cells_per_unit + 0.5)
    if demand.by_mean.exact and cell < len(table):
        return table[cell, 0], table[cell, 1], table[cell, 2]
    returns = at_multiple = risk = 0.0
    loads = 1
    while True:
        level = loads * capacity - constant
        if poisson_mean:
            above, at = poisson_tail(level, poisson_mean, TOLERANCE * capacity)
        elif variance and len(cells) == 1:
            above, at = normal_tail(level, variance)
        elif variance:
            above, at = mixed_tail(level, cells, demand.step, variance)
        elif demand.step > demand.unit and len(cells) > 1:
            above, at = coarse_table_tail(level, cells, demand.step, demand.unit)
        else:
            above, at = table_tail(level, cells, demand.step, TOLERANCE * capacity)
        returns += above
        at_multiple += at
        if loads == 1:
            risk = above
        if above < 1e-13:
            return returns, at_multiple, risk
        loads += 1


@vectorised
def convolve(cells: Floats, table: Floats, out: Floats) -> tuple[int, int]:
    """Write the distribution of the sum to `out`; return the range that is not negligible."""
    first, end = 0, len(cells) + len(table) - 1
    for cell in range(end):
        out[cell] = 0.0
    for offset in range(len(table)):
        chance, shifted = table[offset], out[offset:]
        if chance:
            for cell in range(len(cells)):
                shifted[cell] += chance * cells[cell]
    while out[first] < 1e-17:
        first += 1
    while out[end - 1] < 1e-17:
        end -= 1
    return first, end


@vectorised
def _replay_scenarios(
    demand: Demand, route: Stops, capacity: float, reload_if_empty: bool, work: Workspace
) -> float:
    """The same counts where only the scenario is random, for all at once."""
    count = demand.scenarios.shape[1]
    loads = work.totals[0]  # each scenario's demand so far, in vehicle loads
    for scenario in range(count):
        loads[scenario] = 0.0
    per_unit = 1 / capacity
    for position in range(len(route)):
        wanted, constant = (
            demand.scenarios[route[position]],
            demand.components[route[position]].constant,
        )
        round_trips = empties = 0.0
        for scenario in range(count):
            before = loads[scenario]
            after = loads[scenario] = before + (wanted[scenario] + constant) * per_unit
            trips, empty = visit(before, after, reload_if_empty)
            round_trips, empties = round_trips + trips, empties + empty
        work.round_trips[position] = round_trips / count
        work.reloads[position] = empties / count
    failed = 0.0
    for scenario in range(count):
        failed += loads[scenario] > 1 + TOLERANCE
    return failed / count
