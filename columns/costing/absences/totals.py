"""G and A of `columns.costing.failures`, for a trip whose absent customers want nothing.

Each function writes G to `work.round_trips` and A to `work.reloads`, and returns the risk.
"""

from typing import Any

from columns.costing.absences.normal_totals import add_normal_part
from columns.costing.failures import convolve, crossings
from columns.presence import chance_in
from scenarios.arrays import ABSENT, TOLERANCE, Floats, Stops
from scenarios.jit.compiled import inline, inner, vectorised

NOISE = 1e-12  # of a sum of harmonics


@inner
def convolve_totals(problem: Any, trip: Stops, scenario: int, work: Any) -> float:
    """First for the days without any of the normal demands that may be absent."""
    demand, capacity = problem.demand, problem.vehicle.capacity
    constant = variance = poisson_mean = risk = 0.0
    weight, row, first, end = 1.0, 0, 0, 1
    work.totals[0, 0] = 1.0
    for position, stop in enumerate(trip):
        own, chance = demand.components[stop], chance_in(problem, stop, scenario)
        table = demand.cells[own.first_cell : own.first_cell + own.cell_count]
        drawn = demand.scenarios[stop, scenario]
        if chance == 1 or problem.presence.nodes[stop].is_mixed:
            constant, variance = constant + own.constant + drawn, variance + own.normal_variance
            poisson_mean += own.poisson_mean
        elif own.normal_variance:
            weight *= 1 - chance
        elif chance:
            table = work.skipping.table
            table = table[: _either_or(drawn / demand.step, chance, table)]
        if len(table):
            first, end = convolve(work.totals[row, first:end], table, work.totals[1 - row])
            row, constant = 1 - row, constant + first * demand.step
        returns, at_multiple, risk = crossings(
            demand, (constant, variance, poisson_mean), work.totals[row, first:end], capacity
        )
        work.round_trips[position], work.reloads[position] = weight * returns, weight * at_multiple
    return weight * risk + (add_normal_part(problem, trip, scenario, work) if weight < 1 else 0.0)


@inline
def _either_or(cells: float, chance: float, table: Floats) -> int:
    """Write the table of so many cells or nothing, and return its size. It keeps the mean."""
    below = int(cells + 1e-7)
    above = chance * (cells - below) if cells - below > 1e-7 else 0.0
    for cell in range(below + 2):
        table[cell] = 0.0
    table[below], table[below + 1] = chance - above, above
    table[0] += 1 - chance
    return below + 1 + (above > 0)


@inner
def transform_totals(problem: Any, trip: Stops, work: Any) -> float:
    """From the waves, in time that does not grow with the tables. G stands for the risk.

    The loads fetched are the total less what is used of the last one, and that is periodic.
    """
    waves, capacity, index = problem.presence.waves, problem.vehicle.capacity, 0
    while waves.capacities[index].capacity != capacity:
        index += 1
    total, count = work.skipping.wave, waves.capacities[index].harmonics
    for harmonic in range(count):
        total[0, harmonic], total[1, harmonic] = 1.0, 0.0
    loads, nothing, returns = 0.0, 1.0, 0.0
    for position, stop in enumerate(trip):
        loads += problem.nodes[stop].mean / capacity
        nothing *= zero_chance(problem, stop, 0)
        used, empty = _multiply(
            total, waves.demands[index, stop], waves.weights[index], nothing, count
        )
        returns = loads - used if loads - used > returns + NOISE else returns
        work.round_trips[position] = returns
        work.reloads[position] = empty if empty > NOISE else 0.0
    return min(1.0, returns)


@vectorised
def _multiply(
    total: Floats, wave: Floats, weights: Floats, nothing: float, count: int
) -> tuple[float, float]:
    """Returns the means of the two weighted functions, on the days with any demand."""
    real, imaginary, used, empty = total[0], total[1], 0.0, 0.0
    for m in range(count):
        x = real[m] * wave[0, m] - imaginary[m] * wave[1, m]
        y = real[m] * wave[1, m] + imaginary[m] * wave[0, m]
        real[m], imaginary[m] = x, y
        used += (x - nothing) * weights[0, m] + y * weights[1, m]
        empty += (x - nothing) * weights[2, m] + y * weights[3, m]
    return used, empty


@inline
def zero_chance(problem: Any, stop: int, scenario: int) -> float:
    """That a customer is absent, or wants nothing."""
    drawn, own = problem.demand.scenarios[stop, scenario], problem.demand.components[stop]
    if problem.presence.nodes[stop].is_mixed:
        return own.zero_chance
    wants = drawn != ABSENT and (
        own.normal_variance or abs(drawn) > TOLERANCE * problem.vehicle.capacity
    )
    return 1 - chance_in(problem, stop, scenario) if wants else 1.0
