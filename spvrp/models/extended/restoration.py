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
    path_length,
    ways_home,
)
from scenarios.dispatch.recovery import Situation, Tours
from scenarios.dispatch.state import Dispatcher
from spvrp.backends import Backend, Program
from spvrp.runtime.budget import Budget

MAX_SETS = 5_000
GAP = 1e-6


class _Column(NamedTuple):
    vehicle: int  # one past the last for an extra trip
    nodes: list[int]
    cost: float


def solve_restoration(
    dispatcher: Dispatcher, situation: Situation, start: Tours, backend: Backend, budget: Budget
) -> tuple[Tours, bool]:
    """Tours no worse than `start`, and whether they are proven best. Each demand fits a vehicle."""
    demands, vehicles = np.zeros(len(dispatcher.distance)), len(situation.places)
    demands[situation.nodes] = situation.demands
    largest = max(dispatcher.trip_size, dispatcher.completion_size)
    subsets = fitting_subsets(
        dispatcher.distance, situation.nodes, demands, dispatcher.capacity, largest, MAX_SETS
    )
    given = _columns_of(dispatcher, situation, start)
    columns = given + _all_columns(dispatcher, situation, subsets)
    values = np.zeros(len(columns) + 1)
    values[: len(given)], values[-1] = 1, max(0, len(start.trips) - dispatcher.most_trips)
    program = _program(dispatcher, situation, columns)
    values, fewest = _with_fewest_trips(program, values, backend, budget)
    program = replace(program, most=np.append(program.most[:-1], values[-1]))
    values, cheapest = _cheapest(program, values, backend, budget)

    tours = Tours([[] for _ in range(vehicles)], [])
    for index in np.flatnonzero(values[:-1]):
        vehicle, nodes, _ = columns[index]
        if index >= len(given):
            place = situation.places[vehicle] if vehicle < vehicles else 0
            nodes = best_order(dispatcher.distance, place, nodes, subsets)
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


def _columns_of(dispatcher: Dispatcher, situation: Situation, tours: Tours) -> list[_Column]:
    distance, places = dispatcher.distance, situation.places
    return [
        _Column(vehicle, nodes, path_length(distance, place, nodes))
        for vehicle, (place, nodes) in enumerate(zip(places, tours.completions, strict=True))
    ] + [
        _Column(len(places), nodes, path_length(distance, 0, nodes) + dispatcher.reload_cost)
        for nodes in tours.trips
    ]


def _all_columns(dispatcher: Dispatcher, situation: Situation, subsets: Subsets) -> list[_Column]:
    distance = dispatcher.distance
    columns = [_Column(v, [], distance[place, 0]) for v, place in enumerate(situation.places)]
    offers = [
        (place, load, dispatcher.completion_size, 0.0)
        for place, load in zip(situation.places, situation.loads, strict=True)
    ]
    offers.append((0, dispatcher.capacity, dispatcher.trip_size, dispatcher.reload_cost))
    for vehicle, (place, load, size, extra) in enumerate(offers):
        for level in subsets.levels[:size]:
            fits = level.demand <= load + TOLERANCE * dispatcher.capacity
            costs = ways_home(distance, place, level, fits) + extra
            sets = zip(level.members[fits].tolist(), costs.tolist(), strict=True)
            columns += [_Column(vehicle, nodes, cost) for nodes, cost in sets]
    return columns


def _program(dispatcher: Dispatcher, situation: Situation, columns: list[_Column]) -> Program:
    """Rows: the vehicles, the limit on trips, the customers.

    The last column counts trips beyond the limit.
    """
    vehicles, customers = len(situation.places), len(situation.nodes)
    row_of = {node: vehicles + 1 + index for index, node in enumerate(situation.nodes.tolist())}
    rows = [[vehicle, *(row_of[node] for node in nodes)] for vehicle, nodes, _ in columns]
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
