"""SP-RM (Novoa et al., equations 14 to 18): the cheapest completions and extra trips for a day."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from columns.scaling import Scale
from scenarios.arrays import TOLERANCE, Floats
from scenarios.dispatch.candidates import (
    Subsets,
    best_order,
    fitting_subsets,
    tour_costs,
    trip_costs,
)
from scenarios.dispatch.orders import Start
from scenarios.dispatch.paths import path_cost, trip_cost, trip_start
from scenarios.dispatch.recovery import Situation, Tours, cheapest_type
from scenarios.dispatch.rules import Dispatcher
from spvrp.backends import Backend, Program
from spvrp.runtime.budget import Budget

MAX_SETS = 5_000
GAP = 1e-6


class _Column(NamedTuple):
    vehicle: int  # one past the last for an extra trip
    kind: int
    nodes: list[int]
    cost: float


def solve_restoration(
    dispatcher: Dispatcher, situation: Situation, start: Tours, backend: Backend, budget: Budget
) -> tuple[Tours, bool]:
    """Tours no worse than `start`, and whether they are proven best. Each demand fits a vehicle."""
    demands, vehicles = np.zeros(len(dispatcher.distance)), len(situation.places)
    demands[situation.nodes] = situation.demands
    largest = max(dispatcher.trip_size, dispatcher.completion_size)
    subsets = fitting_subsets(dispatcher, situation.nodes, demands, largest, MAX_SETS)
    given = _columns_of(dispatcher, situation, start, demands)
    columns = given + _all_columns(dispatcher, situation, subsets)
    values = np.zeros(len(columns) + 1)
    values[: len(given)], values[-1] = 1, max(0, len(start.trips) - dispatcher.most_trips)
    program = _program(dispatcher, situation, columns)
    values, fewest = _with_fewest_trips(program, values, backend, budget)
    program = replace(program, most=np.append(program.most[:-1], values[-1]))
    values, cheapest = _cheapest(program, values, backend, budget)

    tours = Tours([[] for _ in range(vehicles)], [])
    for index in np.flatnonzero(values[:-1]):
        vehicle, kind, nodes, _ = columns[index]
        if index >= len(given):
            trip = Start(kind, *trip_start(dispatcher, kind), may_overrun=True)
            nodes = best_order(dispatcher, [*_stands(situation), trip][vehicle], nodes, subsets)
        if vehicle < vehicles:
            tours.completions[vehicle] = nodes
        else:
            tours.trips.append(nodes)
    return tours, subsets.complete and fewest and cheapest


def _with_fewest_trips(
    program: Program, values: Floats, backend: Backend, budget: Budget
) -> tuple[Floats, bool]:
    """Keeping to the limit on trips comes before any cost. Also says whether that is proven."""
    if not values[-1]:
        return values, True
    beyond_limit = np.append(np.zeros(len(values) - 1), 1.0)
    answer = backend.solve_mip(
        replace(program, costs=beyond_limit), budget.share(0.5), start=values
    )
    if answer.values is not None and answer.objective < values[-1] - 0.5:
        values = np.round(answer.values)
    return values, bool(answer.bound > values[-1] - 0.5)


def _cheapest(
    program: Program, values: Floats, backend: Backend, budget: Budget
) -> tuple[Floats, bool]:
    scale: Scale | None = Scale.around(float(program.costs @ values))
    bound = 0.0
    while scale:
        scaled = replace(program, costs=scale.costs(program.costs))
        answer = backend.solve_mip(scaled, budget, start=values)
        if answer.values is not None and answer.objective < scaled.costs @ values:
            values = np.round(answer.values)
        cost = float(program.costs @ values)
        bound, scale = max(bound, scale.proven(answer.bound)), scale.refitted(cost)
    return values, cost * (1 - GAP) <= bound <= cost * (1 + GAP)


def _stands(situation: Situation) -> list[Start]:
    stands = zip(situation.kinds, situation.places, situation.times, strict=True)
    return [Start(*stand, may_overrun=False) for stand in stands]


def _completions(
    dispatcher: Dispatcher, situation: Situation, completions: list[list[int]]
) -> list[_Column]:
    columns = []
    for vehicle, (stand, nodes) in enumerate(zip(_stands(situation), completions, strict=True)):
        drives = nodes or vehicle not in situation.at_home
        cost = path_cost(dispatcher, *stand[:3], nodes) if drives else 0.0
        columns.append(_Column(vehicle, stand.kind, nodes, cost))
    return columns


def _columns_of(
    dispatcher: Dispatcher, situation: Situation, tours: Tours, demands: Floats
) -> list[_Column]:
    columns = _completions(dispatcher, situation, tours.completions)
    for nodes in tours.trips:
        kind = cheapest_type(dispatcher, nodes, demands[nodes].sum())
        columns.append(
            _Column(len(situation.places), kind, nodes, trip_cost(dispatcher, kind, nodes))
        )
    return columns


def _all_columns(dispatcher: Dispatcher, situation: Situation, subsets: Subsets) -> list[_Column]:
    stands = _stands(situation)
    columns = _completions(dispatcher, situation, [[] for _ in stands])
    for vehicle, (stand, load) in enumerate(zip(stands, situation.loads, strict=True)):
        for level in subsets.levels[: dispatcher.completion_size]:
            fits = level.demand <= load + TOLERANCE * dispatcher.capacity
            costs = tour_costs(dispatcher, stand, level, fits)
            sets = zip(level.members[fits].tolist(), costs.tolist(), strict=True)
            columns += [_Column(vehicle, stand.kind, nodes, cost) for nodes, cost in sets]
    for level in subsets.levels[: dispatcher.trip_size]:
        costs, kinds = trip_costs(dispatcher, level)
        trips = zip(kinds.tolist(), level.members.tolist(), costs.tolist(), strict=True)
        columns += [_Column(len(stands), *trip) for trip in trips]
    return [column for column in columns if column.cost < np.inf]


def _program(dispatcher: Dispatcher, situation: Situation, columns: list[_Column]) -> Program:
    """Rows: the vehicles, the limit on trips, the customers.

    The last column counts trips beyond the limit.
    """
    vehicles, customers = len(situation.places), len(situation.nodes)
    row_of = {node: vehicles + 1 + index for index, node in enumerate(situation.nodes.tolist())}
    rows = [[vehicle, *(row_of[node] for node in nodes)] for vehicle, _, nodes, _ in columns]
    rows.append([vehicles])
    starts = np.cumsum([0, *map(len, rows)])
    entries = np.append(np.ones(starts[-1] - 1), -1.0)
    shape = (vehicles + 1 + customers, len(rows))
    matrix = sparse.csc_array((entries, np.concatenate(rows), starts), shape)
    costs = np.array([column.cost for column in columns])
    lower = np.concatenate([np.ones(vehicles), [-np.inf], np.ones(customers)])
    upper = np.concatenate([np.ones(vehicles), [dispatcher.most_trips], np.ones(customers)])
    most = np.append(np.ones(len(columns)), customers)
    return Program(np.append(costs, 0), matrix, lower, upper, most, np.ones(len(rows), bool))
