"""The chances that a total of demand is above a level, and exactly at it.

Each function returns that pair. Chances below 1e-18 count as 0: a failure may cost 1e12.
"""

import math

from scenarios.arrays import Floats
from scenarios.jit.compiled import inline, inner, vectorised


@inline
def normal_tail(level: float, variance: float) -> tuple[float, float]:
    """For a normal total with mean 0."""
    if level * level > 77 * variance:
        return (0.0 if level > 0 else 1.0), 0.0
    return 0.5 * math.erfc(level / math.sqrt(2 * variance)), 0.0


@inner
def poisson_tail(level: float, mean: float, tolerance: float) -> tuple[float, float]:
    """For a Poisson total, summing outwards from the level, where the terms are largest."""
    count = float(math.floor(level + tolerance))
    if count < 0 or (count - mean) ** 2 > 83 * max(count, mean):  # Chernoff's bound
        return (0.0 if count > mean else 1.0), 0.0
    at_count = math.exp(count * math.log(mean) - mean - math.lgamma(count + 1))
    at_level = at_count if level - count <= tolerance else 0.0
    term, total = at_count, 0.0
    if count >= mean:
        while term > 1e-18:
            count += 1
            term *= mean / count
            total += term
        return total, at_level
    while term > 1e-15:
        total += term
        term *= count / mean
        count -= 1
    return 1 - total, at_level


@inline
def table_tail(level: float, cells: Floats, step: float, tolerance: float) -> tuple[float, float]:
    """For a total that is `k * step` with chance `cells[k]`."""
    if level + tolerance < 0:
        return 1.0, 0.0
    cell = int(min((level + tolerance) / step, len(cells) - 1))
    return _sum(cells[cell + 1 :]), (cells[cell] if level - cell * step <= tolerance else 0.0)


@inner
def coarse_table_tail(level: float, cells: Floats, step: float, unit: float) -> tuple[float, float]:
    """As `table_tail`, where a cell stands for all multiples of `unit` within half a step."""
    position = (level + unit / 2) / step + 0.5
    cell = math.floor(position)
    if cell < 0 or cell >= len(cells):
        return (1.0 if cell < 0 else 0.0), 0.0
    return _sum(cells[cell + 1 :]) + cells[cell] * (cell + 1 - position), cells[cell] * unit / step


@inner
def mixed_tail(level: float, cells: Floats, step: float, variance: float) -> tuple[float, float]:
    """For a table's total plus a normal one with mean 0."""
    above = 0.0
    for cell in range(len(cells)):
        above += cells[cell] * normal_tail(level - cell * step, variance)[0]
    return above, 0.0


@vectorised
def _sum(cells: Floats) -> float:
    total = 0.0
    for cell in range(len(cells)):
        total += cells[cell]
    return total
