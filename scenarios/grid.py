"""Tables of demand on one evenly spaced grid, ready for convolution."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from scenarios.arrays import Floats

MAX_CELLS = 2**15  # across one customer's table


class Grid(NamedTuple):
    """Table i gives the chances of the demands `origins[i] + k * step`, for k = 0, 1, ..."""

    origins: list[float]
    tables: list[Floats]
    step: float
    unit: float  # the step that loses nothing; `step` is a multiple of it


def common_unit(values: Floats) -> float:
    """The largest number of which all values are multiples; 0 if that takes over six decimals,
    not counting the zeros that lead every value."""
    largest = np.abs(values).max(initial=0)
    zeros = min(100, max(0, -1 - math.floor(math.log10(largest or 1))))
    for decimals in range(zeros, zeros + 7):
        scaled = values * 10.0**decimals
        whole = np.rint(scaled)
        if np.all(np.abs(scaled - whole) <= 1e-9 + 1e-13 * whole):
            return (int(np.gcd.reduce(whole.astype(np.int64))) or 1) / 10**decimals
    return 0.0


def lay_on_grid(tables: Sequence[tuple[Floats, Floats]], max_work: int) -> Grid:
    """Use the finest grid on which no table has more than `max_work` = cells x occupied cells.

    A value between two cells is split among them so that the mean is kept. That adds at most
    step^2 / 4 to a customer's variance.
    """
    unit = min((common_unit(values - values[0]) for values, _ in tables), default=1.0)
    if unit:
        units = [common_unit(values - values[0]) for values, _ in tables if len(values) > 1]
        unit = common_unit(np.array(units or [1.0]))
    step = unit
    for values, _ in tables:
        most = min(MAX_CELLS, max(math.isqrt(max_work), max_work // len(values)))
        step = max(step, (values[-1] - values[0]) / most)
    if unit:
        step = unit * math.ceil(step / unit - 1e-9)
    origins = [float(values[0]) for values, _ in tables]
    cells = [spread((values - values[0]) / step, chances) for values, chances in tables]
    return Grid(origins, cells, float(step), unit)


def spread(position: Floats, probabilities: Floats) -> Floats:
    """The chance of each cell from 0 on, for values given in cells."""
    position = np.round(position, 7)
    below = position.astype(int)
    upper_share = position - below
    cells = np.bincount(below, probabilities * (1 - upper_share), below.max() + 2)
    cells += np.bincount(below + 1, probabilities * upper_share)
    return np.asarray(cells if cells[-1] else cells[:-1], dtype=float)
