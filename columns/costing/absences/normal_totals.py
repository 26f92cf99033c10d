"""The share of a trip's failures that falls on days with a normal demand that may be absent.

Such a total is a mixture of very many normal ones, but its characteristic function is a product.
Its density is smooth and lies within a known span, so the Fourier series over that span converges
to the last digit.
"""

import cmath
import math
from typing import Any

from columns.presence import chance_in
from scenarios.arrays import Stops
from scenarios.jit.compiled import dual, inline, inner

REACH = 8.5  # standard deviations
NOISE = 1e-13


@dual
def harmonics_needed(most: float, variance: float, narrowest: float) -> float:
    """For totals whose means are at most so much, and the least variance of a demand."""
    return REACH * (most + 2 * REACH * math.sqrt(variance)) / (2 * math.pi * math.sqrt(narrowest))


@inner
def add_normal_part(problem: Any, trip: Stops, scenario: int, work: Any) -> float:
    """Adds to G in `work.round_trips`, and returns what it adds to the risk."""
    most, variance, narrowest = _extent(problem, trip, scenario)
    normals, others, weights = (
        work.skipping.series[0],
        work.skipping.series[1],
        work.skipping.series[2],
    )
    needed = harmonics_needed(most, variance, narrowest)
    count, top = int(min(needed + 2, len(normals))), most + REACH * math.sqrt(variance)
    span, capacity = top + REACH * math.sqrt(variance), problem.vehicle.capacity
    turn = 2 * math.pi / span
    # Where there is no room for all harmonics, a slight blur makes the rest vanish.
    blur = max(0.0, (REACH / (turn * (count - 1))) ** 2 - narrowest)
    for harmonic in range(count):
        normals[harmonic], others[harmonic], weights[harmonic] = 1.0, 1.0, 0.0
        for loads in range(1, int(top / capacity) + 1):
            weights[harmonic] += _weight(harmonic * turn, loads * capacity, top, span)
        others[harmonic] = math.exp(-blur * (harmonic * turn) ** 2 / 2)
    none = 1.0
    for position, stop in enumerate(trip):
        chance, returns = chance_in(problem, stop, scenario), 0.0
        is_smooth = chance < 1 and problem.demand.components[stop].normal_variance > 0
        none *= 1 - chance if is_smooth else 1.0
        factors = normals if is_smooth else others
        for harmonic in range(count):
            factors[harmonic] *= _wave(problem, stop, scenario, harmonic * turn)
            returns += (others[harmonic] * (normals[harmonic] - none) * weights[harmonic]).real
        work.round_trips[position] += returns if returns > NOISE else 0.0
    risk = 0.0
    for harmonic in range(count if capacity < top else 0):
        weight = _weight(harmonic * turn, capacity, top, span)
        risk += (others[harmonic] * (normals[harmonic] - none) * weight).real
    return risk if risk > NOISE else 0.0


@inline
def _extent(problem: Any, trip: Stops, scenario: int) -> tuple[float, float, float]:
    demand, most, variance, narrowest = problem.demand, 0.0, 0.0, math.inf
    for stop in trip:
        own = demand.components[stop]
        most += own.constant + max(0.0, demand.scenarios[stop, scenario])
        most, variance = most + demand.step * own.cell_count, variance + own.normal_variance
        if own.normal_variance and chance_in(problem, stop, scenario) < 1:
            narrowest = min(narrowest, own.normal_variance)
    return most, variance, narrowest


@inline
def _weight(frequency: float, level: float, top: float, span: float) -> complex:
    """A harmonic's part in the chance of a total between the level and the top."""
    if not frequency:
        return complex((top - level) / span)
    ends = cmath.exp(-1j * frequency * level) - cmath.exp(-1j * frequency * top)
    return ends * (-2j / (frequency * span))


@inner
def _wave(problem: Any, stop: int, scenario: int, frequency: float) -> complex:
    demand, chance = problem.demand, chance_in(problem, stop, scenario)
    own, damping = demand.components[stop], demand.components[stop].normal_variance * frequency**2
    chance = 1.0 if problem.presence.nodes[stop].is_mixed else chance
    if not chance or damping > REACH**2:
        return complex(1 - chance)
    mean = own.constant + demand.scenarios[stop, scenario]
    wave = cmath.exp(complex(-damping / 2, frequency * mean))
    if own.cell_count:
        table, turn = 0j, cmath.exp(1j * frequency * demand.step)
        for cell in range(own.first_cell + own.cell_count - 1, own.first_cell - 1, -1):
            table = table * turn + demand.cells[cell]
        wave *= table
    return 1 - chance + chance * wave
