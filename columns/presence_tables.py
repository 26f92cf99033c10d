"""Build the arrays of a problem with absences; `columns.presence` explains them."""

import math
from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np

from columns.costing.absences.normal_totals import harmonics_needed
from columns.costing.workspace import MOST_HARMONICS
from columns.demand.arrays import spacing
from columns.presence import Presence, Waves
from columns.problem import Problem
from scenarios.arrays import Floats, records
from scenarios.distributions import (
    Distribution,
    Joint,
    Normal,
    own_chance,
    presence_of,
    table_of,
    when_present,
)
from scenarios.grid import common_unit, spread

EXACT_HARMONICS, ROUGH_HARMONICS = 256, 128
MOST_CELLS = 4_096  # in a full load
TAPER = 8.0  # the last rough harmonic is damped by e to the minus this, lest the rest ring
LEAST_SHARE = 1e-3  # so that a customer who is never present still goes to a place that suits it


def with_presence(problem: Any, demands: Sequence[Distribution]) -> Problem:
    """`problem` has an operation, and the service times of a visit."""
    customers, operation = slice(1, len(demands) + 1), problem.operation
    nodes = records(
        len(problem.nodes),
        share=float,  # of all days
        steering_share=float,
        own_chance=float,  # on a joint day that does not name it as absent
        is_mixed=bool,  # its table of demand includes the absences
        is_named=bool,  # joint days name them
        service=float,  # of a visit
        time_saved=float,  # with a clock: estimates of what its absences do to the time of day
        time_variance=float,
    )
    nodes[["share", "own_chance"]], nodes["service"] = 1.0, problem.nodes["service"]
    nodes["share"][customers] = list(map(presence_of, demands))
    nodes["own_chance"][customers] = list(map(own_chance, demands))
    nodes["steering_share"] = np.maximum(nodes["share"], LEAST_SHARE)
    nodes["is_named"] = nodes["share"] != nodes["own_chance"]
    variances = problem.demand.components["normal_variance"]
    is_joint = [isinstance(when_present(demand), Joint) for demand in demands]
    nodes["is_mixed"][customers] = (variances[1:] == 0) & np.logical_not(is_joint)
    for own in (problem.nodes, operation.nodes):
        own["service"] *= nodes["share"]
    none = Waves(
        records(0, capacity=float, harmonics=int), np.zeros((0,) * 4), np.zeros((0,) * 3), True
    )
    presence = Presence(
        nodes, none, _resolves_normals(problem, nodes["own_chance"][: customers.stop])
    )
    return problem._replace(presence=presence, certain=False)


def _resolves_normals(problem: Problem, chances: Floats) -> bool:
    """Even on a trip to all customers."""
    demand, variances = problem.demand, problem.demand.components["normal_variance"]
    most = demand.components["constant"].sum() + demand.scenarios.max(axis=1).clip(0).sum()
    narrowest = variances.min(initial=math.inf, where=(variances > 0) & (chances < 1))
    most += demand.step * len(demand.cells)
    return harmonics_needed(most, variances.sum(), narrowest) <= MOST_HARMONICS


def with_waves(problem: Any, demands: Sequence[Distribution]) -> Problem:
    """The problem for a search. Waves know nothing of joint days, or of the risk of a failure."""
    if problem.demand.scenarios.shape[1] > 1 or problem.vehicle.max_risk < math.inf:
        return problem
    capacities = np.unique(problem.operation.types["capacity"])
    own = records(len(capacities), capacity=float, harmonics=int)
    cells = [_cells(capacity, demands) for capacity in capacities]
    exact = [0 < count <= 2 * EXACT_HARMONICS for count in cells]
    own["capacity"] = capacities
    own["harmonics"] = np.where(exact, np.array(cells) // 2 + 1, ROUGH_HARMONICS)
    waves = np.zeros((len(own), len(demands) + 1, 2, own["harmonics"].max()))
    weights = np.zeros((len(own), 4, waves.shape[-1]))
    for index, (capacity, count) in enumerate(own.tolist()):
        wave_of = cache(lambda d, i=index, q=capacity, m=count: _wave(d, q, cells[i], m))
        found = np.array([wave_of(demand) for demand in demands])
        waves[index, 1:, :, :count] = np.stack([found.real, found.imag], axis=1)
        weights[index, :, :count] = _weights(cells[index], count, exact[index])
    return problem._replace(
        presence=problem.presence._replace(waves=Waves(own, waves, weights, all(exact)))
    )


def _cells(capacity: float, demands: Sequence[Distribution]) -> int:
    """In a full load, if every total lies on one; otherwise 0."""
    unit = spacing(demands, every_value=True)
    unit = unit and common_unit(np.array([unit, capacity]))
    return round(capacity / unit) if 0 < capacity <= MOST_CELLS * unit else 0


def _wave(demand: Distribution, capacity: float, cells: int, harmonics: int) -> Any:
    given, presence = when_present(demand), presence_of(demand)
    if isinstance(given, Normal):
        turns = 2 * np.pi * np.arange(harmonics) / capacity
        wave = np.exp(1j * turns * given.mean - (turns * given.sd) ** 2 / 2)
    else:
        (values, chances), cells = table_of(given), cells or MOST_CELLS
        by_cell = spread(values % capacity * (cells / capacity), chances)
        wrapped = np.bincount(np.arange(len(by_cell)) % cells, by_cell, cells)
        wave = np.fft.rfft(wrapped)[:harmonics].conj()
    return 1 - presence + presence * wave


def _weights(cells: int, harmonics: int, exact: bool) -> Floats:
    """A function's mean is the sum of these times the wave's two parts."""
    count = cells or MOST_CELLS
    used, empty = np.roll(np.arange(1, count + 1), 1) / count, (np.arange(count) == 0) * bool(cells)
    order = np.arange(harmonics)
    factors = np.where(2 * order % count, 2, 1) / count  # each stands for its conjugate too
    factors = factors * (1 if exact else np.exp(-TAPER * (order / harmonics) ** 2))
    both = np.fft.rfft([used, empty])[:, :harmonics] * factors
    return np.array([both[0].real, -both[0].imag, both[1].real, -both[1].imag])
